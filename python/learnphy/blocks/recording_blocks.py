"""Recordings as the ends of a flowgraph."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ..core.arrays import Array
from ..radio.recordings import Recording, RecordingWriter
from .python_block import WORK_DONE, GuardedBlock

#: Seconds to wait for a pipe. A flowgraph can stop a block only between calls of its work.
_TIMEOUT = 0.1


class RecordingSource(GuardedBlock):
    """After the samples come `tail` zeros, which push the last of them through any filters."""

    def __init__(self, recording: Recording, tail: int) -> None:
        super().__init__("recording_source", None, [np.complex64])
        self._open = ExitStack()
        self._reader, self._tail = self._open.enter_context(recording.reader()), tail
        self.samples = 0
        self.set_min_output_buffer(0, 2**18)

    @property
    def clipped(self) -> int:
        return self._reader.clipped

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        try:
            count = self._reader.read_into(outputs[0], _TIMEOUT)
        except TimeoutError:
            return 0
        self.samples += count
        if not count:
            count = min(self._tail, len(outputs[0]))
            outputs[0][:count] = 0
            self._tail -= count
        return count or WORK_DONE

    def stop(self) -> bool:
        self._open.close()
        return True


class RecordingSink(GuardedBlock):
    def __init__(self, writer: RecordingWriter) -> None:
        super().__init__("recording_sink", [np.complex64], None)
        self._writer = writer

    @property
    def samples(self) -> int:
        return self._writer.samples

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        self.consume_each(self._writer.write(inputs[0], _TIMEOUT))
        return 0
