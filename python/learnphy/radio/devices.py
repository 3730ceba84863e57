"""Radios and sockets as the ends of a flowgraph, tuned and checked before any sample moves."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from gnuradio import gr

from ..core.errors import require
from .drivers import Driver, Hardware, SoapyDriver, UhdDriver, soapy_hardware
from .quirks import Quirks
from .ranges import Ranges, decibels, hertz, sample_rate
from .rates import Signal, sample_rates
from .settings import Device, RadioSettings
from .tuner import Tuner

#: An analog filter is this much wider than the signal, since it droops before its corner.
_FILTER_MARGIN = 1.4
#: A socket or a file holds nothing back.
NO_QUEUE = Quirks(flush=0, queue=0)


@dataclass
class Port:
    """One open direction of a device. `block` is its sink or source of samples."""

    block: Any
    sample_rate: float
    signal: Signal
    quirks: Quirks = NO_QUEUE
    tuner: Tuner | None = None
    #: The settings as read back, for reports.
    settings: dict[str, Any] = field(default_factory=dict)
    #: What the user should be told.
    notes: list[str] = field(default_factory=list)

    @property
    def samples_per_symbol(self) -> float:
        return self.sample_rate / self.signal.symbol_rate


@contextmanager
def _naming(device: Device) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, IndexError, KeyError) as error:
        hint = ""
        if "no match" in str(error):
            hint = ". Check that it is plugged in, and that its SoapySDR module is installed"
        raise ValueError(f"the device {device} did not open: {error}{hint}") from None
    except ValueError as error:
        raise ValueError(f"the device {device}: {error}") from None


def _library(device: Device) -> Any:
    return require(f"gnuradio.{device.kind}", "this device", "a GNU Radio with that component")


@contextmanager
def open_hardware(device: Device) -> Iterator[Hardware]:
    """What a device can do. Nothing is streamed."""
    with ExitStack() as stack:
        # UHD reports no duplex, and every USRP with a transceiver board has it.
        hardware = Hardware(device.kind, True, True, device.quirks.takes_bursts, device.address)
        if device.kind == "soapy":
            with _naming(device):
                hardware = stack.enter_context(soapy_hardware(_library(device), device.address))
        yield hardware


def open_tuner(device: Device, transmit: bool, tagged: bool = False) -> Tuner:
    kind = SoapyDriver if device.kind == "soapy" else UhdDriver
    with _naming(device):
        driver: Driver = kind(_library(device), device, transmit, tagged)
    return Tuner(driver, device.quirks, transmit)


def _summary(settings: RadioSettings, found: dict[str, Any], transmit: bool) -> str:
    words = [sample_rate(found["sample_rate"])]
    if found.get("symbol_rate"):
        words.append(hertz(found["symbol_rate"], "Bd"))
    if not settings.is_radio:
        where = f", labelled {hertz(settings.frequency)}" if settings.frequency else ""
        return f"The socket {settings.device} counts as {', '.join(words)}{where}"
    words.insert(0, hertz(round(found["frequency"])))
    if settings.lo_offset or settings.ppm:
        words[0] += f" (tuned to {hertz(round(found['lo_frequency']))})"
    if found["bandwidth"]:
        words.append(f"bandwidth {hertz(found['bandwidth'])}")
    gain = "not reported" if found["gain"] is None else decibels(found["gain"])
    if settings.gain is None:
        gain += " (the lowest, as none was given)" if transmit else " (the default)"
    words += [f"gain {gain}", *([f"antenna {found['antenna']}"] if found["antenna"] else [])]
    return f"{'Transmitting' if transmit else 'Receiving'} on {settings.device}: {', '.join(words)}"


def _tuned(
    tuner: Tuner, settings: RadioSettings, signal: Signal, transmit: bool, whole_band: bool
) -> Port:
    assert settings.device and settings.centre_frequency
    quirks, clock = settings.device.quirks, 1 + 1e-6 * settings.ppm
    if transmit:
        tuner.gain(None)  # some radios leak their carrier as soon as they are tuned
    supported = tuner.ranges("sample_rate")
    rate = tuner.sample_rate(sample_rates(settings, signal, transmit, supported, quirks))
    oscillator = tuner.frequency(settings.centre_frequency / clock)
    needed = rate if whole_band else min(rate, _FILTER_MARGIN * signal.band)
    found: dict[str, Any] = {
        "frequency": oscillator * clock - settings.lo_offset,
        "lo_frequency": oscillator,
        "ppm": settings.ppm,
        "bandwidth": tuner.bandwidth(settings.bandwidth, needed),
        "antenna": tuner.antenna(settings.antenna),
        "gain": tuner.gain(settings.gain),  # last, since its range can depend on the frequency
    }
    port = Port(tuner.driver.block, rate, signal, quirks, tuner, found)
    if rate < quirks.lowest_sample_rate:
        lowest = sample_rate(quirks.lowest_sample_rate)
        port.notes.append(f"Warning: this radio is specified only from {lowest}")
    if not whole_band and 0 < (found["bandwidth"] or 0) < min(rate, 0.9 * signal.band):
        port.notes.append(f"Warning: the signal needs a bandwidth of {hertz(signal.band)}")
    return port


def plain_rate(settings: RadioSettings, signal: Signal, transmit: bool) -> float:
    """The sample rate of a socket or a recording, which can have any."""
    return sample_rates(settings, signal, transmit, Ranges(), NO_QUEUE)[0]


def _socket(settings: RadioSettings, signal: Signal, transmit: bool) -> Port:
    assert settings.device
    zeromq, rate = _library(settings.device), plain_rate(settings, signal, transmit)
    # Request and reply, since the other patterns lose what is queued when the sender ends.
    make = zeromq.rep_sink if transmit else zeromq.req_source
    with _naming(settings.device):
        block = make(gr.sizeof_gr_complex, 1, settings.device.address, 100)
    return Port(block, rate, signal, settings={"frequency": settings.frequency})


def _mute(tuner: Tuner) -> None:
    """A Pluto keeps its transmit gain, and leaks its carrier, after the stream has closed."""
    with suppress(ValueError, RuntimeError):
        tuner.gain(None)


@contextmanager
def open_port(
    settings: RadioSettings,
    signal: Signal,
    transmit: bool,
    tagged: bool = True,
    whole_band: bool = False,
) -> Iterator[Port]:
    """A sink takes a length tag on each burst if `tagged`. With `whole_band`, the symbol rate
    is not known, and the filter passes all that is sampled.
    """
    device = settings.device
    assert device
    with ExitStack() as stack:
        if device.is_radio:
            hardware = stack.enter_context(open_hardware(device))
            if not (hardware.transmits if transmit else hardware.receives):
                raise ValueError(
                    f"the device {device} cannot {'transmit' if transmit else 'receive'}"
                )
            tuner = open_tuner(device, transmit, tagged and device.quirks.takes_bursts)
            if transmit:
                stack.callback(_mute, tuner)
            with _naming(device):
                port = _tuned(tuner, settings, signal, transmit, whole_band)
        else:
            port = _socket(settings, signal, transmit)
        port.settings = {
            "device": device.arguments,
            "direction": "tx" if transmit else "rx",
            "sample_rate": port.sample_rate,
            "symbol_rate": None if whole_band else signal.symbol_rate,
        } | port.settings
        port.notes.insert(0, _summary(settings, port.settings, transmit))
        yield port
