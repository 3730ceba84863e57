"""Who runs a sweep's batches, and what they need for it."""

import hashlib
import os
import platform
import tempfile
import threading
import time
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ..core.counts import Counts
from ..core.errors import blame_user, user_traceback
from .benches import bench_of
from .experiment import Experiment

_of_this_thread = threading.local()


class Batch(NamedTuple):
    seed: int
    frames: int


def _trial(bench: Any) -> str:
    """The errors in a few fixed batches, which show weights that a program reads by itself."""
    frames = max(4, 4096 // bench.k)
    return str([bench.run(snr_db, 0, frames)["bit_errors_squared"] for snr_db in (-3, 4, 12)])


@dataclass(frozen=True)
class ExperimentBundle:
    """An experiment with the contents of its files, so that it runs where those are not."""

    fingerprint: str
    experiment: Experiment
    #: For each name in the experiment's files(): their absolute paths here, and their bytes.
    contents: Mapping[str, Mapping[Path, bytes]]
    #: For a user's program: this machine's name, and the outcome of a trial here.
    trial: tuple[str, str] | None = None

    @classmethod
    def of(cls, experiment: Experiment) -> "ExperimentBundle":
        fingerprint, trial = experiment.fingerprint(), None
        contents = {
            name: {path.absolute(): path.read_bytes() for path in paths}
            for name, paths in experiment.files().items()
        }
        if experiment.runs_code:
            trial = platform.node(), _trial(bench_of(experiment))
            fingerprint = hashlib.sha256((fingerprint + trial[1]).encode()).hexdigest()[:16]
        return cls(fingerprint, experiment, contents, trial)

    @property
    def size(self) -> int:
        return sum(len(data) for files in self.contents.values() for data in files.values())

    def _placed(self, name: str, folder: Path) -> Path:
        """A file where it lies, if it is there unchanged, so that it finds what lies beside it."""
        files = self.contents[name]
        first = next(iter(files))
        with suppress(OSError):
            if all(path.read_bytes() == data for path, data in files.items()):
                return first
        (folder / name).mkdir()
        for path, data in files.items():
            (folder / name / path.name).write_bytes(data)
        return folder / name / first.name

    def bench(self) -> Any:
        if not self.contents:
            return bench_of(self.experiment)
        with tempfile.TemporaryDirectory() as folder:
            paths = {name: self._placed(name, Path(folder)) for name in self.contents}
            bench = bench_of(self.experiment.with_paths(paths))
        # Another machine may round differently.
        if self.trial and self.trial[0] == platform.node() and self.trial[1] != _trial(bench):
            warnings.warn(
                "your file gives a different model each time that it runs, so the results mix "
                "several models. Load saved weights in it, or set a seed",
                stacklevel=1,
            )
        return bench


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


def run_in_another_process(*task: Any) -> tuple[list[Counts], float]:
    """As run_batches(). A user's exception comes back as text, since its class may not travel."""
    try:
        return run_batches(*task)
    except Exception as error:
        if not (trace := user_traceback(error)):
            raise
    plain = ValueError(trace)
    blame_user(plain, trace)
    raise plain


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
