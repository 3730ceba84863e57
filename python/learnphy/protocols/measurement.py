"""Bursts of known data that describe themselves, for measuring a link over the air.

The header gives the session, and the burst's link, level and number. The payload begins with a
descriptor, under a code that is stronger than the header's, and goes on with frames of the link.
Bursts 2i and 2i + 1 carry the same frames, so what they have in common is distortion, not noise.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..links import Link, link
from ..native import derive_seed, lib
from .header import MEASUREMENT, HeaderFormat
from .link_names import name_of
from .payloads import decode_payload, encode_payload
from .reception import CLEAN, SideInformation

VERSION = 1
_HEADER = HeaderFormat("HBB3s", MEASUREMENT, VERSION)
_DESCRIPTOR = struct.Struct(">9sBBIh?")
_SEED = 17
#: Bursts at these levels have no frames. They mark the ends of a run, at its highest power.
START, END = 0, 255
MAX_LINKS, MAX_LEVELS, MAX_BURSTS = 32, END - 1, 2**24
_MARKERS = 3
#: A burst has about so many symbols of frames, so that every link has the same time on the air.
_BURST_SYMBOLS = 4096


class Position(NamedTuple):
    """Where a burst stands in its run. Positions sort in the order that they are sent."""

    level: int
    number: int
    link: int


class Descriptor(NamedTuple):
    """`bursts` is for each link at each level, and 0 if the sender decides as it goes."""

    link_name: bytes
    links: int
    levels: int
    bursts: int
    #: The radio's gain if `is_gain`, and otherwise the attenuation.
    level_db: float
    is_gain: bool


@cache
def _descriptor_link() -> Link:
    return link("nr-ldpc:k=192,n=1152,qm=2", "qpsk")


def descriptor_symbols() -> int:
    return _descriptor_link().symbols


def read_header(header: bytes) -> tuple[int, Position] | None:
    """The session and the position, or None for a burst that is not a measurement's."""
    if not _HEADER.matches(header):
        return None
    session, index, level, number = _HEADER.unpack(header)
    return session, Position(level, int.from_bytes(number, "big"), index)


def read_descriptor(
    symbols: Array, noise_var: float, side: SideInformation = CLEAN
) -> Descriptor | None:
    data = decode_payload(_descriptor_link(), symbols[: descriptor_symbols()], noise_var, side)[0]
    if data is None or len(data) != _DESCRIPTOR.size:
        return None
    name, links, levels, bursts, hundredths, is_gain = _DESCRIPTOR.unpack(data)
    if not (0 < links <= MAX_LINKS and levels <= MAX_LEVELS and bursts <= MAX_BURSTS):
        return None
    return Descriptor(name, links, levels, bursts, hundredths / 100, is_gain)


def frames_a_burst(whole: Link) -> int:
    return max(round(_BURST_SYMBOLS / whole.symbols), 1)


def known_bits(session: int, position: Position, whole: Link) -> Array:
    """The message bits of a burst, uint8 [frames, k]."""
    seed = derive_seed(_SEED, session << 40 | position.link << 32 | position.level << 24)
    seed = derive_seed(seed, position.number // 2)
    return lib.random_bits(seed, frames_a_burst(whole) * whole.k).reshape(-1, whole.k)


class Sender:
    """Makes the (header, symbols) of each burst. `levels` and `bursts` are 0 for an open plan."""

    def __init__(
        self,
        links: Sequence[Link],
        session: int,
        levels: int = 0,
        bursts: int = 0,
        is_gain: bool = False,
    ) -> None:
        for noun, count, most in (("links", len(links), MAX_LINKS), ("levels", levels, MAX_LEVELS)):
            if count > most:
                raise ValueError(f"{count} {noun} are over the limit of {most}")
        self.links, self.session = links, session
        self._names, self._plan = list(map(name_of, links)), (len(links), levels, bursts)
        self._is_gain = is_gain

    def _header(self, position: Position) -> bytes:
        number = position.number.to_bytes(3, "big")
        return _HEADER.pack(self.session, position.link, position.level, number)

    def _descriptor(self, index: int, level_db: float) -> Array:
        fields = self._names[index], *self._plan, round(100 * level_db), self._is_gain
        return encode_payload(_descriptor_link(), _DESCRIPTOR.pack(*fields))

    def markers(self, level: int) -> Iterator[tuple[bytes, Array]]:
        """For START or END. They name every link, even one that is never heard otherwise."""
        for number in range(_MARKERS):
            for index in range(len(self.links)):
                yield self._header(Position(level, number, index)), self._descriptor(index, 0)

    def bursts(
        self, level: int, level_db: float, numbers: range, indices: Sequence[int] | None = None
    ) -> Iterator[tuple[bytes, Array]]:
        """The links of `indices`, or all of them, in turn. Levels count from 1."""
        chosen = range(len(self.links)) if indices is None else indices
        descriptors = {index: self._descriptor(index, level_db) for index in chosen}
        symbols: dict[int, Array] = {}
        for number in numbers:
            for index in chosen:
                position, whole = Position(level, number, index), self.links[index]
                if number % 2 == 0 or index not in symbols:
                    frames = whole.transmit(known_bits(self.session, position, whole))
                    symbols[index] = np.concatenate([descriptors[index], frames.ravel()])
                yield self._header(position), symbols[index]
