"""`learnphy sim`, from the random message to the count of errors."""

import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from ..simulation.benches import bench_of
from ..simulation.cores import Cores
from ..simulation.experiment import Experiment
from ..simulation.sweep import Effort, Sweeper
from ..simulation.workers import Workers
from .timing import Result, Timer, cores

_RSC_URC = Experiment("rsc-urc", "ae8")
#: What one batch of that takes on the machine that docs/performance.md describes, on a usual day.
_USUAL_SECONDS = 0.0015


def slowness() -> float:
    """How much longer than that machine this one takes."""
    bench = bench_of(_RSC_URC)
    return Timer(0.2).call(partial(bench.run, 7, 1, bench.batch_frames)) / _USUAL_SECONDS


def _rate(experiment: Experiment, snr_db: float, frames: int, workers: Workers) -> float:
    started = time.perf_counter()
    result = Sweeper(workers).curve(experiment, [snr_db], Effort(frames, frames))
    return frames * result["k"] / (time.perf_counter() - started) / 1e6


def sweeps(timer: Timer) -> Iterator[Result]:
    """Medians of runs in turn, so that one core and two meet the same load from other programs."""
    frames = round(250_000 * timer.seconds)
    with cores(2), closing(Cores(1)) as alone, closing(Cores(2)) as both:
        for experiment, snr_db in ((Experiment("nr-ldpc:qm=4", "qam16"), 8), (_RSC_URC, 7)):
            run = partial(_rate, experiment, snr_db)
            run(2 * frames, both)  # its processes start
            runs = np.array([(run(frames, alone), run(2 * frames, both)) for _ in range(7)])
            (one, two), gain = np.median(runs, 0), np.median(runs[:, 1] / runs[:, 0])
            name = f"sim, {experiment.code} + {experiment.mod} at {snr_db} dB"
            yield Result(name, one, "Mb/s")
            yield Result(f"{name}, two cores", two, "Mb/s", note=f"{gain:.2f}x one core")
