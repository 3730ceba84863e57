"""Results of sweeps as JSON and CSV. Both read back with every count and figure."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..core.files import FilePath, PendingFile, file_error, parse_json, read_text
from .csv_files import csv_text, from_csv, has_counts
from .plain_csv import PlainCurve, plain_curves
from .schema import FORMAT_VERSION, Result, checked

MAX_BYTES = 16 * 2**20


def document(results: Sequence[Result]) -> Mapping[str, Any]:
    return results[0] if len(results) == 1 else {"format": FORMAT_VERSION, "results": results}


def paths_for(name: str) -> list[Path]:
    """The file itself if its ending names a format, and otherwise one of each."""
    if Path(name).suffix.lower() in (".json", ".csv"):
        return [Path(name)]
    return [Path(name + ending) for ending in (".json", ".csv")]


def write_results(paths: Sequence[Path], results: Sequence[Result]) -> None:
    with ExitStack() as stack:
        files = [stack.enter_context(PendingFile(path)) for path in paths]
        for file in files:
            is_csv = file.path.suffix.lower() == ".csv"
            text = csv_text(results) if is_csv else json.dumps(document(results), indent=1) + "\n"
            file.write_at(0, text.encode())
        for file in files:
            file.commit()


def read_results(path: FilePath) -> list[Result] | list[PlainCurve]:
    """A table with no counts is taken to be another tool's."""
    text, ending = read_text(path, MAX_BYTES, has_labels=True), Path(path).suffix.lower()
    if ending in (".csv", ".tsv") or (ending != ".json" and not text.lstrip().startswith("{")):
        if not has_counts(text):
            return plain_curves(path, text)
        results = from_csv(path, text)
    else:
        saved = parse_json(path, text)
        listed = saved.get("results", [saved]) if isinstance(saved, dict) else None
        try:
            results = [checked(x) for x in (listed if isinstance(listed, list) else [])]
        except ValueError as error:
            raise file_error(path, str(error)) from None
    if not results:
        raise file_error(path, "it holds no results of `learnphy sim`")
    return results
