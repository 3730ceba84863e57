"""Bytes as message bits: a CRC-32, zeros up to whole frames, and an additive scrambler."""

import zlib
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..native import lib

CRC_BYTES = 4


def _crc(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(CRC_BYTES, "big")


def crc_holds(packet: bytes, length: int) -> bool:
    """Whether the packet begins with `length` bytes and their CRC."""
    return packet[length : length + CRC_BYTES] == _crc(packet[:length])


class Framer:
    """The scrambler keeps the mean power at 1 for data that is mostly zeros."""

    def __init__(self, scrambler_seed: int, most_bits: int) -> None:
        self._sequence = np.packbits(lib.random_bits(scrambler_seed, most_bits))

    def frame(self, bodies: Sequence[bytes], bits: int) -> Array:
        """uint8 [bodies, bits], unpacked."""
        size = -(-bits // 8)
        packets = b"".join([(body + _crc(body)).ljust(size, b"\0") for body in bodies])
        scrambled = np.frombuffer(packets, np.uint8).reshape(-1, size) ^ self._sequence[:size]
        return np.unpackbits(scrambled, 1, bits)

    def unframe(self, bits: Array) -> Array:
        """uint8 [packets, bits] -> the descrambled bytes of each, CRC and padding included."""
        packed = np.packbits(bits, 1)
        return packed ^ self._sequence[: packed.shape[1]]
