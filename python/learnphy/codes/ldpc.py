"""Any LDPC code, from its parity-check matrix."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import specs
from ..core.arrays import Array
from ..core.errors import quoted
from ..native import lib
from .base import Code
from .matrix_files import read_matrix

DECODER_KEYS = (
    specs.integer("iters", 50, 1, 1000, "maximum number of iterations"),
    specs.flag("stop_early", True, "stop when all parity checks are satisfied"),
    specs.choice(
        "decoder",
        ["min-sum", "sum-product"],
        "fast 8-bit min-sum, or exact floating-point sum-product",
    ),
)


def decoding(iters: int, stop_early: bool, decoder: str) -> Any:
    return lib.ldpc_decoding(decoder == "sum-product", iters, stop_early)


class Ldpc(Code):
    """An LDPC code from a file that holds its parity-check matrix.

    `message_columns` are the matrix's columns that hold the message, counted from 0.
    `circulant_size` is the size of the circulants that the decoder found, or 1.
    """

    def __init__(
        self,
        matrix: str,
        puncture: str | None = None,
        shorten: str | None = None,
        **decoder_keys: Any,
    ) -> None:
        columns, rows, unsent = read_matrix(matrix)
        punctured = np.union1d(unsent, _chosen("puncture", puncture, range(columns))).astype(int)
        mother = lib.ldpc(columns, rows, punctured, decoding(**decoder_keys))
        message, sent = mother.message_columns(), np.setdiff1d(np.arange(columns), punctured)
        zeros = _chosen("shorten", shorten, np.intersect1d(message, sent).tolist())
        super().__init__(_shortened(mother, message, sent, zeros) if len(zeros) else mother)
        self.message_columns: Array = message[~np.isin(message, zeros)]
        self.circulant_size: int = mother.circulant_size()
        self._sent_columns = np.setdiff1d(sent, zeros)

    def kernel_with(self, k: int) -> Any:
        """The kernel shortened to `k` by the last message bits that it sends, or None."""
        candidates = np.intersect1d(self.message_columns, self._sent_columns)
        if (kept := len(candidates) - (self.k - k)) < 0:
            return None
        return _shortened(self.kernel, self.message_columns, self._sent_columns, candidates[kept:])


def _shortened(kernel: Any, message: Array, sent: Array, zeros: Array) -> Any:
    return lib.make_shortened(kernel, *(np.flatnonzero(np.isin(x, zeros)) for x in (message, sent)))


def _columns_key(name: str, help: str) -> specs.Key:
    def parse(text: str) -> str:
        if not re.fullmatch(r"\d{1,6}|\d{1,6}-\d{1,6}(/\d{1,6}-\d{1,6})*", text, re.ASCII):
            raise ValueError(
                f"{name} = {quoted(text)} is neither a count such as 512, nor ranges of columns "
                "such as 0-17/40-40"
            )
        return text

    return specs.Key(
        name, None, f"{help}: a count of the last ones, or ranges such as 0-17/40-40", parse
    )


def _chosen(name: str, text: str | None, allowed: Sequence[int]) -> Array:
    """The columns that a key names."""
    if not text or text.isdecimal():
        if (count := int(text or 0)) >= max(len(allowed), 1):
            raise ValueError(f"{name} = {count} is out of range: it must be under {len(allowed)}")
        return np.array(allowed[len(allowed) - count :], int)
    is_chosen = np.zeros(10**6, bool)
    for first, last in (map(int, part.split("-")) for part in text.split("/")):
        if first > last:
            raise ValueError(f"{name} has the range {first}-{last}, which runs backwards")
        is_chosen[first : last + 1] = True
    columns = np.flatnonzero(is_chosen)
    if len(others := np.setdiff1d(columns, allowed)):
        what = "a message bit that is sent" if name == "shorten" else "in the matrix"
        raise ValueError(f"{name} names column {others[0]}, which is not {what}")
    return columns


FAMILY = specs.Family(
    "ldpc",
    "any LDPC code, from its parity-check matrix",
    (
        specs.path("matrix", "an alist or .qc file"),
        *DECODER_KEYS,
        _columns_key("puncture", "columns that are not sent"),
        _columns_key("shorten", "message columns that are 0 and not sent"),
    ),
    Ldpc,
    builds=Code,
)
