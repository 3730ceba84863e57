"""Any LDPC code, from its parity-check matrix."""

from typing import Any

from ..core import specs
from ..core.arrays import Array
from ..native import lib
from .base import Code
from .matrix_files import read_matrix

DECODER_KEYS = (
    specs.integer("iters", 50, 1, 1000, "most iterations"),
    specs.flag("stop_early", True, "stop once every check holds"),
    specs.choice("decoder", ["min-sum", "sum-product"], "8-bit and fast, or exact in floats"),
)


def decoding(iters: int, stop_early: bool, decoder: str) -> Any:
    return lib.ldpc_decoding(decoder == "sum-product", iters, stop_early)


class Ldpc(Code):
    """An LDPC code from a file that holds its parity-check matrix.

    `message_columns` are the matrix's columns that hold the message, counted from 0.
    `circulant_size` is the size of the circulants that the decoder found, or 1.
    """

    def __init__(self, matrix: str, **decoder_keys: Any) -> None:
        super().__init__(lib.ldpc(*read_matrix(matrix), decoding(**decoder_keys)))
        self.message_columns: Array = self.kernel.message_columns()
        self.circulant_size: int = self.kernel.circulant_size()


FAMILY = specs.Family(
    "ldpc",
    "any LDPC code, from its parity-check matrix",
    (specs.path("matrix", "an alist or .qc file"), *DECODER_KEYS),
    Ldpc,
    builds=Code,
)
