"""The simulated curve under a live measurement. It starts rough, and improves batch by batch."""

from typing import Any

from ..core.counts import Counts
from ..native import derive_seed
from ..results.bounds import shannon_limit
from ..simulation.benches import Bench
from ..simulation.feedback_bench import FeedbackBench

#: A point is drawn from the first count of frame errors, and is finished at the second.
_LEAST_ERRORS, _ENOUGH_ERRORS = 10, 400
_STEP_DB, _MOST_POINTS = 0.25, 160
_FEEDBACK_SNRS, _FEEDBACK_MESSAGES = range(-4, 13), 256


class SimulatedCurve:
    """`points` is replaced as a whole, so another thread may read it."""

    def __init__(self, bench: Bench | FeedbackBench) -> None:
        self._bench, self._batches = bench, 0
        self._counts: dict[float, Counts] = {}
        self.points: list[dict[str, Any]] = []

    def _run(self, snr_db: float, frames: int) -> None:
        self._batches += 1
        batch = self._bench.run(snr_db, derive_seed(0, self._batches), frames)
        self._counts[snr_db] = self._counts.get(snr_db, Counts()) + batch

    def refine(self) -> bool:
        """Simulates one batch, or returns False if the curve is finished."""
        raise NotImplementedError


class ErrorRateCurve(SimulatedCurve):
    """It starts under Shannon's limit, and grows to the right for as long as it finds errors."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        limit = shannon_limit(bench.k / bench.link.symbols, bool(bench.channel.fading))
        self._counts[round(limit) - 1] = Counts()

    def refine(self) -> bool:
        counts = self._counts
        last = max(counts)
        if counts[last]["frame_errors"] >= _LEAST_ERRORS and len(counts) < _MOST_POINTS:
            is_all_lost = counts[last]["frame_errors"] == counts[last]["frames"]
            counts[last + _STEP_DB * (1 + is_all_lost)] = Counts()
        if not (left := [x for x in counts if counts[x]["frame_errors"] < _ENOUGH_ERRORS]):
            return False
        # The last point is the dearest, and decides how far down the curve goes.
        snr_db = min(left, key=lambda x: counts[x]["frames"] / (4 if x == max(counts) else 1))
        self._run(snr_db, min(max(counts[snr_db]["frames"], 16), self._bench.batch_frames))
        self.points = [
            x.point(snr) for snr, x in counts.items() if x["frame_errors"] >= _LEAST_ERRORS
        ]
        return True


class EfficiencyCurve(SimulatedCurve):
    def __init__(self, bench: FeedbackBench) -> None:
        super().__init__(bench)

    def refine(self) -> bool:
        if len(self.points) == len(_FEEDBACK_SNRS):
            return False
        snr_db = _FEEDBACK_SNRS[len(self.points)]
        self._run(snr_db, min(_FEEDBACK_MESSAGES, self._bench.batch_frames))
        point = self._bench.point(self._counts[snr_db], snr_db)
        self.points = [*self.points, point | {"efficiency": point["efficiency_whole_symbols"]}]
        return True
