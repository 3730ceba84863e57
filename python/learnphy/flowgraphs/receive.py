"""One-way reception: a file, or a recording of the samples."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.burst_blocks import burst_decoder
from ..blocks.message_block import entry, is_mirrored
from ..blocks.python_block import run_to_end
from ..blocks.recording_blocks import RecordingSink
from ..core.arrays import noise_var_of
from ..core.errors import DataLostError
from ..core.files import FilePath, PendingFile
from ..core.progress import SILENT, Progress, Watchdog
from ..links import Link
from ..native import lib
from ..protocols.datagrams import Collector
from ..protocols.file_transfer import TransferReport, describe_runs
from ..protocols.payloads import Payload
from ..radio.recordings import RecordingWriter
from .inlet import Inlet, Origin, open_inlet

#: A signal counts as strong if its link would work with this many dB less.
_STRONG_MARGIN = 1.5


@dataclass(frozen=True)
class Decoding:
    """A `code` or `mod` is needed only if it is the user's own, or to choose a decoder."""

    code: Any = None
    mod: Any = None
    demap_rounds: int = 1
    threads: int = 1


@dataclass(frozen=True)
class Reception:
    """What was heard. `problem` says why there is no `transfer`."""

    transfer: TransferReport | None
    problem: str | None
    status: str
    figures: dict[str, Any]


def _works_in_noise(link: Link, symbols: int, snr_db: float) -> bool:
    """Whether a burst of so many symbols decodes when Gaussian noise is its only trouble."""
    frames, noise_var = max(symbols // link.symbols, 1), noise_var_of(snr_db)
    bits = lib.random_bits(1, frames * link.k).reshape(frames, -1)
    x = link.transmit(bits)
    y = x + lib.complex_gaussian(2, 0, noise_var, x.size).reshape(x.shape)
    return np.array_equal(link.receive(y, noise_var), bits)


class FileListener(burst_decoder):
    """Collects a file from a synchroniser's bursts, and keeps track of what was heard."""

    def __init__(self, collector: Collector, decoding: Decoding, keep_bursts: bool = False) -> None:
        super().__init__(
            decoding.code, decoding.mod, decoding.demap_rounds, threads=decoding.threads
        )
        self.collector = collector
        #: The metadata of each burst that was decoded.
        self.bursts: list[Any] = []
        self._keep_bursts, self._heard, self._snr_sum, self._offset = keep_bursts, 0, 0.0, 0.0
        self._last_failure: tuple[Link, int] | None = None
        self.started = self.last_news = time.monotonic()

    def _decoded(self, metadata: Any, link: Link, symbols: int, payload: Payload) -> None:
        self._heard += 1
        self._snr_sum += entry(metadata, "snr_db")
        self._offset = entry(metadata, "frequency_offset")
        if not payload.crc_holds:
            self._last_failure = link, symbols
            return
        if self._keep_bursts:
            self.bursts.append(metadata)
        before = self.received
        self.collector.take(payload.data)
        if self.received > before:
            self.last_news = time.monotonic()

    @property
    def received(self) -> int:
        return self.collector.file.received if self.collector.file else 0

    @property
    def expected(self) -> int:
        return self.collector.file.count if self.collector.file else 0

    @property
    def snr_db(self) -> float | None:
        """The mean over the bursts that were heard, whether or not they decoded."""
        return self._snr_sum / self._heard if self._heard else None

    def status(self) -> str:
        counts = f"{self.received} of {self.expected or '?'} bursts, {self.failed} failed"
        if not self._heard:
            return counts
        return f"{counts}, {self.snr_db:.1f} dB, offset {self._offset:+.2%}"

    def _why_all_failed(self, inlet: Inlet) -> str:
        assert self._last_failure and self.snr_db is not None
        (link, symbols), snr_db = self._last_failure, self.snr_db
        said = f"all {self.failed} bursts failed their CRC, at an SNR of {snr_db:.1f} dB"
        if troubles := inlet.warnings():
            return f"{said}: {'; '.join(troubles.values())}"
        if not _works_in_noise(link, symbols, snr_db - _STRONG_MARGIN):
            return f"{said}: the signal is too weak or distorted for {link}"
        return (
            f"{said}, which is ample for {link}. Look for interference, lost samples, an "
            "amplifier that compresses, or a channel that changes within a burst"
        )

    def _why_nothing(self, inlet: Inlet) -> str:
        if self.mismatched:
            return f"{self.mismatched} bursts could not be used: {self.last_mismatch}"
        if self.collector.too_large:
            return "the file on the air is larger than --max-size"
        if self.collector.foreign_datagrams:
            return "the bursts that were heard are not parts of a file"
        if self._last_failure:
            return self._why_all_failed(inlet)
        if inlet.synchroniser.newer_headers():
            return "the bursts are in an air format that needs a newer gr-learnphy"
        if preambles := inlet.synchroniser.bad_headers():
            return (
                f"{preambles} preambles were heard, but no header could be read. A header needs "
                "an SNR of about 0 dB, with any wideband interference counted as noise"
            )
        return "nothing was heard. Check the frequency and the rates, or try --wide"

    def report(self, inlet: Inlet) -> TransferReport:
        """Writes the file if it is whole."""
        file = self.collector.file
        if file is None:
            raise DataLostError(self._why_nothing(inlet))
        lost = file.count - file.received
        size = file.received * file.payload if lost else file.commit()
        seconds = self.last_news - self.started
        return TransferReport(
            size, seconds, file.count, lost, describe_runs(file.missing()), "bursts"
        )

    def figures(self, inlet: Inlet) -> dict[str, Any]:
        return {
            "bursts": self.expected or None,
            "received": self.received,
            "failed": self.failed,
            "snr_db": self.snr_db,
            "frequency_offset": self._offset if self._heard else None,
            "mirrored": inlet.mirrored != bool(self._latest and is_mirrored(self._latest)),
            "overflows": inlet.overflows,
            "clipping": inlet.clipping,
            "radios": [inlet.settings],
        }


def _annotate(inlet: Inlet, bursts: list[Any]) -> None:
    def note(metadata: Any) -> tuple[int, int, str]:
        shift = entry(metadata, "frequency_offset") * (-1 if inlet.mirrored else 1) + inlet.centre
        text = f"{entry(metadata, 'snr_db'):.1f} dB, offset {shift:+.3%} of the symbol rate"
        return *inlet.input_span(entry(metadata, "first_sample"), entry(metadata, "samples")), text

    assert inlet.recording
    inlet.recording.annotate(list(map(note, bursts)))


def receive_file(
    origin: Origin,
    output: FilePath,
    decoding: Decoding,
    max_size: int,
    annotate: bool = False,
    progress: Progress = SILENT,
) -> Reception:
    """Writes `output` only if the whole file arrives. `annotate` notes each burst in SigMF."""
    with PendingFile(output) as pending:
        listener = FileListener(Collector(pending, max_size), decoding, annotate)
        with open_inlet(origin, progress) as inlet:
            if annotate:
                assert inlet.recording
                inlet.recording.check_annotatable()
            flowgraph = gr.top_block("learnphy_rx")
            inlet.connect(flowgraph, listener)
            listener.started = listener.last_news = time.monotonic()

            def tick() -> bool:
                progress.update(
                    "Receiving", listener.received, listener.expected or 1, listener.status()
                )
                inlet.warn(progress)
                gave_up = origin.timeout and time.monotonic() - listener.last_news > origin.timeout
                return bool(gave_up or (listener.collector.is_complete and not annotate))

            run_to_end(flowgraph, [inlet.source, listener], tick)
        inlet.warn(progress)
        if annotate:
            _annotate(inlet, listener.bursts)
        try:
            return Reception(
                listener.report(inlet), None, listener.status(), listener.figures(inlet)
            )
        except DataLostError as error:
            return Reception(None, str(error), listener.status(), listener.figures(inlet))


def record(
    origin: Origin, output: str, format: str | None, seconds: float, progress: Progress = SILENT
) -> dict[str, Any]:
    """Saves a device's samples, and returns their count and the settings."""
    radio, watchdog = origin.radio, Watchdog()
    with open_inlet(origin, progress, whole_band=not radio.symbol_rate) as inlet:
        rate = inlet.settings["sample_rate"]
        wanted = max(round(seconds * rate), 1)
        with RecordingWriter(
            output,
            format,
            sample_rate=rate,
            symbol_rate=radio.symbol_rate,
            frequency=radio.centre_frequency,
            description="as received",
        ) as writer:
            flowgraph, sink = gr.top_block("learnphy_record"), RecordingSink(writer)
            inlet.connect_samples(flowgraph, blocks.head(gr.sizeof_gr_complex, wanted), sink)

            def tick() -> bool:
                progress.update("Recording", writer.samples, wanted)
                inlet.warn(progress)
                stalled = watchdog.seconds(writer.samples) > (origin.timeout or np.inf)
                return writer.samples >= wanted or stalled

            run_to_end(flowgraph, [sink], tick)
            inlet.warn(progress)
            if not writer.samples:
                raise DataLostError(f"the device gave no samples in {origin.timeout:g} s")
            if writer.samples < wanted:
                progress.notes([f"Warning: the device stopped before {seconds:g} s were recorded"])
            writer.commit()
    return {
        "samples": writer.samples,
        "seconds": writer.samples / rate,
        "overflows": inlet.overflows,
        "clipping": inlet.clipping,
        "radios": [inlet.settings],
    }
