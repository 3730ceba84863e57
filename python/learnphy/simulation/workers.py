"""Who runs a sweep's batches, and what they need for it."""

import os
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ..core.counts import Counts
from .benches import bench_of
from .experiment import Experiment

_of_this_thread = threading.local()


class Batch(NamedTuple):
    seed: int
    frames: int


@dataclass(frozen=True)
class ExperimentBundle:
    """An experiment with the contents of its files, so that it runs where those are not."""

    fingerprint: str
    experiment: Experiment
    contents: Mapping[str, bytes]

    @classmethod
    def of(cls, experiment: Experiment) -> "ExperimentBundle":
        contents = {
            name + path.suffix: path.read_bytes()
            for name, paths in experiment.files().items()
            for path in paths
        }
        relative = experiment.with_paths(lambda name, path: Path(name + path.suffix))
        return cls(experiment.fingerprint(), relative, contents)

    def bench(self) -> Any:
        if not self.contents:
            return bench_of(self.experiment)
        with tempfile.TemporaryDirectory() as folder:
            for name, data in self.contents.items():
                Path(folder, name).write_bytes(data)
            return bench_of(self.experiment.with_paths(lambda _, path: folder / path))


def run_batches(
    bundle: ExperimentBundle, snr_db: float, batches: Sequence[Batch]
) -> tuple[list[Counts], float]:
    """The counts of each batch, and the seconds that they took.

    Decoders own their scratch memory, so each thread keeps a bench of its own.
    """
    if getattr(_of_this_thread, "fingerprint", None) != bundle.fingerprint:
        _of_this_thread.bench = bundle.bench()
        _of_this_thread.fingerprint = bundle.fingerprint
    started = time.perf_counter()
    counts = [_of_this_thread.bench.run(snr_db, *batch) for batch in batches]
    return counts, time.perf_counter() - started


class Workers(Protocol):
    #: How long a task must take to be worth handing over.
    task_seconds: float

    def slots(self) -> int:
        """The tasks that can run at once."""

    def submit(self, bundle: ExperimentBundle, snr_db: float, batches: Sequence[Batch]) -> Any:
        """A future of run_batches()."""

    def result(self, future: Any) -> tuple[list[Counts], float]: ...

    def close(self) -> None: ...


class Threads:
    """The kernels release the GIL, but the Python between them does not."""

    task_seconds = 0.1

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs or len(os.sched_getaffinity(0))
        self._pool = ThreadPoolExecutor(self._jobs)

    def slots(self) -> int:
        return self._jobs

    def submit(self, bundle: ExperimentBundle, snr_db: float, batches: Sequence[Batch]) -> Any:
        return self._pool.submit(run_batches, bundle, snr_db, batches)

    def result(self, future: Any) -> tuple[list[Counts], float]:
        return future.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
