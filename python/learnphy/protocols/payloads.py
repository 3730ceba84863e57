"""Bytes as a burst's symbols: a length, the bytes and a CRC-32, scrambled, in whole frames."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..codes.base import Decoded
from ..core.arrays import Array
from ..links import Link
from ..native import lib
from .framing import CRC_BYTES, Framer, crc_holds
from .reception import CLEAN, SideInformation, second_attempts

MAX_BYTES = 65535
_LENGTH_BYTES = 2
_SCRAMBLER_SEED = 13


@cache
def _framer() -> Framer:
    """For the longest payload, and the padding of the longest frame."""
    return Framer(_SCRAMBLER_SEED, 8 * MAX_BYTES + 2**17 + 48)


@cache
def _scrambler(size: int) -> bytes:
    return _framer().unframe(np.zeros((1, 8 * size), np.uint8)).tobytes()


def most_bytes(link: Link) -> int:
    frames = lib.max_payload_symbols // link.symbols
    return min(MAX_BYTES, frames * link.k // 8 - _LENGTH_BYTES - CRC_BYTES)


def frames_for(link: Link, size: int) -> int:
    return -(-8 * (size + _LENGTH_BYTES + CRC_BYTES) // link.k)


def frames_in(link: Link, symbols: int) -> int:
    """0 if no payload has so many symbols."""
    frames, rest = divmod(symbols, link.symbols)
    return 0 if rest or frames > frames_for(link, MAX_BYTES) else frames


def encode_payload(link: Link, data: bytes) -> Array:
    if len(data) > most_bytes(link):
        raise ValueError(
            f"{len(data)} bytes are over this link's limit of {most_bytes(link)} a burst"
        )
    body = len(data).to_bytes(_LENGTH_BYTES, "big") + data
    bits = _framer().frame([body], frames_for(link, len(data)) * link.k)
    return link.transmit(bits.reshape(-1, link.k)).ravel()


class Payload(NamedTuple):
    """`iterations` is the most that a frame took."""

    data: bytes
    crc_holds: bool
    iterations: int


def read_payload(
    link: Link, symbols: Array, noise_var: float, side: SideInformation = CLEAN
) -> Payload:
    """If the CRC fails and the length does not suit the frames, `data` is all that they hold."""
    if not (frames := frames_in(link, len(symbols))):
        return Payload(b"", False, 0)
    y = symbols.reshape(frames, -1)
    first = link.receive_with_status(*side.weighted(y, noise_var))
    if not (payload := _unframed(link, first)).crc_holds:
        for decoded in second_attempts(link, y, side, first):
            if (payload := _unframed(link, decoded)).crc_holds:
                break
    return payload


def read_clean_payloads(link: Link, bursts: Sequence[tuple[Any, Array, float]]) -> list[Payload]:
    """As `read_payload` for each (anything, symbols, noise_var), in one call of the kernels.

    The link must be one that `can_batch`, and each burst's length one that `frames_in` accepts.
    """
    scrambler = _scrambler(1 << (MAX_BYTES + 8 + link.k // 8).bit_length())
    decoded = lib.receive_bursts(link.code.kernel, link.modulation.kernel, bursts, scrambler)
    return [
        _payload_of(link, len(burst[1]) // link.symbols, packet, iterations)
        for burst, (packet, iterations) in zip(bursts, decoded, strict=True)
    ]


def _unframed(link: Link, decoded: Decoded) -> Payload:
    packet = _framer().unframe(decoded.bits.reshape(1, -1)).tobytes()
    return _payload_of(link, len(decoded.bits), packet, int(decoded.iterations.max()))


def _payload_of(link: Link, frames: int, packet: bytes, iterations: int) -> Payload:
    end = _LENGTH_BYTES + int.from_bytes(packet[:_LENGTH_BYTES], "big")
    holds = crc_holds(packet, end)
    if not holds and frames_for(link, end - _LENGTH_BYTES) != frames:
        end = max(frames * link.k // 8 - CRC_BYTES, 0)
    return Payload(packet[_LENGTH_BYTES:end], holds, iterations)


def decode_payload(
    link: Link, symbols: Array, noise_var: float, side: SideInformation = CLEAN
) -> tuple[bytes | None, int]:
    """The bytes, or None if their CRC fails, and the most iterations that a frame took."""
    payload = read_payload(link, symbols, noise_var, side)
    return payload.data if payload.crc_holds else None, payload.iterations
