"""What the monitor keeps of any kind of link. Meters need no Qt, and the clock is passed in."""

from collections import deque
from typing import Any

from ..core.arrays import Array
from ..core.counts import Counts
from .density import Density
from .points import Snr, SteadyPoints

_THROUGHPUT_SECONDS = 2.0


class LinkMeter:
    """`ideal` holds the constellation, if there is one. `warning` says why figures may mislead."""

    def __init__(self, ideal: Array | None, segment_size: int, resolution_db: float) -> None:
        self.ideal, self.density = ideal, Density(ideal)
        self.curve = SteadyPoints(segment_size, resolution_db)
        self.warning = ""
        #: The frames of the code in one of the units whose losses are counted.
        self.unit_frames = 1
        self._recent_snrs: deque[Snr] = deque(maxlen=8)
        self._delivered: deque[tuple[float, int]] = deque()

    def tick(self, now: float) -> None:
        """Call it after each batch of input, and also when there is none."""
        self._delivered.append((now, self.curve.totals["delivered_bits"]))
        while len(self._delivered) > 2 and now - self._delivered[1][0] > _THROUGHPUT_SECONDS:
            self._delivered.popleft()

    def _throughput(self) -> float:
        if len(self._delivered) < 2:
            return 0.0
        (start, before), (end, after) = self._delivered[0], self._delivered[-1]
        return (after - before) / max(end - start, 1e-9)

    def _figures(self, counts: Counts) -> dict[str, Any]:
        raise NotImplementedError

    def statistics(self) -> dict[str, Any]:
        points = [
            {"snr_db": x.snr.db, "is_current": x is self.curve.current} | self._figures(x.counts)
            for x in self.curve.points
        ]
        return self._figures(self.curve.totals) | {
            "snr_db": sum(self._recent_snrs, Snr()).db,
            "throughput_bps": self._throughput(),
            "points": sorted(points, key=lambda x: x["snr_db"]),
        }
