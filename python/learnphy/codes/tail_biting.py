"""Tail-biting convolutional codes of 64 states, with a maximum-likelihood decoder."""

import numpy as np

from ..core import specs
from ..native import lib
from .base import Code

#: TS 36.212 section 5.1.3.1. The first two are the usual code of rate 1/2.
_POLYNOMIALS = [0o133, 0o171, 0o165]
#: The order of the sub-block interleaver's columns (table 5.1.4-2).
_LTE_COLUMNS = [int(f"{column ^ 16:05b}"[::-1], 2) for column in range(32)]


def _half_rate(k: int, n: int | None) -> Code:
    if (n := n or 2 * k) < 2 * k:
        raise ValueError(f"n = {n} is out of range: it must be 2k = {2 * k} or more")
    return Code(lib.make_tail_biting(k, _POLYNOMIALS[:2], (np.arange(n) * 2 * k // n).tolist()))


def _lte(k: int, n: int | None) -> Code:
    """With the rate matching of section 5.1.4.2."""
    if (n := n or 3 * k) < k + k // 4:
        raise ValueError(f"n = {n} is out of range: it must be 5k/4 = {k + k // 4} or more")
    steps = np.arange(-(-k % 32), k).reshape(-1, 32)[:, _LTE_COLUMNS].T.ravel()
    circular_buffer = 3 * steps[steps >= 0] + np.arange(3)[:, None]
    return Code(lib.make_tail_biting(k, _POLYNOMIALS, np.resize(circular_buffer, n).tolist()))


FAMILIES = [
    specs.Family(
        "tbcc",
        "tail-biting convolutional code of rate 1/2, as GNU Radio encodes it",
        (
            specs.integer("k", 100, 8, 8192, "message bits"),
            specs.integer(
                "n", None, 16, 65536, "bits sent; auto is 2k, and a larger n repeats some bits"
            ),
        ),
        _half_rate,
        builds=Code,
        air_number=10,
        air_fields={"k": 14, "n": 17},
    ),
    specs.Family(
        "tbcc-lte",
        "LTE's tail-biting convolutional code of rate 1/3, with its rate matching",
        (
            specs.integer("k", 100, 8, 8192, "message bits"),
            specs.integer("n", None, 16, 65536, "bits sent; auto is 3k"),
        ),
        _lte,
        builds=Code,
        air_number=15,
        air_fields={"k": 14, "n": 17},
    ),
]
