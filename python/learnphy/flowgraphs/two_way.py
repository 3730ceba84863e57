"""A file over a code with feedback: both ends on simulated air, or one end on devices."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ..blocks.arq_blocks import FileReceiver, FileSender
from ..blocks.python_block import run_to_end
from ..codes.feedback import FeedbackCode
from ..core.files import FilePath, PendingFile
from ..core.progress import SILENT, Progress
from ..modulations.base import Modulation
from ..protocols.arq import message_bytes
from ..protocols.file_transfer import Outgoing, TransferReport
from .air import Air
from .duplex import Duplex, open_duplex
from .inlet import Origin
from .outlet import Destination
from .receive import Reception
from .transmit import Transmission

#: Seconds without progress after which a simulated link has failed.
_SIMULATED_TIMEOUT = 20


def exchange(stations: Sequence[Any], modems: Sequence[Duplex], progress: Progress) -> None:
    """Runs each station on its modem until all are done, and their last bursts have left."""
    flowgraph, end = gr.top_block("learnphy_two_way"), stations[0].end
    for station, modem in zip(stations, modems, strict=True):
        modem.attach(flowgraph, station)

    def tick() -> bool:
        status = f"{end.delivered} messages, {end.dropped} stale"
        progress.update("Exchanging", end.delivered, end.messages or 1, status)
        for modem in modems:
            modem.inlet.warn(progress)
        are_done = [station.tick() for station in stations]
        return all(are_done) and all(modem.outlet.is_drained() for modem in modems)

    run_to_end(flowgraph, stations, tick)


def send_two_way(
    source: FilePath,
    target: FilePath,
    code: FeedbackCode,
    mod: Modulation,
    air: Air,
    burst_loss: float = 0.0,
    progress: Progress = SILENT,
) -> TransferReport:
    """`burst_loss` is the fraction of the bursts that are dropped in each direction."""
    with PendingFile(target) as pending, Outgoing(source, message_bytes(code)) as file:
        near = FileSender(file, code, mod, _SIMULATED_TIMEOUT, burst_loss, air.seed)
        far = FileReceiver(
            pending, file.size, _SIMULATED_TIMEOUT, mod, burst_loss, air.seed + 1, code
        )
        exchange([near, far], Duplex.simulated(air), progress)
    efficiency = max(8 * file.size, 1) / near.symbols_sent
    back = f"Back: {far.symbols_sent / near.symbols_sent:.2f} symbols for each of those"
    progress.notes([f"Forward: {efficiency:.3f} bits per symbol, all in. {back}"])
    return far.report()


def transmit_two_way(
    path: FilePath,
    code: FeedbackCode,
    mod: Modulation,
    destination: Destination,
    feedback: Origin,
    progress: Progress = SILENT,
) -> Transmission:
    with (
        Outgoing(path, message_bytes(code)) as file,
        open_duplex(destination, feedback, progress) as modem,
    ):
        sender = FileSender(file, code, mod, destination.timeout)
        exchange([sender], [modem], progress)
        samples = sender.symbols_sent * modem.outlet.samples_per_symbol
    return Transmission(
        f"{code} + {mod}", sender.bursts_sent, 1, samples, modem.settings, file.size
    )


def receive_two_way(
    origin: Origin,
    feedback: Destination,
    output: FilePath,
    own_code: FeedbackCode | None,
    own_mod: Modulation | None,
    max_size: int,
    progress: Progress = SILENT,
) -> Reception:
    with PendingFile(output) as pending, open_duplex(feedback, origin, progress) as modem:
        receiver = FileReceiver(pending, max_size, feedback.timeout, own_mod, own_code=own_code)
        exchange([receiver], [modem], progress)
    snr_db, inlet = receiver.end.rx_snr_db, modem.inlet
    figures = {
        "messages": receiver.end.messages,
        "snr_db": snr_db,
        "overflows": inlet.overflows,
        "clipping": inlet.clipping,
        "radios": modem.settings,
    }
    return Reception(receiver.report(), None, f"Heard the sender at {snr_db:.1f} dB", figures)
