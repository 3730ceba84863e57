"""Threads that decode for a block, whose results come back in order."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any
from weakref import WeakKeyDictionary

from ..links import Link
from ..protocols.compiled_links import with_own_decoder

#: With a job waiting for each thread, none goes idle behind one that is merely slower.
_JOBS_A_THREAD = 2


class DecoderPool:
    """Only the block's own thread calls it. Threads start with the first job."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._executor: ThreadPoolExecutor | None = None
        self._pending = deque[tuple[Any, Future[Any]]]()
        #: For each job that can run at once, its own copies of the links.
        self._copies = SimpleQueue[WeakKeyDictionary[Link, Link]]()
        for _ in range(threads):
            self._copies.put(WeakKeyDictionary())

    def _run(self, link: Link, work: Callable[[Link], Any]) -> Any:
        copies = self._copies.get()
        try:
            if link not in copies:
                copies[link] = with_own_decoder(link)
            return work(copies[link])
        finally:
            self._copies.put(copies)

    def submit(
        self, label: Any, link: Link, work: Callable[[Link], Any], wake: Callable[[], None]
    ) -> None:
        """Runs `work` on a copy of `link`, and then calls `wake`. Take what is `finished` next."""
        self._executor = self._executor or ThreadPoolExecutor(self._threads, "learnphy_decoder")
        future = self._executor.submit(self._run, link, work)
        self._pending.append((label, future))
        future.add_done_callback(lambda _: wake())

    def finished(self, wait: bool = False) -> Iterator[tuple[Any, Future[Any]]]:
        """The oldest jobs: those that are done, those that leave no room, and with `wait` all."""
        pending, most = self._pending, 0 if wait else _JOBS_A_THREAD * self._threads
        while pending and (len(pending) > most or pending[0][1].done()):
            yield pending.popleft()

    def stop(self) -> None:
        if self._executor:
            self._executor.shutdown()
            self._executor = None
