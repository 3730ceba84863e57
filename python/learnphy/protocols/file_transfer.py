"""Cuts a file into packets and puts it together again, in constant memory.

The packets carry a manifest, then the file, then zeros. Among millions of damaged packets one
will pass its CRC, so the manifest's SHA-256 has the last word.
"""

import hashlib
import os
import shutil
import stat
import struct
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..core.arrays import Array
from ..core.errors import DataLostError
from ..core.files import FilePath, PendingFile, file_error

FORMAT_VERSION = 1
MANIFEST = struct.Struct(">BQ32s")  # version, size, SHA-256
MAX_FILE_BYTES = 2**36


@dataclass(frozen=True)
class TransferReport:
    """`size` is in bytes. `sent` and `lost` count frames, bursts or messages, as `unit` says."""

    size: int
    seconds: float
    sent: int
    lost: int
    lost_names: str = ""
    unit: str = "frames"

    @property
    def megabits_a_second(self) -> float:
        return 8e-6 * self.size / self.seconds


def _digest(file: BinaryIO) -> bytes:
    file.seek(0)
    return hashlib.file_digest(file, "sha256").digest()  # type: ignore[arg-type]


def _seekable(path: FilePath) -> BinaryIO:
    """The file, or a copy on disk of what a pipe gives, since it has to be read twice."""
    file = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size:
        return file
    with file:
        if stat.S_ISCHR(status.st_mode) and path != "-" and file.read(1):
            raise file_error(path, "it is a device, which may never end: give a file or a pipe")
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(file, copy)
    return copy


class Outgoing:
    """A file as `count` packets of `payload` bytes. The path "-" is standard input."""

    def __init__(self, path: FilePath, payload: int) -> None:
        self._file = _seekable(path)
        self.size = self._file.seek(0, os.SEEK_END)
        if self.size > MAX_FILE_BYTES:
            self._file.close()
            raise file_error(path, f"it is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        self.manifest = MANIFEST.pack(FORMAT_VERSION, self.size, _digest(self._file))
        self.payload = payload
        self.count = -(-(MANIFEST.size + self.size) // payload)

    def read(self, first: int, count: int) -> Array:
        """uint8 [count, payload]."""
        start, length = first * self.payload, count * self.payload
        head = self.manifest[start : start + length]
        self._file.seek(max(start - MANIFEST.size, 0))
        data = (head + self._file.read(length - len(head))).ljust(length, b"\0")
        return np.frombuffer(data, np.uint8).reshape(count, self.payload)

    def __enter__(self) -> "Outgoing":
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


class Incoming:
    """Packets in any order. The file gets its name only once it is whole and checked."""

    def __init__(self, target: PendingFile, payload: int, count: int) -> None:
        self._target = target
        self.payload, self.count = payload, count
        self.received = 0
        self._have = np.zeros(-(-count // 8), np.uint8)
        self._manifest = bytearray(MANIFEST.size)

    def store(self, numbers: Array, payloads: Array) -> None:
        """Repeats and numbers out of range are passed over."""
        numbers, rows = np.unique(numbers.astype(np.int64), return_index=True)
        new = numbers < self.count
        new[new] = self._have[numbers[new] >> 3] >> (numbers[new] & 7) & 1 == 0
        numbers, payloads = numbers[new], payloads[rows[new]]
        if not len(numbers):
            return
        starts = np.flatnonzero(np.diff(numbers, prepend=-2) != 1)
        for start, run in zip(starts, np.split(payloads, starts[1:]), strict=True):
            self._write(int(numbers[start]) * self.payload, run.tobytes())
        np.bitwise_or.at(self._have, numbers >> 3, (1 << (numbers & 7)).astype(np.uint8))
        self.received += len(numbers)

    def store_one(self, number: int, payload: bytes) -> None:
        if number < self.count and not self._have[number >> 3] >> (number & 7) & 1:
            self._write(number * self.payload, payload)
            self._have[number >> 3] |= 1 << (number & 7)
            self.received += 1

    def _write(self, offset: int, data: bytes) -> None:
        head = data[: max(MANIFEST.size - offset, 0)]
        self._manifest[offset : offset + len(head)] = head
        self._target.write_at(max(offset - MANIFEST.size, 0), data[len(head) :])

    def missing(self) -> Iterator[range]:
        """The runs of packets that have not come."""
        step, start, inside = 2**16, 0, False
        for first in range(0, self.count, step):
            have = np.unpackbits(self._have[first // 8 : (first + step) // 8], bitorder="little")
            for edge in np.flatnonzero(np.diff(have[: self.count - first] == 0, prepend=inside)):
                if inside:
                    yield range(start, first + int(edge))
                start, inside = first + int(edge), not inside
        if inside:
            yield range(start, self.count)

    def commit(self) -> int:
        """Returns the file's size."""
        if self.received < self.count:
            raise DataLostError(f"{self.count - self.received} of {self.count} packets are missing")
        version, size, digest = MANIFEST.unpack(self._manifest)
        if version > FORMAT_VERSION:
            raise DataLostError(f"the file was sent in format {version}, by a newer gr-learnphy")
        self._target.file.truncate(min(size, self.count * self.payload))
        if _digest(self._target.file) != digest:
            raise DataLostError(
                "every packet arrived, but the file's SHA-256 is wrong: either a damaged packet "
                "passed its CRC, or the file changed while it was sent. Nothing was written"
            )
        self._target.commit()
        return int(size)


def describe_runs(runs: Iterator[range], scale: int = 1, most: int = 40) -> str:
    """Such as "3, 7-9, 12", where each item of a run stands for `scale` numbers."""
    words: list[str] = []
    for run in runs:
        if len(words) == most:
            return ", ".join(words) + " and more"
        first, last = run.start * scale, run.stop * scale - 1
        words.append(str(first) if first == last else f"{first}-{last}")
    return ", ".join(words)
