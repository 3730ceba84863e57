"""Tables and progress bars. Results go to stdout and progress to stderr."""

import json
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any

import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table

from ..core.errors import printable
from ..core.progress import Progress


def _shown(text: object, console: Console) -> str:
    """Escaped before the layout, so that columns line up."""
    return printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding)


def _console(stderr: bool = False) -> Console:
    # Without markup, a bracket in a file name stays a bracket.
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def say(text: str) -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=1, allow_nan=False), flush=True)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> None:
    """The first `text_columns` are set to the left, and the figures after them to the right."""
    console = _console()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(headings):
        table.add_column(
            _shown(heading, console),
            justify="left" if column < text_columns else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(_shown(cell, console) for cell in row))
    console.print(table)


class ProgressBar(Progress):
    """A bar on a terminal. In a log, a line for each stage and then one every few seconds."""

    def __init__(self) -> None:
        console = _console(stderr=True)
        self._bar = rich.progress.Progress(
            rich.progress.TextColumn("{task.description}", markup=False),
            rich.progress.BarColumn(bar_width=20),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeRemainingColumn(),
            rich.progress.TextColumn("{task.fields[note]}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("", note="", total=None)
        self._stage = ""
        self._logged = 0.0

    def update(self, stage: str, done: float, total: float, note: str = "") -> None:
        stage, note = printable(stage), printable(note)
        if not self._bar.disable:
            if stage != self._stage:
                self._bar.reset(self._task, note=note)
            self._bar.update(self._task, description=stage, completed=done, total=total, note=note)
        elif stage != self._stage or time.monotonic() - self._logged > 10:
            self._logged = time.monotonic()
            share = f": {done / total:.0%}" if done >= total / 100 > 0 else ""
            print(f"{stage}{share} {note}".rstrip(), file=sys.stderr, flush=True)
        self._stage = stage

    def notes(self, lines: Iterable[str]) -> None:
        for line in lines:
            note(line)

    def __enter__(self) -> "ProgressBar":
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
