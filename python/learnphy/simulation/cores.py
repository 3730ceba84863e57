"""This machine's cores as a sweep's workers."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import Any

from ..core.counts import Counts
from ..core.errors import DataLostError
from ..native import keep_freed_memory
from .workers import Batch, ExperimentBundle, Threads, run_in_another_process

#: A shorter sweep would be over before the processes had started.
_SECONDS_OF_THREADS = 0.5
#: Files travel with each task.
_MOST_BYTES = 2**20
_LOST = "a worker process died, perhaps for lack of memory: try fewer --jobs"


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _prepare() -> None:
    keep_freed_memory()
    threading.Thread(target=_end_with_parent, daemon=True).start()


class Cores(Threads):
    """Threads at first, and then processes, which do not wait for each other's GIL."""

    def __init__(self, jobs: int | None = None) -> None:
        super().__init__(jobs)
        self._due = time.monotonic() + (_SECONDS_OF_THREADS if self.slots() > 1 else float("inf"))
        self._processes: ProcessPoolExecutor | None = None
        self._startup_tasks: list[Future[int]] = []

    def _start_processes(self) -> None:
        self._due = float("inf")
        with suppress(OSError, NotImplementedError):  # some containers have no semaphores
            spawn = multiprocessing.get_context("spawn")
            self._processes = ProcessPoolExecutor(self.slots(), spawn, _prepare)
            # They inherit the mask, so Ctrl-C reaches only this process.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                self._startup_tasks = [
                    self._processes.submit(os.getpid) for _ in range(self.slots())
                ]
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    @property
    def has_processes(self) -> bool:
        return bool(self._startup_tasks) and all(
            x.done() and not x.exception() for x in self._startup_tasks
        )

    def submit(self, bundle: ExperimentBundle, snr_db: float, batches: Sequence[Batch]) -> Any:
        if bundle.size <= _MOST_BYTES:
            if time.monotonic() > self._due:
                self._start_processes()
            if self._processes and self.has_processes:
                try:
                    return self._processes.submit(run_in_another_process, bundle, snr_db, batches)
                except BrokenExecutor:
                    raise DataLostError(_LOST) from None
        return super().submit(bundle, snr_db, batches)

    def result(self, future: Any) -> tuple[list[Counts], float]:
        try:
            return super().result(future)
        except BrokenExecutor:
            raise DataLostError(_LOST) from None

    def close(self) -> None:
        super().close()
        if self._processes:
            self._processes.shutdown(cancel_futures=True)
