"""Monte Carlo sweeps whose counts depend on the seed alone, not on who ran which batch."""

import math
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import astuple, dataclass
from itertools import islice, pairwise
from typing import Any

from ..core.counts import Counts
from ..core.progress import SILENT, Progress
from ..native import derive_seed, lib
from ..results.schema import FORMAT_VERSION, Result
from .benches import bench_of
from .checkpoint import Checkpoint
from .experiment import Experiment
from .workers import Batch, ExperimentBundle, Threads, Workers


@dataclass(frozen=True)
class Effort:
    """A point ends with the batch that reaches `min_errors` frame errors, or at `max_frames`."""

    min_errors: int = 100
    max_frames: int = 100_000
    seed: int = 0


def _batches(first: int, most: int, total: int) -> Iterator[tuple[int, int]]:
    """(first frame, frames). They start small, so that a point full of errors ends soon."""
    while first < total:
        size = min(max(first, 32), most, total - first)
        yield first, size
        first += size


def crossing(points: Sequence[dict[str, Any]], rate: str, target: float) -> float | None:
    """The SNR at which "ber" or "bler" last falls through `target`, on a logarithmic scale."""
    ordered = sorted(points, key=lambda point: point["snr_db"])
    for above, below in reversed(list(pairwise(ordered))):
        if above[rate] > target >= below[rate]:
            # With no errors there is only an upper limit, so the answer errs on the high side.
            lower = below[rate] or below["bler_interval"][1] * above[rate] / above["bler"]
            if lower > target:
                return None
            share = math.log(above[rate] / target) / math.log(above[rate] / lower)
            return float(above["snr_db"] + share * (below["snr_db"] - above["snr_db"]))
    return None


class Sweeper:
    """Hands batches to workers, and adds up their counts in the batches' own order."""

    def __init__(
        self,
        workers: Workers | None = None,
        checkpoint: Checkpoint | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.workers = workers or Threads()
        self._checkpoint = checkpoint or Checkpoint()
        self._progress = progress

    def __enter__(self) -> "Sweeper":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._checkpoint.write()
        finally:
            self.workers.close()

    def _counted(
        self, bundle: ExperimentBundle, snr_db: float, batches: Iterator[Batch]
    ) -> Generator[Counts, None, None]:
        """Batches travel in groups, which grow with the point, so that few are run in vain."""
        waiting: deque[Any] = deque()
        group, done = 1, 0
        try:
            while True:
                ahead = 2 * self.workers.slots()
                while len(waiting) < ahead and (some := list(islice(batches, group))):
                    waiting.append(self.workers.submit(bundle, snr_db, some))
                if not waiting:
                    return
                counts, seconds = self.workers.result(waiting.popleft())
                yield from counts
                done += len(counts)
                in_time = self.workers.task_seconds * len(counts) / max(seconds, 1e-6)
                group = int(min(in_time, done / ahead / 8)) + 1
        finally:
            for unused in waiting:
                unused.cancel()

    def _point(
        self, bench: Any, bundle: ExperimentBundle, snr_db: float, effort: Effort
    ) -> dict[str, Any]:
        name = " ".join(map(str, (lib.version, bundle.fingerprint, snr_db, *astuple(effort))))
        counts = self._checkpoint.counts(name)
        batches = (
            Batch(derive_seed(effort.seed, round(snr_db * 1e6), first), frames)
            for first, frames in _batches(counts["frames"], bench.batch_frames, effort.max_frames)
        )
        with closing(self._counted(bundle, snr_db, batches)) as counted:
            while counts.error_events < effort.min_errors and counts["frames"] < effort.max_frames:
                counts = self._checkpoint.add(name, next(counted))
                errors, frames = counts["frame_errors"], counts["frames"]
                share = min(
                    max(counts.error_events / effort.min_errors, frames / effort.max_frames), 1
                )
                self._progress.update(
                    bench.label, share, 1, f"{snr_db:g} dB: {errors} errors in {frames} frames"
                )
        return bench.point(counts, snr_db)

    def curve(self, experiment: Experiment, snrs: Sequence[float], effort: Effort) -> Result:
        """The result as `learnphy sim --json` prints it."""
        bench, bundle = bench_of(experiment), ExperimentBundle.of(experiment)
        points = [self._point(bench, bundle, float(snr), effort) for snr in snrs]
        return _result(bench, bundle, effort, points)

    def search(
        self, experiment: Experiment, rate: str, target: float, effort: Effort, start: float = 0.0
    ) -> Result:
        """A curve down to a target "ber" or "bler", with the SNR there as "target"."""
        bench, bundle, step = bench_of(experiment), ExperimentBundle.of(experiment), 0.25
        points: dict[float, dict[str, Any]] = {}

        def rate_at(snr_db: float) -> float:
            if snr_db not in points:
                points[snr_db] = self._point(bench, bundle, snr_db, effort)
            return float(points[snr_db][rate])

        # Points full of errors cost nothing, so the search always comes from their side.
        snr_db = round(start / step) * step
        while rate_at(snr_db) <= target and snr_db > -40:
            snr_db -= 2
        while rate_at(snr_db) > target and snr_db < 80:
            # Where the curve has been flat for a decibel and the target is far, a stride is safe.
            before = points.get(snr_db - 1, {}).get(rate, 0)
            slope = math.log10(before / rate_at(snr_db)) if before else math.inf
            is_far = math.log10(rate_at(snr_db) / target) > 2 * slope
            snr_db += 1 if is_far and slope < 0.7 and points[snr_db]["bler"] < 0.9 else step
        while min(points) < snr_db < 80 and rate_at(snr_db - step) <= target:
            snr_db -= step
        found = [points[snr] for snr in sorted(points)]
        result = _result(bench, bundle, effort, found)
        result["target"] = {"rate": rate, "value": target, "snr_db": crossing(found, rate, target)}
        return result


def _result(
    bench: Any, bundle: ExperimentBundle, effort: Effort, points: list[dict[str, Any]]
) -> Result:
    return {
        "format": FORMAT_VERSION,
        "version": lib.version,
        "simd": lib.simd_target(),
        "label": bench.label,
        **bench.experiment.settings(),
        "fingerprint": bundle.fingerprint,
        **vars(effort),
        "k": bench.k,
        "points": points,
    }
