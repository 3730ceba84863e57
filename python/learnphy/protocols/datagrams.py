"""A file as datagrams that each say which file and which part they are, for a one-way link."""

import hashlib
import struct
from collections.abc import Iterator

from ..core.files import PendingFile
from ..links import Link
from .file_transfer import MAX_FILE_BYTES, Incoming, Outgoing
from .payloads import most_bytes

HEADER = struct.Struct(">4sII")  # the transfer's tag, its count of packets, this one's number
MAX_PACKETS = 2**26
DEFAULT_BURST_BYTES = 1500


def payload_size(link: Link, burst_bytes: int | None) -> int:
    """The bytes of the file in each burst."""
    size = burst_bytes or min(DEFAULT_BURST_BYTES, most_bytes(link))
    if not HEADER.size < size <= most_bytes(link):
        raise ValueError(
            f"a burst of {link} holds from {HEADER.size + 1} to {most_bytes(link)} bytes, "
            f"not {size}"
        )
    return size - HEADER.size


def datagrams(file: Outgoing) -> Iterator[bytes]:
    if file.count > MAX_PACKETS:
        raise ValueError(f"the file needs over {MAX_PACKETS} bursts: make them larger")
    tag = hashlib.sha256(file.manifest + file.payload.to_bytes(4, "big")).digest()[:4]
    return (HEADER.pack(tag, file.count, n) + file.read(n, 1).tobytes() for n in range(file.count))


class Collector:
    """Reassembles the first transfer that it receives, and only counts any other's datagrams."""

    def __init__(self, target: PendingFile, max_size: int = MAX_FILE_BYTES) -> None:
        self._target, self._max_size = target, max_size
        self._transfer: tuple[bytes, int, int] | None = None
        self.file: Incoming | None = None
        self.foreign_datagrams = self.too_large = 0

    @property
    def is_complete(self) -> bool:
        return self.file is not None and self.file.received == self.file.count

    def take(self, datagram: bytes) -> None:
        payload = len(datagram) - HEADER.size
        tag, count, number = HEADER.unpack_from(datagram) if payload > 0 else (b"", 0, 0)
        if self.file is None and number < count:
            if count > MAX_PACKETS or (count - 2) * payload > self._max_size:
                self.too_large += 1
                return
            self._transfer, self.file = (
                (tag, count, payload),
                Incoming(self._target, payload, count),
            )
        if self.file is None or self._transfer != (tag, count, payload):
            self.foreign_datagrams += 1
        else:
            self.file.store_one(number, datagram[HEADER.size :])
