"""The receiving end of a measurement, as a block behind a synchroniser."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..protocols.meter import Burst, Meter
from .message_block import MessageBlock, entry, side_information

_FIELDS = ("noise_var", "frequency_offset", "clock_offset_ppm", "first_sample")


class MeterBlock(MessageBlock):
    """Hold `lock` to read the meter. `troubles()` gives running counts, such as of overflows."""

    def __init__(self, meter: Meter, troubles: Callable[[], dict[str, int]]) -> None:
        super().__init__("learnphy_meter", np.complex64, has_output=False)
        self.meter, self.lock, self.last_news = meter, threading.Lock(), time.monotonic()
        self._troubles, self._counted = troubles, dict[str, int]()

    def handle(self, metadata: Any, values: Array) -> None:
        fields = (*(entry(metadata, x) for x in _FIELDS), side_information(metadata, values))
        burst = Burst(entry(metadata, "format"), values, *fields)
        with self.lock:
            foreign = self.meter.foreign
            if tally := self.meter.take(burst):
                for name, count in self._troubles().items():
                    tally.counts[name] += count - self._counted.get(name, 0)
                    self._counted[name] = count
            if self.meter.foreign == foreign:
                self.last_news = time.monotonic()
