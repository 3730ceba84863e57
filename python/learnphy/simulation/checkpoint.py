"""Keeps a sweep's counts on disk as it goes, so that a killed one can go on where it was."""

import json
import time
from pathlib import Path

from ..core.counts import Counts
from ..core.files import FilePath, check_writable, file_error, read_json, write_file

FORMAT_VERSION = 1
_SECONDS_BETWEEN_WRITES = 2


class Checkpoint:
    """Counts by the name of their point. With no path, they last only as long as this object."""

    def __init__(self, path: FilePath | None = None) -> None:
        self._path = path
        self._points: dict[str, Counts] = {}
        self._written = time.monotonic()
        if path is not None:
            check_writable(path)
            if Path(path).exists():
                self._load(path)

    def _load(self, path: FilePath) -> None:
        saved = read_json(path, 64 * 2**20)
        try:
            version = int(saved["checkpoint_format"])
            for name, totals in saved["points"].items() if version <= FORMAT_VERSION else ():
                self._points[name] = Counts.checked(totals)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
            raise file_error(path, "it is not a checkpoint of a sweep; name another file") from None
        if version > FORMAT_VERSION:
            raise file_error(path, f"its format {version} needs a newer gr-learnphy")

    def counts(self, name: str) -> Counts:
        return self._points.get(name, Counts())

    def add(self, name: str, batch: Counts) -> Counts:
        # One assignment, so that Ctrl-C cannot leave half a batch counted.
        self._points[name] = self.counts(name) + batch
        if time.monotonic() - self._written > _SECONDS_BETWEEN_WRITES:
            self.write()
        return self._points[name]

    def remove(self) -> None:
        if self._path is not None:
            Path(self._path).unlink(missing_ok=True)

    def write(self) -> None:
        self._written = time.monotonic()
        if self._path is not None and self._points:
            points = {name: counts.totals for name, counts in self._points.items()}
            write_file(
                self._path, json.dumps({"checkpoint_format": FORMAT_VERSION, "points": points})
            )
