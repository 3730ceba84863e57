"""5G's CRC-aided polar code, as the uplink has it: TS 38.212 sections 5.3.1, 5.4.1 and 6.3.1."""

import math

import numpy as np

from ..core import specs
from ..core.arrays import Array
from ..native import lib
from .base import Code
from .polar_tables import RELIABILITY_ORDER, SUB_BLOCK_ORDER

_CRC_BITS = 11


def _mother_length(with_crc: int, n: int) -> int:
    above = 1 << (n - 1).bit_length()
    repeats_a_little = 16 * n <= 9 * above and 16 * with_crc < 9 * n
    at_rate_one_eighth = 1 << (8 * with_crc - 1).bit_length()
    return max(min(above // 2 if repeats_a_little else above, at_rate_one_eighth, 1024), 32)


def _triangular_order(n: int) -> Array:
    """The channel interleaver writes the rows of a triangle, and reads its columns."""
    side = math.ceil((math.sqrt(8 * n + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side)])[:n]
    return np.argsort(columns, kind="stable")


def _build(k: int, n: int | None, list_size: int) -> Code:
    n, with_crc = n or 2 * k, k + _CRC_BITS
    if n < with_crc:
        raise ValueError(f"n = {n} is out of range: the message and its CRC have {with_crc} bits")
    if k >= 360 and n >= 1088:
        raise ValueError(
            f"5G splits k = {k} and n = {n} into two code blocks, and ca-polar is one: "
            "use half of each, or k under 360, or n under 1088"
        )
    length = _mother_length(with_crc, n)
    order = np.arange(length).reshape(32, -1)[SUB_BLOCK_ORDER].ravel()
    shortened: list[int] = []
    if n >= length:
        sent, unusable = np.resize(order, n), set()
    elif 16 * with_crc <= 7 * n:  # puncturing
        weak = 3 * length / 4 - n / 2 if 4 * n >= 3 * length else 9 * length / 16 - n / 4
        sent, unusable = order[-n:], {*order[:-n], *range(math.ceil(weak))}
    else:
        sent, shortened = order[:n], order[n:].tolist()
        unusable = set(shortened)
    usable = [i for i in RELIABILITY_ORDER if i < length and i not in unusable]
    information, sent = sorted(usable[-with_crc:]), sent[_triangular_order(n)]
    return Code(lib.make_crc_aided_polar(length, information, sent.tolist(), shortened, list_size))


FAMILY = specs.Family(
    "ca-polar",
    "5G's uplink polar code with an 11-bit CRC, and a list decoder",
    (
        specs.integer("k", 100, 20, 1012, "message bits, without the CRC"),
        specs.integer("n", None, 31, 8192, "bits sent; auto is 2k"),
        specs.integer("list_size", 8, 1, 32, "number of paths in the list decoder, a power of two"),
    ),
    _build,
    builds=Code,
    air_number=14,
    air_fields={"k": 10, "n": 14},
)
