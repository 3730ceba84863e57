"""Bytes by their offset, from a file or from a pipe."""

import os
import select
import stat
from pathlib import Path

from ...core.files import file_error

STANDARD_STREAM = Path("-")


class File:
    def __init__(self, path: Path) -> None:
        self._file = open(path, "rb", buffering=0)  # noqa: SIM115
        self.size = os.fstat(self._file.fileno()).st_size

    def read_some(self, offset: int, into: memoryview, timeout: float | None = None) -> int:
        """At least one byte, or 0 at the end."""
        return os.preadv(self._file.fileno(), [into], offset) if offset < self.size else 0

    def close(self) -> None:
        self._file.close()


class Pipe:
    """While `keeps` is set, what is read can be read again. After that, offsets must not fall."""

    size = None

    def __init__(self, path: Path) -> None:
        is_named = path != STANDARD_STREAM
        self._file = open(path if is_named else 0, "rb", 0, closefd=is_named)  # noqa: SIM115
        if self._file.isatty():
            raise file_error(path, "it is a terminal: pipe the samples in")
        self.keeps, self.has_ended = True, False
        self._kept, self._taken = bytearray(), 0
        self._poll = select.poll()
        self._poll.register(self._file, select.POLLIN)

    def read_some(self, offset: int, into: memoryview, timeout: float | None = None) -> int:
        """At least one byte, or 0 at the end. Raises TimeoutError if none came in time."""
        if offset < len(self._kept):
            count = min(len(into), len(self._kept) - offset)
            into[:count] = self._kept[offset : offset + count]
            return count
        if not self.keeps:
            self._kept.clear()
        while self._taken < offset:
            if not self._take(memoryview(bytearray(min(offset - self._taken, 2**16))), timeout):
                return 0
        return self._take(into, timeout)

    def _take(self, into: memoryview, timeout: float | None) -> int:
        while not self.has_ended:
            if not self._poll.poll(None if timeout is None else 1000 * timeout):
                raise TimeoutError
            if (count := self._file.readinto(into)) is not None:  # None if it does not block
                self._taken, self.has_ended = self._taken + count, not count
                if self.keeps:
                    self._kept += into[:count]
                return count
        return 0

    def close(self) -> None:
        self._file.close()


Source = File | Pipe


def open_source(path: Path) -> Source:
    is_file = path != STANDARD_STREAM and stat.S_ISREG(path.stat().st_mode)
    return File(path) if is_file else Pipe(path)


def read_at(source: Source, offset: int, count: int) -> bytes:
    """Fewer than `count` bytes only at the end."""
    data, held = memoryview(bytearray(count)), 0
    while held < count and (more := source.read_some(offset + held, data[held:])):
        held += more
    return bytes(data[:held])
