"""A Dask cluster as a sweep's workers."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..core.counts import Counts
from ..core.errors import DataLostError, quoted, require
from ..native import lib
from .workers import Batch, ExperimentBundle, run_in_another_process

_SECONDS_TO_CONNECT = 10


def _identity(bundle: ExperimentBundle) -> ExperimentBundle:
    return bundle


def _run(version: str, *task: Any) -> tuple[list[Counts], float, str]:
    if version != lib.version:
        raise ValueError(f"a worker has gr-learnphy {lib.version}, and this machine {version}")
    return *run_in_another_process(*task), lib.simd_target()


class Cluster:
    """Workers may come and go. `warn` is told of what the user should know while it runs."""

    task_seconds = 0.3

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._dask: Any = require("distributed", "--scheduler", "'dask[distributed]'")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs what it also raises
        try:
            self._client = self._dask.Client(
                address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ValueError(f"no Dask scheduler answers at {quoted(address)}: {error}") from None
        self._warn, self._targets = warn, {lib.simd_target()}
        self._bundle: tuple[str, Any] = ("", None)
        self._slots, self._counted = 0, -float("inf")
        if not self._client.nthreads():
            warn("The cluster has no workers yet: waiting for one")

    def slots(self) -> int:
        if time.monotonic() - self._counted > 2:
            with self._explained():
                self._slots, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._slots, 1)

    def submit(self, bundle: ExperimentBundle, snr_db: float, batches: Sequence[Batch]) -> Any:
        with self._explained():
            if self._bundle[0] != bundle.fingerprint:
                # A task and not scattered data, which would be lost with the worker that held it.
                self._bundle = (
                    bundle.fingerprint,
                    self._client.submit(_identity, bundle, pure=False),
                )
            return self._client.submit(
                _run, lib.version, self._bundle[1], snr_db, batches, pure=False
            )

    def result(self, future: Any) -> tuple[list[Counts], float]:
        with self._explained():
            counts, seconds, target = future.result()
        if target not in self._targets:
            self._targets.add(target)
            self._warn(f"A worker runs on {target}, whose rounding can change a few counts")
        return counts, seconds

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker:
            raise DataLostError("one batch crashed several workers: see their logs") from None
        except ValueError:
            raise
        except Exception as error:  # Dask has many types, and they differ between its versions
            raise DataLostError(
                f"the cluster failed ({error!r:.200}). Is the scheduler still running, and does "
                "every machine have this version of gr-learnphy?"
            ) from None

    def close(self) -> None:
        self._client.close()
