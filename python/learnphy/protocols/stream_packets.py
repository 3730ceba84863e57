"""Numbered packets of a fixed size, for a simulated link with no bursts and no header."""

import numpy as np

from ..core.arrays import Array
from .framing import CRC_BYTES, Framer, crc_holds

_NUMBER_BYTES = 4
#: Shorter packets would be mostly number and CRC.
_LEAST_BITS = 448
_SCRAMBLER_SEED = 3


def _rows(packets: Array) -> list[bytes]:
    data, width = packets.tobytes(), packets.shape[1]
    return [data[start : start + width] for start in range(0, len(data), width)]


class StreamPackets:
    """A number, a payload and a CRC-32 in one frame of `k` bits, or in several short ones."""

    def __init__(self, k: int) -> None:
        self.frames = -(-_LEAST_BITS // k)
        self.bits = self.frames * k
        self._body = self.bits // 8 - CRC_BYTES
        self.payload = self._body - _NUMBER_BYTES
        self._framer = Framer(_SCRAMBLER_SEED, self.bits)

    def pack(self, first: int, payloads: Array) -> Array:
        """uint8 [packets, payload] -> bits [packets, self.bits]."""
        numbers = np.arange(first, first + len(payloads)).astype(">u4").view(np.uint8)
        bodies = np.hstack([numbers.reshape(-1, _NUMBER_BYTES), payloads])
        return self._framer.frame(_rows(bodies), self.bits)

    def unpack(self, bits: Array) -> tuple[Array, Array]:
        """The numbers and payloads of the packets whose CRC holds."""
        packets = self._framer.unframe(bits)
        good = packets[np.array([crc_holds(row, self._body) for row in _rows(packets)], bool)]
        numbers = good[:, :_NUMBER_BYTES].copy().view(">u4").ravel()
        return numbers, good[:, _NUMBER_BYTES : self._body]
