"""The delay from a packet's last sample to its PDU, and the two-way link's round trip."""

import os
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import registry
from ..blocks.arq_blocks import FileReceiver, FileSender
from ..blocks.burst_blocks import burst_receiver
from ..blocks.message_block import CallbackSink, entry
from ..blocks.python_block import GuardedBlock, run_to_end
from ..core.arrays import Array
from ..core.errors import DataLostError
from ..core.files import PendingFile
from ..core.progress import SILENT
from ..flowgraphs.air import Air
from ..flowgraphs.duplex import Duplex
from ..flowgraphs.two_way import exchange
from ..links import link
from ..protocols.arq import message_bytes
from ..protocols.arq_bursts import Burst
from ..protocols.file_transfer import Outgoing
from .modem import noisy_bursts
from .timing import Result, Timer, cores

#: The simulated radio's samples a second, and the samples that its driver delivers at once.
_SAMPLE_RATE, _TRANSFER_SAMPLES = 2e6, 1024
#: The first delays are left out, since they include building the link.
_WARM_UP = 4


class _PacedSource(GuardedBlock):
    """Plays bursts in real time. A transfer ends with each, at the time noted in `ends`."""

    def __init__(self, bursts: Array, count: int) -> None:
        super().__init__("learnphy_paced_source", None, [np.complex64])
        self._bursts, self._count, self._sent, self._due = bursts, count, 0, 0.0
        self.ends: list[float] = []
        #: The second burst waits for this, so that none queues while the link is built.
        self.first_arrived = threading.Event()

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        if len(self.ends) == self._count:
            return -1
        if len(self.ends) == 1 and not self._sent:
            self.first_arrived.wait(1)
        rest = self._bursts[len(self.ends) % len(self._bursts), self._sent :]
        size = min(len(rest) % _TRANSFER_SAMPLES or _TRANSFER_SAMPLES, len(outputs[0]))
        # After a stall it goes on from the present, and does not rush to catch up.
        self._due = max(self._due + size / _SAMPLE_RATE, time.perf_counter())
        time.sleep(max(self._due - time.perf_counter(), 0))
        outputs[0][:size] = rest[:size]
        self._sent += size
        if size == len(rest):
            self._sent = 0
            self.ends.append(time.perf_counter())
        return size


def _packet_delays(bursts: Array, count: int) -> list[float]:
    arrivals: dict[int, float] = {}

    def note(metadata: Any, _: Array) -> None:
        now = time.perf_counter()
        arrivals[round(entry(metadata, "first_sample") / bursts.shape[1])] = now
        source.first_arrived.set()

    source, far, sink = _PacedSource(bursts, count), burst_receiver(), CallbackSink(np.uint8, note)
    flowgraph = gr.top_block()
    flowgraph.connect(source, far)
    flowgraph.msg_connect(far, "out", sink, "in")
    run_to_end(flowgraph, [source, far, sink])
    return [arrived - source.ends[number] for number, arrived in arrivals.items()]


class _TimedSender(FileSender):
    """Has one message in flight, and times each burst until its reply has been decoded."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.end.window = 1
        self._sent_at: dict[int, float] = {}
        self.round_trips: list[float] = []

    def _watch(self, burst: Burst, symbols: int) -> None:
        if not burst.is_reply:
            self._sent_at[burst.serial] = time.perf_counter()
        elif sent := self._sent_at.pop(burst.serial, None):
            self.round_trips.append(time.perf_counter() - sent)


def _round_trips(spec: str, messages: int) -> list[float]:
    code, mod, timeout = registry.feedback_code(spec), registry.modulation("qpsk"), 20
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in")
        source.write_bytes(os.urandom(messages * message_bytes(code)))
        with PendingFile(Path(folder, "out")) as out, Outgoing(source, message_bytes(code)) as file:
            near = _TimedSender(file, code, mod, timeout)
            far = FileReceiver(out, file.size, timeout, mod, own_code=code)
            exchange([near, far], Duplex.simulated(Air(6)), SILENT)
    return near.round_trips


def _percentiles(name: str, delays: list[float]) -> Iterator[Result]:
    if not (delays := delays[_WARM_UP:]):
        raise DataLostError(f"the benchmark lost its bursts: {name}")
    for title, percent in (("median", 50), ("99th percentile", 99)):
        value = 1e6 * float(np.percentile(delays, percent))
        yield Result(f"{name}, {title}", value, "µs", note=f"of {len(delays)}, on two cores")


def latency(timer: Timer) -> Iterator[Result]:
    """The simulated air of the two-way link has no delay, so its round trip is all processing."""
    count = 2 * _WARM_UP + int(300 * timer.seconds)
    for code, mod, snr_db in (("rsc-urc", "ae8", 7), ("nr-ldpc:qm=4", "qam16", 9)):
        built = link(code, mod)
        for size in (40, 1500):
            with cores(2):
                delays = _packet_delays(noisy_bursts(built, size, 64, snr_db), count)
            yield from _percentiles(f"Last sample to PDU, {built}, {size} bytes", delays)
    for spec in ("aic", "harq"):
        with cores(2):
            delays = _round_trips(spec, count // 2)
        yield from _percentiles(f"Round trip of the two-way link, {spec} + qpsk at 6 dB", delays)
