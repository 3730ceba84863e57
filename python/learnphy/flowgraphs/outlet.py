"""Where a transmitter's samples go: a radio, a socket or a recording."""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.recording_blocks import RecordingSink
from ..core.arrays import Array
from ..core.progress import Progress, Watchdog
from ..radio.devices import Port, open_port, plain_rate
from ..radio.quirks import Quirks
from ..radio.rates import Signal
from ..radio.recordings import RecordingWriter
from ..radio.settings import RadioSettings
from .air import AMPLITUDE, Air

#: Seconds that a device is given beyond its queue, for the bus and the scheduler.
_DRAIN_MARGIN = 0.3
#: Seconds by which a device may have fallen behind its nominal rate.
_CLOCK_SLACK = 1.0
#: Seconds of silence that fill a driver's queue, so that a slow start cannot split a burst.
_LEAD_IN = 0.25
#: Symbols of silence that push a lone burst through a receiver's filters.
TAIL_SYMBOLS = 64


@dataclass(frozen=True)
class Destination:
    """A device, if `radio` names one, and otherwise the file `recording` ("-" is a pipe)."""

    radio: RadioSettings
    recording: str | None = None
    format: str | None = None
    #: The RMS level of the samples.
    amplitude: float = AMPLITUDE
    #: A simulated channel on the way.
    air: Air | None = None
    #: Seconds after which a device that takes no samples is given up.
    timeout: float = 30.0


class Outlet:
    """An open destination. It knows when the samples that it was given have left the antenna."""

    def __init__(self, port: Port, air: Air | None = None, is_device: bool = True) -> None:
        self.port, self._is_device = port, is_device
        self._chain = [air.block()] if air else []
        if port.signal.centre:
            step = 2 * math.pi * port.signal.centre / port.sample_rate
            self._chain.append(blocks.rotator_cc(step))
        self.samples_per_symbol = round(port.samples_per_symbol)
        #: Zeros that must follow a last burst for all of it to leave.
        self.flush = port.quirks.flush
        if is_device and not port.tuner:  # a socket's receiver hears nothing after the last burst
            self.flush = TAIL_SYMBOLS * self.samples_per_symbol
        if air:  # its resampler holds some samples back, and moves the length tags
            self.flush = Quirks().flush if port.tuner else TAIL_SYMBOLS * 2
        self._has_air = bool(air)
        self._watchdog, self._counted, self._empty_at = Watchdog(), 0, 0.0

    def connect(self, flowgraph: gr.top_block, source: Any) -> None:
        flowgraph.connect(source, *self._chain, self.port.block)

    def taken(self) -> int:
        """The samples that the sink has taken. Call it often, since it times the queue."""
        count = int(self.port.block.nitems_read(0))
        if count != self._counted:
            seconds = (count - self._counted) / self.port.sample_rate
            self._counted, self._empty_at = count, max(self._empty_at, time.monotonic()) + seconds
        return count

    def is_drained(self) -> bool:
        """Whether all that the sink has taken has had the time to leave its queue."""
        if not self._is_device:
            return True
        idle = self._watchdog.seconds(self.taken())
        longest = min(self._counted, self.port.quirks.queue) / self.port.sample_rate
        is_overdue = time.monotonic() > self._empty_at + _CLOCK_SLACK
        return idle > _DRAIN_MARGIN and (idle > longest + _DRAIN_MARGIN or is_overdue)

    def lead_in(self) -> Iterator[Array | None]:
        """What a SampleSource must play before the first burst."""
        if not self.port.tuner:
            return
        if not self.port.quirks.takes_bursts:
            yield np.zeros(round(_LEAD_IN * self.port.sample_rate), np.complex64)
        elif not self._has_air:
            # The stock SoapySDR sink starts with its count of a burst's samples uninitialised,
            # and can drop all that it is offered until an offer starts at a tag.
            yield np.zeros(64, np.complex64)
            while self.taken() < 64:
                yield None

    def drain(self, played: int) -> Iterator[Array | None]:
        """What a SampleSource must play for its `played` samples to leave.

        A stock sink closes its stream as soon as its input ends, and that discards the queue.
        """
        if self.flush:
            yield np.zeros(self.flush, np.complex64)
        total = played + self.flush
        least = total - (total // 10_000 + 64 if self._has_air else 0)
        while self._is_device and (self.taken() < least or not self.is_drained()):
            yield None


@contextmanager
def open_outlet(destination: Destination, description: str, progress: Progress) -> Iterator[Outlet]:
    """A recording gets its name only if the body ends without an error."""
    radio, air = destination.radio, destination.air
    signal = Signal(radio.symbol_rate_in_use, -radio.lo_offset)
    with ExitStack() as stack:
        writer = None
        if destination.recording:
            rate = plain_rate(radio, signal, transmit=True)
            found: dict[str, Any] = {"sample_rate": rate, "symbol_rate": signal.symbol_rate}
            writer = stack.enter_context(
                RecordingWriter(
                    destination.recording,
                    destination.format,
                    sample_rate=rate,
                    symbol_rate=signal.symbol_rate,
                    frequency=radio.centre_frequency,
                    description=description,
                )
            )
            found |= {"frequency": radio.frequency, "recording": destination.recording}
            port = Port(RecordingSink(writer), rate, signal, settings=found)
        else:
            port = stack.enter_context(open_port(radio, signal, transmit=True, tagged=not air))
        if air and (port.samples_per_symbol, destination.amplitude) != (2, AMPLITUDE):
            raise ValueError("--snr needs 2 samples per symbol and the default amplitude")
        progress.notes(port.notes)
        yield Outlet(port, air, is_device=not writer)
        if writer:
            writer.commit()
