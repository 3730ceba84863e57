"""Where a receiver's samples come from: a radio, a socket or a recording."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from gnuradio import blocks, gr

from ..blocks.burst_blocks import burst_synchroniser
from ..blocks.front_end import to_two_samples_a_symbol
from ..blocks.radio_blocks import InputMonitor
from ..blocks.recording_blocks import RecordingSource
from ..core.progress import Progress
from ..radio.devices import Port, open_port
from ..radio.rates import Signal
from ..radio.recordings import Recording
from ..radio.settings import RadioSettings
from ..radio.survey import survey

#: The carrier offsets that a receiver searches, as fractions of the symbol rate.
NARROW_SEARCH, WIDE_SEARCH = 0.025, 0.2
#: Clipping costs little until more than this fraction of the samples is at full scale.
_HARMFUL_CLIPPING = 1e-4
#: Symbols of silence that push the end of a recording through the filters.
_TAIL_SYMBOLS = 8192


@dataclass(frozen=True)
class Origin:
    """A device, if `radio` names one, and otherwise the file `recording` ("-" is a pipe)."""

    radio: RadioSettings
    recording: str | None = None
    format: str | None = None
    #: Hertz from the centre to the signal. None is 0 on a device, and searches a recording.
    offset: float | None = None
    max_offset: float = NARROW_SEARCH
    #: Seconds with nothing new after which to give up. None waits for a file's end.
    timeout: float | None = 30.0

    @property
    def signal(self) -> Signal:
        centre = (self.offset or 0) - self.radio.lo_offset
        return Signal(self.radio.symbol_rate_in_use, centre, self.max_offset)


@dataclass
class Inlet:
    """An open origin. `centre` and `max_offset` are fractions of the symbol rate."""

    source: Any
    samples_per_symbol: float = 2
    centre: float = 0.0
    max_offset: float = NARROW_SEARCH
    mirrored: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    recording: Recording | None = None
    monitor: InputMonitor | None = None

    def __post_init__(self) -> None:
        self.synchroniser = burst_synchroniser(self.max_offset)
        self._delay, self._warned = 0.0, set[str]()

    @classmethod
    def of_port(cls, port: Port) -> "Inlet":
        signal = port.signal
        port.block.set_min_output_buffer(0, 2**17)
        return cls(
            port.block,
            port.samples_per_symbol,
            signal.centre / signal.symbol_rate,
            signal.max_offset,
            settings=port.settings,
            monitor=InputMonitor() if port.tuner else None,
        )

    def connect_samples(self, flowgraph: gr.top_block, *chain: Any) -> None:
        flowgraph.connect(self.source, *chain)
        if self.monitor:
            flowgraph.connect(self.source, self.monitor)

    def connect(self, flowgraph: gr.top_block, listener: Any, port: str = "in") -> None:
        """Gives each burst's symbols to a message port of `listener`."""
        centre = -self.centre if self.mirrored else self.centre
        front_end, self._delay = to_two_samples_a_symbol(
            self.samples_per_symbol, centre, self.max_offset
        )
        mirror = [blocks.conjugate_cc()] if self.mirrored else []
        self.connect_samples(flowgraph, *mirror, *front_end, self.synchroniser)
        flowgraph.msg_connect(self.synchroniser, "out", listener, port)

    def input_span(self, first_sample: float, samples: float) -> tuple[int, int]:
        """A burst's place as the synchroniser counts it, in samples of the source."""
        scale = self.samples_per_symbol / 2
        return max(round(first_sample * scale - self._delay), 0), round(samples * scale)

    @property
    def overflows(self) -> int:
        return self.monitor.overflows if self.monitor else 0

    @property
    def clipping(self) -> float:
        """The fraction of the samples that were at full scale."""
        counts = self.troubles()
        return counts.get("clipped", 0) / (counts.get("samples") or 1)

    def troubles(self) -> dict[str, int]:
        """Running counts of the overflows, the clipped samples and all samples."""
        if not (counter := self.source if self.recording else self.monitor):
            return {}
        return {"overflows": self.overflows, "clipped": counter.clipped, "samples": counter.samples}

    def warnings(self) -> dict[str, str]:
        """What is wrong with the samples, by kind."""
        found = {}
        if self.overflows:
            found["overflow"] = (
                "the receiver overflowed, and samples were lost. Lower the sample rate, or "
                "close other programs"
            )
        if self.clipping > _HARMFUL_CLIPPING:
            found["clipping"] = (
                f"the input is clipping ({self.clipping:.2%} of the samples). Lower the receive "
                "gain, or add attenuation"
            )
        return found

    def warn(self, progress: Progress) -> None:
        """Gives each kind of warning, and each note on a recording, once."""
        new = {kind: text for kind, text in self.warnings().items() if kind not in self._warned}
        self._warned |= new.keys()
        progress.notes(f"Warning: {text}" for text in new.values())
        if self.recording:  # a pipe can add a note as it ends
            progress.notes(note for note in self.recording.notes if note not in self._warned)
            self._warned.update(self.recording.notes)


def _of_recording(origin: Origin, recording: Recording, progress: Progress) -> Inlet:
    radio, offset = origin.radio, origin.offset
    rate = radio.sample_rate or recording.sample_rate
    if rate and recording.sample_rate and abs(rate / recording.sample_rate - 1) > 1e-6:
        raise ValueError(
            f"the recording says {recording.sample_rate:g} samples per second, not {rate:g}"
        )
    if not rate and (radio.symbol_rate or offset):
        raise ValueError("this recording does not give its sample rate: add --sample-rate")
    max_offset = origin.max_offset
    if radio.frequency:
        if not (rate and recording.frequency):
            raise ValueError("this recording does not give its frequency: use --offset, not --freq")
        offset, max_offset = (offset or 0) + radio.frequency - recording.frequency, WIDE_SEARCH
    layout = survey(
        recording,
        rate / radio.symbol_rate if rate and radio.symbol_rate else None,
        None if offset is None else offset / (rate or 1),
    )
    ratio = layout.samples_per_symbol
    if ratio != 2 or abs(layout.centre) > 1e-9:
        where = f"centred at {layout.centre:+.4f} of the sample rate"
        progress.notes([f"Assuming that the signal has {ratio:.6g} samples per symbol, {where}"])
    if layout.mirrored:
        progress.notes(["The spectrum is mirrored (I and Q are swapped), so it is being corrected"])
    return Inlet(
        RecordingSource(recording, round(_TAIL_SYMBOLS * ratio)),
        ratio,
        layout.centre * ratio,
        max(max_offset, layout.max_offset),
        layout.mirrored,
        {
            "recording": origin.recording,
            "sample_rate": rate,
            "symbol_rate": rate and rate / ratio,
            "frequency": recording.frequency,
        },
        recording,
    )


@contextmanager
def open_inlet(origin: Origin, progress: Progress, whole_band: bool = False) -> Iterator[Inlet]:
    if origin.recording:
        yield _of_recording(origin, Recording.open(origin.recording, origin.format), progress)
        return
    with open_port(origin.radio, origin.signal, transmit=False, whole_band=whole_band) as port:
        progress.notes(port.notes)
        yield Inlet.of_port(port)
