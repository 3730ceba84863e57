"""Constellation files: ours, and those that MATLAB, NumPy and spreadsheets write."""

import re
from collections.abc import Mapping

import numpy as np

from ..core.arrays import Array
from ..core.complex_tables import Row, is_label, read_table
from ..core.errors import printable, quoted
from ..core.files import FilePath, file_error, read_bytes, text_of, write_file
from .base import unit_power
from .point_arrays import MAX_POINTS, saved_points

FORMAT_VERSION = 1
MAX_BYTES = 2**20


def write_points(path: FilePath, points: Array, notes: Mapping[str, object]) -> None:
    lines = [f"# learnphy constellation format {FORMAT_VERSION}"]
    lines += [f"# {name}: {printable(value)}" for name, value in notes.items()]
    lines.append("label,real,imag")
    lines += [f"{label},{x.real:.9g},{x.imag:.9g}" for label, x in enumerate(unit_power(points))]
    write_file(path, "\n".join(lines) + "\n")


def read_points(path: FilePath, variable: str | None = None) -> Array:
    """complex64 points indexed by label, scaled to a mean power of 1."""
    data = read_bytes(path, MAX_BYTES)
    try:
        if (saved := saved_points(data, variable)) is not None:
            return unit_power(saved)
    except ValueError as error:
        raise file_error(path, str(error)) from None
    text = text_of(path, data)
    version = re.search(r"learnphy constellation format ([0-9]{1,9})", text)
    if version and int(version[1]) > FORMAT_VERSION:
        raise file_error(path, f"its format {version[1]} needs a newer gr-learnphy")
    points, labels, rows = read_table(path, text, MAX_POINTS)
    count = len(points)
    if not 2 <= count <= MAX_POINTS or count & (count - 1):
        cause = f"it ends after {count} points, but needs 2, 4, 8, ... or {MAX_POINTS}"
        raise file_error(path, cause, rows[-1].line)
    if labels is not None:
        points = points[np.argsort(_label_values(path, labels, rows))]
    try:
        return unit_power(points)
    except ValueError as error:
        raise file_error(path, str(error)) from None


def _label_values(path: FilePath, cells: list[str], rows: list[Row]) -> list[int]:
    """Labels from 0 or from 1, or as bit patterns, whose leading zeros a spreadsheet drops."""
    for cell, row in zip(cells, rows, strict=True):
        if not is_label(cell):
            raise file_error(path, f"the label {quoted(cell)} is not a whole number", row.line)
    digits = [c[2:] if c.lower().startswith("0b") else str(int(float(c))) for c in cells]
    values = [int(text, 2 if set("".join(digits)) <= set("01") else 10) for text in digits]
    lowest = 0 if 0 in values else 1
    seen: dict[int, int] = {}
    for value, cell, row in zip(values, cells, rows, strict=True):
        if value >= lowest + len(values):
            cause = f"the label {quoted(cell)} is too high for the {len(values)} points in the file"
            raise file_error(path, cause, row.line)
        if value in seen:
            raise file_error(
                path, f"the label {quoted(cell)} is on line {seen[value]} too", row.line
            )
        seen[value] = row.line
    return values
