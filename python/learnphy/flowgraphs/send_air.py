"""A file through the whole burst modem and a simulated channel, in one flowgraph."""

from gnuradio import gr

from ..blocks.python_block import run_to_end
from ..core.files import FilePath, PendingFile
from ..core.progress import SILENT, Progress
from ..links import Link
from ..protocols.datagrams import Collector, payload_size
from ..protocols.file_transfer import Outgoing, TransferReport
from .air import AMPLITUDE, Air
from .duplex import simulated_path
from .receive import Decoding, FileListener
from .transmit import Player, file_bursts


def send_over_air(
    source: FilePath, target: FilePath, link: Link, air: Air, progress: Progress = SILENT
) -> TransferReport:
    """Writes `target` only if every burst arrives."""
    with PendingFile(target) as pending, Outgoing(source, payload_size(link, None)) as file:
        outlet, inlet = simulated_path(air)
        player, flowgraph = Player(outlet, AMPLITUDE), gr.top_block("learnphy_air")
        sender = player.source(file_bursts(player, file, link, 1))
        decoding = Decoding(link.code, link.modulation, link.demap_rounds)
        listener = FileListener(Collector(pending), decoding)
        outlet.connect(flowgraph, sender)
        inlet.connect(flowgraph, listener)

        def tick() -> bool:
            progress.update("Sending", player.bursts, file.count, listener.status())
            return listener.collector.is_complete

        run_to_end(flowgraph, [sender, listener], tick)
        if not listener.received:
            return TransferReport(0, 1, file.count, file.count, "all", "bursts")
        return listener.report(inlet)
