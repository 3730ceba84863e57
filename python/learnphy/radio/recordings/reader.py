"""Turns a recording's extents of bytes into one stream of samples."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from ...core.arrays import Array
from .contents import TO_THE_END, Contents
from .sources import Source

CUT_OFF = "The recording is cut off: it has fewer samples than its header says."
PART_OF_A_SAMPLE = "The recording ends within a sample: it is cut off, or has another format."


class Reader:
    def __init__(self, contents: Contents, source: Source) -> None:
        self._contents, self._source = contents, source
        self._ends = list(accumulate(length for _, length in contents.extents))
        self._position, self._partial = 0, np.empty(0, np.uint8)
        #: How many of the samples so far had I or Q at an integer format's full scale.
        self.clipped = 0

    def seek(self, sample: int) -> None:
        self._position = sample * self._contents.encoding.sample_bytes
        self._partial = self._partial[:0]

    def _read_some(self, into: Array, timeout: float | None) -> int:
        index = bisect_right(self._ends, self._position)
        if index == len(self._ends):
            return 0
        offset, length = self._contents.extents[index]
        left = self._ends[index] - self._position
        count = self._source.read_some(offset + length - left, into[:left].data, timeout)
        if not count and length != TO_THE_END:
            self._note(CUT_OFF)
        self._position += count
        return count

    def _note(self, note: str) -> None:
        if not {note, CUT_OFF} & set(self._contents.notes):
            self._contents.notes.append(note)

    def read_into(self, samples: Array, timeout: float | None = None) -> int:
        """Fills complex64 `samples` from their start, and returns how far: 0 at the end.

        A pipe gives what it has. If that is no whole sample after `timeout` seconds, TimeoutError
        is raised, and nothing is lost.
        """
        if not len(samples):
            return 0
        encoding = self._contents.encoding
        size, is_native = encoding.sample_bytes, str(encoding) == "cf32_le"
        data = samples.view(np.uint8) if is_native else np.empty(len(samples) * size, np.uint8)
        held = len(self._partial)
        data[:held] = self._partial
        try:
            while held < len(data):
                if not (more := self._read_some(data[held:], timeout if held < size else 0)):
                    if held % size:
                        self._note(PART_OF_A_SAMPLE)
                    break
                held += more
        except TimeoutError:
            if held < size:
                raise
        finally:
            self._partial = data[held - held % size : held].copy()
        count = held // size
        if not is_native:
            self.clipped += encoding.decode(data[: count * size], samples[:count])
        return count
