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
        self._seed = scrambler_seed
        self._sequence = np.packbits(lib.random_bits(scrambler_seed, most_bits + -most_bits % 8))

    def _scrambled(self, packets: Array) -> Array:
        sequence, size = self._sequence, packets.shape[1]
        if size > len(sequence):  # a transport block's frame can be longer than `most_bits`
            sequence = self._sequence = np.packbits(lib.random_bits(self._seed, 8 * size))
        return packets ^ sequence[:size]

    def frame(self, bodies: Sequence[bytes], bits: int) -> Array:
        """uint8 [bodies, bits], unpacked."""
        size = -(-bits // 8)
        packets = b"".join([(body + _crc(body)).ljust(size, b"\0") for body in bodies])
        scrambled = self._scrambled(np.frombuffer(packets, np.uint8).reshape(-1, size))
        return np.unpackbits(scrambled, 1, bits)

    def unframe(self, bits: Array) -> Array:
        """uint8 [packets, bits] -> the descrambled bytes of each, CRC and padding included."""
        return self._scrambled(np.packbits(bits, 1))
