"""One-way transmission: a file, a sounding, or any bursts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from ..blocks.python_block import run_to_end
from ..blocks.radio_blocks import SampleSource
from ..core.arrays import Array
from ..core.errors import DataLostError
from ..core.files import FilePath
from ..core.progress import SILENT, Progress, Watchdog
from ..links import Link
from ..modulations.base import Modulation
from ..native import lib
from ..protocols import sounding
from ..protocols.datagrams import datagrams, payload_size
from ..protocols.file_transfer import Outgoing
from ..protocols.link_names import name_of
from ..protocols.payloads import encode_payload
from .outlet import Destination, Outlet, open_outlet

#: Seconds after which a socket's receiver that has had enough is taken to have left.
_RECEIVER_LEFT = 2.0


@dataclass(frozen=True)
class Transmission:
    """What was sent. `size` is in bytes, and `bursts` counts one pass."""

    description: str
    bursts: int
    passes: int
    samples: int
    radios: list[dict[str, Any]]
    size: int | None = None


class Player:
    """Shapes bursts into samples for one outlet, and counts them."""

    def __init__(self, outlet: Outlet, amplitude: float) -> None:
        self.outlet = outlet
        self._modulator = lib.burst_modulator(outlet.samples_per_symbol, amplitude)
        self.bursts = self.samples = self._burst_samples = 0

    def shape(self, header: bytes, symbols: Array) -> Array:
        samples = self._modulator.modulate(list(header), symbols)
        self.bursts, self._burst_samples = self.bursts + 1, len(samples)
        return samples

    def drain(self) -> Iterator[Array | None]:
        return self.outlet.drain(self.samples)

    def _counted(self, *parts: Iterable[Array | None]) -> Iterator[Array | None]:
        for part in parts:
            for piece in part:
                self.samples += 0 if piece is None else len(piece)
                yield piece

    def source(self, pieces: Iterable[Array | None]) -> SampleSource:
        """A block that plays the pieces, and ends once they have left the antenna."""

        def last() -> Iterator[Array | None]:
            yield from self.drain()

        return SampleSource(self._counted(self.outlet.lead_in(), pieces, last()))

    def play(
        self,
        pieces: Iterable[Array | None],
        total: int,
        timeout: float,
        progress: Progress,
        enough: int | None = None,
    ) -> None:
        """`total` counts the bursts. A socket's receiver may leave once it has had `enough`."""
        flowgraph, source = gr.top_block("learnphy_tx"), self.source(pieces)
        self.outlet.connect(flowgraph, source)
        watchdog, is_radio = Watchdog(), bool(self.outlet.port.tuner)

        def tick() -> bool:
            progress.update("Sending", self.bursts, total)
            taken = self.outlet.taken()
            stalled = watchdog.seconds((taken, self.samples)) if taken < self.samples else 0
            if not is_radio and enough and taken >= enough * self._burst_samples > 0:
                return stalled > min(timeout, _RECEIVER_LEFT)
            if stalled > timeout:
                hint = "" if is_radio else ". Is the receiver running?"
                raise DataLostError(f"the device accepted no samples for {timeout:g} s{hint}")
            return False

        run_to_end(flowgraph, [source, self.outlet.port.block], tick)


def transmit_file(
    path: FilePath,
    link: Link,
    destination: Destination,
    passes: int = 1,
    burst_bytes: int | None = None,
    progress: Progress = SILENT,
) -> Transmission:
    """Sends a file `passes` times, so that a receiver can fill the gaps of one from the next."""
    with (
        Outgoing(path, payload_size(link, burst_bytes)) as file,
        open_outlet(destination, str(link), progress) as outlet,
    ):
        player = Player(outlet, destination.amplitude)
        pieces = file_bursts(player, file, link, passes)
        player.play(pieces, passes * file.count, destination.timeout, progress, file.count)
    return Transmission(
        str(link), file.count, passes, player.samples, [outlet.port.settings], file.size
    )


def file_bursts(player: Player, file: Outgoing, link: Link, passes: int) -> Iterator[Array]:
    header = name_of(link)
    for _ in range(passes):
        for datagram in datagrams(file):
            yield player.shape(header, encode_payload(link, datagram))


def transmit_sounding(
    mod: Modulation, destination: Destination, passes: int = 1, progress: Progress = SILENT
) -> Transmission:
    """Sends known symbols, from which a receiver can learn the channel."""
    total, description = passes * sounding.BURSTS, f"a sounding with {mod}"
    with open_outlet(destination, description, progress) as outlet:
        player = Player(outlet, destination.amplitude)
        pieces = (player.shape(*sounding.burst(mod, number)) for number in range(total))
        player.play(pieces, total, destination.timeout, progress, sounding.LEAST_BURSTS)
    return Transmission(
        description, sounding.BURSTS, passes, player.samples, [outlet.port.settings]
    )
