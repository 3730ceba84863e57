"""Curves from other tools: a CSV with a column of SNR, and one or two of error rates."""

import csv
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import quoted
from ..core.files import FilePath, file_error

#: Our name for each heading, which is compared without case, units or punctuation.
_COLUMNS = {
    **dict.fromkeys(("snr", "esn0", "esno"), "snr_db"),
    **dict.fromkeys(("ebn0", "ebno"), "eb_n0_db"),
    **dict.fromkeys(("ber", "biterrorrate"), "ber"),
    **dict.fromkeys(("bler", "fer", "per", "wer", "cer"), "bler"),
    **dict.fromkeys(("blockerrorrate", "frameerrorrate", "packeterrorrate"), "bler"),
    **dict.fromkeys(("label", "name", "curve", "legend"), "label"),
}
_AXES, _RATES = ("snr_db", "eb_n0_db"), ("ber", "bler")
_MAX_CURVES = 200
#: A spreadsheet's error, such as #DIV/0! or #N/A, is no comment.
_COMMENT = re.compile(r"\s*(%|#(?![A-Z/0]+[!?]|N/A))")


@dataclass
class PlainCurve:
    """Each point has some of snr_db, eb_n0_db, ber and bler. There are no counts."""

    label: str
    points: list[dict[str, float]] = field(default_factory=list)

    def has(self, column: str) -> bool:
        return any(column in point for point in self.points)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s+([(\[]dB[)\]])", r"\1", " ".join(line.split()), flags=re.IGNORECASE)
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in row]


def _column(heading: str) -> str | None:
    return _COLUMNS.get(re.sub(r"[^a-z0-9]", "", heading.lower()).removesuffix("db"))


def _header(path: FilePath, lines: list[str]) -> tuple[int, str, list[str | None]]:
    """Its line, its separator, and our name for each of its columns."""
    for number, line in enumerate(lines[:200]):
        for separator in ";\t|, ":
            columns = list(map(_column, _cells(line.lstrip("#% "), separator)))
            if set(columns) & set(_AXES) and set(columns) & set(_RATES):
                if twice := {name for name in columns if name and columns.count(name) > 1}:
                    raise file_error(path, f"two columns give the {twice.pop()}", number + 1)
                return number, separator, columns
    raise file_error(
        path,
        "it is neither a result of `learnphy sim`, with a column count_frames, nor a plain table. "
        "That needs a header with snr or ebn0, and ber or bler, such as snr,ber",
    )


def _number(column: str, cell: str) -> float:
    try:
        value = float(cell.removesuffix("%").replace(",", ".")) / (100 if "%" in cell else 1)
    except ValueError:
        value = math.inf
    low, high = (0, 1) if column in _RATES else (-200, 200)
    if not (low <= value <= high or math.isnan(value)):
        raise ValueError(f"{column} is {quoted(cell)}, and must be a number from {low} to {high}")
    return value


def plain_curves(path: FilePath, text: str) -> list[PlainCurve]:
    """One for each value of a label column, or else one with the file's name."""
    lines, curves = text.split("\n"), dict[str, PlainCurve]()
    try:
        first, separator, columns = _header(path, lines)
    except csv.Error as error:
        raise file_error(path, str(error)) from None
    for number, line in enumerate(lines[first + 1 :], first + 2):
        try:
            cells = [] if _COMMENT.match(line) else _cells(line, separator)
            if list(map(_column, cells)) == columns:  # the header, repeated
                continue
            if any(cells[len(columns) :]):
                raise ValueError("it has more cells than the header; is there a decimal comma?")
            row = {name: cell for name, cell in zip(columns, cells, strict=False) if name and cell}
            if not row:
                continue
            label = row.pop("label", Path(path).stem)
            point = {name: x for name in row if not math.isnan(x := _number(name, row[name]))}
            if not set(point) & set(_AXES):
                raise ValueError("it has no SNR")
        except (ValueError, csv.Error) as error:
            raise file_error(path, str(error), number) from None
        curves.setdefault(label, PlainCurve(label)).points.append(point)
        if len(curves) > _MAX_CURVES:
            raise file_error(path, f"it has more than the limit of {_MAX_CURVES} curves")
    if not curves:
        raise file_error(path, "it has a header, but no points")
    return list(curves.values())
