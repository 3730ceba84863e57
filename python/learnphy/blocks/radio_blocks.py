"""Blocks that stand next to a radio's own sink or source."""

import time
from collections.abc import Iterator, Sequence

import numpy as np
import pmt

from ..core.arrays import Array
from ..radio.drivers import LENGTH_TAG
from .python_block import WORK_DONE, GuardedBlock

#: An 8-bit converter's last step is at 0.99 of full scale.
CLIPPING_LEVEL = 0.98


class SampleSource(GuardedBlock):
    """Plays complex64 arrays, each under a length tag. None means that nothing is ready yet."""

    def __init__(self, pieces: Iterator[Array | None]) -> None:
        super().__init__("learnphy_sample_source", None, [np.complex64])
        self._pieces, self._rest = pieces, np.zeros(0, np.complex64)
        self._tag = pmt.intern(LENGTH_TAG)
        self.set_min_output_buffer(0, 2**18)

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        if not len(self._rest):
            try:
                piece = next(self._pieces)
            except StopIteration:
                return WORK_DONE
            if piece is None:
                time.sleep(0.002)
                return 0
            self._rest = piece
            self.add_item_tag(0, self.nitems_written(0), self._tag, pmt.from_long(len(piece)))
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class InputMonitor(GuardedBlock):
    """Counts a radio's samples, those at full scale, and its overflows."""

    def __init__(self) -> None:
        super().__init__("learnphy_input_monitor", [np.complex64], None)
        self.samples = self.clipped = self.overflows = 0
        self._rate_tag = pmt.intern("rx_rate")

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [4096]

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        parts, count = inputs[0].view(np.float32), len(inputs[0])
        if count and max(parts.max(), -parts.min()) >= CLIPPING_LEVEL:
            is_full = np.abs(parts) >= CLIPPING_LEVEL
            self.clipped += int(np.count_nonzero(is_full[::2] | is_full[1::2]))
        # The SoapySDR and UHD sources tag their first sample, and the first after each overflow.
        tags = self.get_tags_in_window(0, 0, count, self._rate_tag)
        self.overflows += sum(tag.offset > 0 for tag in tags)
        self.samples += count
        self.consume_each(count)
        return 0
