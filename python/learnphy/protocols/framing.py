"""Packets as message bits, for a link with no header of its own."""

import zlib

import numpy as np

from ..core.arrays import Array
from ..native import lib

_NUMBER_BYTES = _CRC_BYTES = 4
_LEAST_BITS = 448
_WHITENING_SEED = 3


def _crcs(rows: Array) -> Array:
    data, width = rows.tobytes(), rows.shape[1]
    sums = [zlib.crc32(data[start : start + width]) for start in range(0, len(data), width)]
    return np.array(sums, ">u4").view(np.uint8).reshape(-1, _CRC_BYTES)


class Framing:
    """A number, a payload and a CRC-32 in one frame of `k` bits, or in several short ones."""

    def __init__(self, k: int) -> None:
        self.frames = -(-_LEAST_BITS // k)
        self.bits = self.frames * k
        self._bytes = self.bits // 8
        self.payload = self._bytes - _NUMBER_BYTES - _CRC_BYTES
        # Whitening keeps the mean power at 1 for a file that is mostly zeros.
        self._whitening = np.packbits(lib.random_bits(_WHITENING_SEED, 8 * self._bytes))

    def pack(self, first: int, payloads: Array) -> Array:
        """uint8 [packets, payload] -> bits [packets, self.bits]."""
        numbers = np.arange(first, first + len(payloads)).astype(">u4").view(np.uint8)
        body = np.hstack([numbers.reshape(-1, _NUMBER_BYTES), payloads])
        return np.unpackbits(np.hstack([body, _crcs(body)]) ^ self._whitening, 1, self.bits)

    def unpack(self, bits: Array) -> tuple[Array, Array]:
        """The numbers and payloads of the packets whose CRC holds."""
        packets = np.packbits(bits[:, : 8 * self._bytes], 1) ^ self._whitening
        body = packets[:, :-_CRC_BYTES]
        good = body[(_crcs(body) == packets[:, -_CRC_BYTES:]).all(1)]
        return good[:, :_NUMBER_BYTES].copy().view(">u4").ravel(), good[:, _NUMBER_BYTES:]
