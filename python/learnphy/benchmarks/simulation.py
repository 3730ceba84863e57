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
_LINKS = (
    (Experiment("nr-ldpc:qm=4", "qam16"), 8),
    (Experiment("nr-ldpc:qm=6", "gmi64"), 12),
    (_RSC_URC, 7),
)
#: What one batch of RSC-URC takes on the Zen 5 core on which the papers' runs were timed.
_REFERENCE_SECONDS = 0.0015


def slowness() -> float:
    """How much longer than that machine this one takes."""
    bench = bench_of(_RSC_URC)
    return Timer(0.2).call(partial(bench.run, 7, 1, bench.batch_frames)) / _REFERENCE_SECONDS


def _rates(
    experiment: Experiment, snr_db: float, frames: int, workers: Workers
) -> tuple[float, float]:
    """Message Mb/s by the wall clock, and by this process's CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = Sweeper(workers).curve(experiment, [snr_db], Effort(frames, frames))
    megabits = frames * result["k"] / 1e6
    return megabits / (time.perf_counter() - wall), megabits / (time.process_time() - cpu)


def sweeps(timer: Timer) -> Iterator[Result]:
    """Medians of interleaved runs, so that one core and two meet the same load."""
    frames = round(250_000 * timer.seconds)
    with cores(2), closing(Cores(1)) as alone, closing(Cores(2)) as both:
        for experiment, snr_db in _LINKS:
            run = partial(_rates, experiment, snr_db)
            run(2 * frames, both)  # its processes start
            runs = np.array([(*run(frames, alone), run(2 * frames, both)[0]) for _ in range(7)])
            (_, one, two), speedup = np.median(runs, 0), np.median(runs[:, 2] / runs[:, 0])
            name = f"sim, {experiment.code} + {experiment.mod} at {snr_db} dB"
            yield Result(name, one, "Mb/s")
            yield Result(f"{name}, two cores", two, "Mb/s", note=f"{speedup:.2f}x one core")
