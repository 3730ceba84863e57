"""The bursts of a two-way link.

A forward burst is a coded, CRC-protected list of segments, and then the segments' bare symbols.
Each gets one reply, which is all coded. The burst's header says which of the MODES codes it.
"""

import json
import struct
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..links import Link, link
from .header import TWO_WAY, HeaderFormat
from .payloads import decode_payload, encode_payload
from .reception import CLEAN, SideInformation

VERSION = 1
#: The least SNR in dB, the code and the modulation. The first also carries every forward list.
MODES = (
    (-99.0, "nr-ldpc:k=256,n=1280", "qpsk"),
    (-2.0, "nr-ldpc:k=2560,n=12800", "qpsk"),
    (-0.3, "nr-ldpc:k=2816,n=8448,bg=1", "qpsk"),
    (2.1, "nr-ldpc:k=2816,n=5632,bg=1", "qpsk"),
    (3.6, "nr-ldpc:k=2816,n=4480,bg=1", "qpsk"),
    (7.4, "nr-ldpc:k=2816,n=5632,bg=1,qm=4", "qam16"),
    (11.5, "nr-ldpc:k=2816,n=3752,bg=1,qm=4", "qam16"),
    (17.0, "nr-ldpc:k=2816,n=3756,bg=1,qm=6", "qam64"),
)
#: A list is short, so at a good SNR it has a mode of its own with short frames.
_LIST_MODES = (MODES[0], (3.0, "nr-ldpc:k=256,n=600", "qpsk"))
_HEADER = HeaderFormat("BBIx", TWO_WAY, VERSION)  # is a reply, mode, coded symbols
_FORWARD = struct.Struct(">IIbBH")  # session, serial, SNR of the replies, is a FIN, offer's bytes
_REPLY = struct.Struct(">IIb")  # session, serial answered, its SNR
_SEGMENT = struct.Struct(">IBBH")  # message, attempt, round, size


class Segment(NamedTuple):
    """A round's symbols, or its feedback. Empty, it is the ACK, or the ACK's confirmation."""

    message: int
    attempt: int
    round: int
    content: Array | bytes
    #: For symbols that were received, where their noise is uneven: see SideInformation.gains.
    gains: Array | None = None


class Offer(NamedTuple):
    """All that a receiver needs to know, which is repeated until it replies."""

    code: str
    modulation: str  # its name on the air, in hexadecimal
    messages: int


@dataclass
class Burst:
    session: int
    serial: int
    #: The Es/N0 in dB that this burst's sender measures on the other end's bursts.
    snr_report_db: float
    segments: list[Segment] = field(default_factory=list)
    is_reply: bool = False
    offer: Offer | None = None
    is_fin: bool = False


@cache
def _link(is_reply: bool, mode: int) -> Link:
    return link(*(MODES if is_reply else _LIST_MODES)[mode][1:])


def pack(burst: Burst, snr_db: float) -> tuple[bytes, Array]:
    """The format and the symbols, coded for the SNR that the other end has reported."""
    quarter_db = int(np.clip(4 * burst.snr_report_db, -128, 127))
    listing = b"".join(
        _SEGMENT.pack(*segment[:3], len(segment.content)) for segment in burst.segments
    )
    if burst.is_reply:
        contents = b"".join(bytes(segment.content) for segment in burst.segments)
        data = (
            _REPLY.pack(burst.session, burst.serial, quarter_db)
            + bytes([len(burst.segments)])
            + listing
            + contents
        )
    else:
        offer = json.dumps(burst.offer).encode() if burst.offer else b""
        data = (
            _FORWARD.pack(burst.session, burst.serial, quarter_db, burst.is_fin, len(offer))
            + offer
            + listing
        )
    mode = max(
        i
        for i, row in enumerate(MODES if burst.is_reply else _LIST_MODES)
        if i == 0 or row[0] <= snr_db
    )
    coded = encode_payload(_link(burst.is_reply, mode), data)
    bare = (
        []
        if burst.is_reply
        else [segment.content for segment in burst.segments if len(segment.content)]
    )
    return _HEADER.pack(burst.is_reply, mode, len(coded)), np.concatenate([coded, *bare])


def _segments(listing: bytes, contents: Array | bytes) -> list[Segment]:
    segments, first = [], 0
    for *name, size in _SEGMENT.iter_unpack(listing):
        segments.append(Segment(name[0], name[1], name[2], contents[first : first + size]))
        first += size
    if first != len(contents):
        raise ValueError("the lengths of its segments are inconsistent")
    return segments


def _parse_reply(data: bytes) -> Burst:
    session, serial, quarter_db = _REPLY.unpack_from(data)
    end = _REPLY.size + 1 + data[_REPLY.size] * _SEGMENT.size
    segments = _segments(data[_REPLY.size + 1 : end], data[end:])
    return Burst(session, serial, quarter_db / 4, segments, True)


def _parse_forward(data: bytes, bare: Array) -> Burst:
    session, serial, quarter_db, is_fin, size = _FORWARD.unpack_from(data)
    end = _FORWARD.size + size
    offer = Offer(*json.loads(data[_FORWARD.size : min(end, 512)])) if size else None
    if offer and tuple(map(type, offer)) != (str, str, int):
        raise ValueError("its offer is malformed")
    segments = _segments(data[end:], bare)
    return Burst(session, serial, quarter_db / 4, segments, False, offer, bool(is_fin))


def parse(data: bytes, is_reply: bool, bare: Array) -> Burst:
    """A burst, from the bytes of its coded part and the symbols after that."""
    try:
        return _parse_reply(data) if is_reply else _parse_forward(data, bare)
    except (struct.error, IndexError, TypeError, ValueError):
        raise ValueError("it is malformed") from None


def unpack(
    format_bytes: bytes, symbols: Array, noise_var: float, side: SideInformation = CLEAN
) -> Burst | None:
    """None if the CRC fails. Raises ValueError for what is not a burst of this protocol."""
    is_reply, mode, coded = _HEADER.unpack(format_bytes)
    try:
        coding = _link(bool(is_reply), mode)
    except IndexError:
        raise ValueError("it is malformed") from None
    data = decode_payload(coding, symbols[:coded], noise_var, side)[0]
    if data is None:
        return None
    burst = parse(data, bool(is_reply), symbols[coded:])
    for index, segment in enumerate([] if is_reply else burst.segments):
        gains = side.after(coded).gains(noise_var, len(segment.content))
        burst.segments[index], coded = segment._replace(gains=gains), coded + len(segment.content)
    return burst
