"""The flowgraph that sends a file over a simulated channel with ideal synchronisation."""

import time
from collections.abc import Sequence

import numpy as np
from gnuradio import gr

from ..blocks import compiled
from ..blocks.link_blocks import receiver, transmitter
from ..blocks.python_block import WORK_DONE, GuardedBlock, run_to_end
from ..channels.flat import Channel
from ..core.arrays import Array, noise_var_of
from ..core.files import FilePath, PendingFile
from ..core.progress import SILENT, Progress
from ..links import Link
from ..native import lib
from ..protocols.file_transfer import Incoming, Outgoing, TransferReport, describe_runs
from ..protocols.stream_packets import StreamPackets


class _PacketSource(GuardedBlock):
    def __init__(self, file: Outgoing, framing: StreamPackets) -> None:
        super().__init__("packet_source", None, [np.uint8])
        self._file, self._framing, self._next = file, framing, 0
        self.set_output_multiple(framing.bits)
        self.set_min_output_buffer(0, 4 * lib.backlog_items(framing.bits))

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        count = min(len(outputs[0]) // self._framing.bits, self._file.count - self._next)
        if count == 0:
            return WORK_DONE
        bits = self._framing.pack(self._next, self._file.read(self._next, count))
        outputs[0][: bits.size] = bits.ravel()
        self._next += count
        return int(bits.size)


class _PacketSink(GuardedBlock):
    def __init__(self, file: Incoming, framing: StreamPackets) -> None:
        super().__init__("packet_sink", [np.uint8], None)
        self._file, self._framing = file, framing
        self.seen = 0
        self.set_output_multiple(framing.bits)

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        count, width = len(inputs[0]) // self._framing.bits, self._framing.bits
        self._file.store(*self._framing.unpack(inputs[0][: count * width].reshape(count, width)))
        self.consume_each(count * width)
        self.seen += count
        return count * width


def send_file(
    source: FilePath,
    target: FilePath,
    link: Link,
    channel: Channel,
    snr_db: float,
    seed: int = 0,
    progress: Progress = SILENT,
) -> TransferReport:
    """Writes `target` only if every frame arrives and the whole file's checksum holds."""
    noise_var, framing = noise_var_of(snr_db), StreamPackets(link.k)
    with PendingFile(target) as pending, Outgoing(source, framing.payload) as outgoing:
        incoming = Incoming(pending, framing.payload, outgoing.count)
        sink = _PacketSink(incoming, framing)
        air = compiled.any_channel(channel, noise_var, seed, link.symbols)
        far_end = receiver(link, noise_var=noise_var, gains=bool(channel.fading))
        chain = [_PacketSource(outgoing, framing), transmitter(link), air, far_end, sink]
        flowgraph = gr.top_block("learnphy_send")
        flowgraph.connect(*chain)
        if channel.fading:
            flowgraph.connect((air, 1), (far_end, 1))

        started = time.perf_counter()
        run_to_end(flowgraph, chain, lambda: progress.update("Sending", sink.seen, outgoing.count))
        seconds = time.perf_counter() - started

        lost = outgoing.count - incoming.received
        if not lost:
            incoming.commit()
        names = describe_runs(incoming.missing(), framing.frames)
        frames = framing.frames
        return TransferReport(outgoing.size, seconds, outgoing.count * frames, lost * frames, names)
