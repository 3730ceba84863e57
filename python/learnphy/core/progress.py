"""How long work reports on itself, with no knowledge of who is watching."""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")


class Progress:
    """Reports to nobody. The command has a subclass that draws a bar."""

    def update(self, stage: str, done: float, total: float, note: str = "") -> None:
        pass

    def notes(self, lines: Iterable[str]) -> None:
        """Things that the user should be told now, such as a radio's settings."""

    def over(self, stage: str, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.update(stage, done, len(items))
            yield item
        self.update(stage, len(items), len(items))


SILENT = Progress()


class Watchdog:
    """Times how long something that should keep changing has not."""

    def __init__(self) -> None:
        self._state: object = None
        self._changed = time.monotonic()

    def seconds(self, state: object) -> float:
        if state != self._state:
            self._state, self._changed = state, time.monotonic()
        return time.monotonic() - self._changed
