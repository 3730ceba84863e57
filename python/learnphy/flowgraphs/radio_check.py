"""Opens a radio without transmitting, and finds out what it can do and what it hears."""

from dataclasses import dataclass, replace

import numpy as np
from gnuradio import blocks, gr

from ..blocks.python_block import run_to_end
from ..core.progress import SILENT, Progress, Watchdog
from ..radio.devices import open_hardware, open_tuner
from ..radio.drivers import Hardware
from ..radio.settings import Device, RadioSettings
from .inlet import Origin, open_inlet

#: Where to listen if no frequency is given, and the radio can tune there.
_LISTENING_FREQUENCY = 433.92e6
_SETTLING_SECONDS, _LISTENING_SECONDS, _TIMEOUT = 0.1, 0.3, 3.0
_BLOCK = 1024


@dataclass(frozen=True)
class Levels:
    """In dB from full scale, where a tone of amplitude 1 is 0 dBFS."""

    noise_floor: float
    peak: float
    dc: float
    #: The fraction of the samples that were at full scale.
    clipping: float
    overflows: int
    warnings: list[str]


@dataclass(frozen=True)
class RadioCheck:
    hardware: Hardware
    #: For "receive" and "transmit", each setting's range as text.
    ranges: dict[str, dict[str, str]]
    #: None if the radio gave no samples.
    levels: Levels | None


def _dbfs(power: float) -> float:
    return float(10 * np.log10(max(power, 1e-20)))


def _listen(radio: RadioSettings, progress: Progress) -> Levels | None:
    with open_inlet(Origin(radio), progress, whole_band=True) as inlet:
        rate = inlet.settings["sample_rate"]
        count = min(round(_LISTENING_SECONDS * rate / _BLOCK + 1) * _BLOCK, 2**21)
        flowgraph, sink, watchdog = gr.top_block(), blocks.vector_sink_c(), Watchdog()
        skip = blocks.skiphead(gr.sizeof_gr_complex, round(_SETTLING_SECONDS * rate))
        inlet.connect_samples(flowgraph, skip, blocks.head(gr.sizeof_gr_complex, count), sink)

        def tick() -> bool:
            taken = sink.nitems_read(0)
            return bool(taken >= count or watchdog.seconds(taken) > _TIMEOUT)

        run_to_end(flowgraph, [], tick)
    samples = np.array(sink.data(), np.complex64)
    if len(samples) < count:
        return None
    # The median over short blocks passes over other people's bursts.
    return Levels(
        _dbfs(np.median(samples.reshape(-1, _BLOCK).var(1))),
        _dbfs(np.abs(samples).max() ** 2),
        _dbfs(abs(samples.mean()) ** 2),
        inlet.clipping,
        inlet.overflows,
        list(inlet.warnings().values()),
    )


def check_radio(
    device: Device, frequency: float | None, receiver: RadioSettings, progress: Progress = SILENT
) -> RadioCheck:
    """`receiver` has the rate, gain and antenna to listen with."""
    if not device.is_radio:
        raise ValueError(f"{device} is a socket, which has no radio to check")
    with open_hardware(device) as hardware:
        ranges = {}
        for transmit in (False, True):
            if not (hardware.transmits if transmit else hardware.receives):
                continue
            tuner = open_tuner(device, transmit)
            ranges["transmit" if transmit else "receive"] = {
                name: tuner.describe(name)
                for name in ("frequency", "sample_rate", "bandwidth", "gain")
            } | {"antennas": ", ".join(tuner.driver.antennas()) or "not reported"}
            if not (transmit or frequency):
                tunable = tuner.ranges("frequency")
                frequency = tunable.at_least(_LISTENING_FREQUENCY) if tunable else None
            del tuner  # UHD gives a radio to one block of each direction
        radio = replace(receiver, device=device, frequency=frequency or _LISTENING_FREQUENCY)
        return RadioCheck(hardware, ranges, _listen(radio, progress) if hardware.receives else None)
