"""Parity-check matrices from alist and .qc files."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.errors import quoted
from ..core.files import FilePath, file_error, read_text

MAX_SIZE = 2**17
MAX_ONES = 2**21
MAX_BYTES = 64 * 2**20


class Matrix(NamedTuple):
    columns: int
    rows: list[list[int]]  # the columns of each row's ones, counted from 0
    punctured: list[int]


class _Numbers:
    """The whole numbers of a file, read a line at a time, with errors that name the line."""

    def __init__(self, path: FilePath) -> None:
        self._path = path
        self._lines = self._parse(read_text(path, MAX_BYTES))
        self.line = 0

    def error(self, cause: str, line: int | None = None) -> ValueError:
        return file_error(self._path, cause, line or self.line)

    def _parse(self, text: str) -> Iterator[list[int]]:
        for number, match in enumerate(re.finditer(r"(?m)^.*$", text), 1):
            content = re.split(r"[#%]|//|```", match[0], maxsplit=1)[0]
            words = re.sub(r'[,;"\[\]]', " ", content).split()
            try:
                values = [int(word) for word in words]
            except ValueError:
                if not self.line and re.search(r"[A-Za-z]{2}", content):
                    continue  # a title
                self.line = number
                values = [self._written_as_float(word) for word in words]
            if values:
                self.line = number
                yield values

    def _written_as_float(self, word: str) -> int:
        try:
            if float(word).is_integer():
                return int(float(word))
        except ValueError:
            pass
        raise self.error(f"{quoted(word)} is not a whole number")

    def next_line(self) -> list[int] | None:
        return next(self._lines, None)

    def take(self, count: int, what: str, padded: bool = False) -> list[int]:
        """`count` numbers that end with a line. With `padded`, zeros do not count."""
        values: list[int] = []
        first_line = 0
        while len(values) < count:
            line = self.next_line()
            if line is None:
                raise self.error(f"the file ends early, in {what}")
            found = len(values)
            values += [x for x in line if x] if padded else line
            first_line = first_line if found else self.line
            if len(values) > count:
                raise self.error(
                    f"{what} needs {count} numbers, but has {found or len(values)}", first_line
                )
        return values

    def check_range(self, values: list[int], low: int, high: int, what: str) -> None:
        for value in values:
            if not low <= value <= high:
                raise self.error(f"{what} is {quoted(value)}, but the limits are {low} to {high}")

    def check_end(self) -> None:
        while (line := self.next_line()) is not None:
            if any(line):
                raise self.error("there are more numbers after the end of the matrix")


def _lists(
    numbers: _Numbers, weights: list[int], noun: str, most: int
) -> list[tuple[int, list[int]]]:
    """The line and the entries of each column's list, or each row's."""
    lists = []
    for index, weight in enumerate(weights, 1):
        entries = numbers.take(weight, f"{noun} {index}", padded=True)
        numbers.check_range(entries, 1, most, f"an entry of {noun} {index}")
        if len(set(entries)) < weight:
            raise numbers.error(f"{noun} {index} has one entry twice")
        lists.append((numbers.line, entries))
    return lists


def _read_alist(numbers: _Numbers, header: list[int]) -> Matrix:
    numbers.check_range(header, 1, MAX_SIZE, "the number of columns or rows")
    columns, rows = header
    numbers.take(2, "the line of largest weights")
    weights = {}
    for noun, count, most in (("column", columns, rows), ("row", rows, columns)):
        weights[noun] = numbers.take(count, f"the list of {noun} weights")
        numbers.check_range(weights[noun], 0, most, f"a {noun} weight")
        numbers.check_range([sum(weights[noun])], 1, MAX_ONES, "the number of ones")
    if (ones := sum(weights["row"])) != sum(weights["column"]):
        raise numbers.error(
            f"the row weights add up to {ones}, and the columns' to {sum(weights['column'])}"
        )

    by_column = _lists(numbers, weights["column"], "column", rows)
    by_row = _lists(numbers, weights["row"], "row", columns)
    numbers.check_end()
    rows_of = [set(entries) for _, entries in by_column]
    for row, (line, entries) in enumerate(by_row, 1):
        for column in entries:
            if row not in rows_of[column - 1]:
                other = by_column[column - 1][0]
                cause = (
                    f"row {row} has column {column}, but that column (line {other}) lacks the row"
                )
                raise numbers.error(cause, line)
    return Matrix(columns, [[column - 1 for column in entries] for _, entries in by_row], [])


def _read_qc(numbers: _Numbers, header: list[int]) -> Matrix:
    columns, layers, size = header
    numbers.check_range(
        [size, columns * size, layers * size], 1, MAX_SIZE, "the number of columns or rows"
    )
    rows: list[list[int]] = []
    checks, ones = np.arange(size)[:, None], 0
    for layer in range(1, layers + 1):
        listed = numbers.take(columns, f"block row {layer}")
        numbers.check_range(listed, -1, 2**31, "a shift")
        shifts = np.array(listed)
        (present,) = np.nonzero(shifts >= 0)
        ones += len(present) * size
        numbers.check_range([ones], 0, MAX_ONES, "the number of ones")
        rows += (present * size + (checks + shifts[present]) % size).tolist()
    sent = numbers.next_line() or [1] * columns
    if len(sent) != columns or not set(sent) <= {0, 1}:
        raise numbers.error(
            f"after the {layers} block rows, only {columns} flags of 0 or 1 may follow"
        )
    numbers.check_end()
    return Matrix(columns * size, rows, np.flatnonzero(np.repeat(sent, size) == 0).tolist())


def read_matrix(path: FilePath) -> Matrix:
    """The first line tells the two formats apart: "columns rows", or "columns rows Z"."""
    numbers = _Numbers(path)
    header = numbers.next_line()
    if header is None:
        raise numbers.error("it holds no numbers")
    if len(header) == 3 and Path(path).suffix.lower() != ".alist":
        return _read_qc(numbers, header)
    if len(header) == 2 and Path(path).suffix.lower() != ".qc":
        return _read_alist(numbers, header)
    raise numbers.error("an alist begins with 'columns rows', and a .qc file with 'columns rows Z'")


def alist_text(matrix: Matrix) -> str:
    """The plainest form of an alist, padded with zeros, which other programs can read."""
    by_column: list[list[int]] = [[] for _ in range(matrix.columns)]
    for row, columns in enumerate(matrix.rows):
        for column in columns:
            by_column[column].append(row)
    halves = (by_column, matrix.rows)
    widths = [max(map(len, half)) for half in halves]
    lines = [list(map(len, halves)), widths, *(list(map(len, half)) for half in halves)]
    for half, width in zip(halves, widths, strict=True):
        lines += [[x + 1 for x in entries] + [0] * (width - len(entries)) for entries in half]
    return "\n".join(" ".join(map(str, line)) for line in lines)
