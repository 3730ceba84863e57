"""Hands messages to a block from a thread of its own, as fast as the block takes them."""

import threading
from collections.abc import Iterable
from typing import Any


class Feeder:
    """`block` has send(message, timeout) and close(). What stopped the thread stays in `error`."""

    def __init__(self, block: Any, messages: Iterable[Any]) -> None:
        self.sent = 0
        self.error: Exception | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(block, messages), daemon=True)

    def _run(self, block: Any, messages: Iterable[Any]) -> None:
        try:
            for message in messages:
                while not block.send(message, 0.1):
                    if self._stopping.is_set():
                        return
                self.sent += 1
            block.close()
        except Exception as error:
            self.error = error

    def __enter__(self) -> "Feeder":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
