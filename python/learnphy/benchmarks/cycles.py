"""Cycles for each step of a decoder, beside an estimate of the least that it could take.

The estimates count only the arithmetic that the algorithm cannot do without, on a core that
finishes two vector multiply-adds or four vector byte operations in each cycle.
"""

from typing import NamedTuple

from ..native import lib

_VECTOR_BYTES = {"avx512": 64, "avx2": 32, "scalar": 4}
#: Variable to check: subtract, magnitude, sign, two minima and a maximum.
#: Check to variable: compare, select, sign, add.
_OPERATIONS_AN_EDGE = 10


class Cycles(NamedTuple):
    taken: float
    least: float
    each: str


def _taken(steps_a_second: float) -> float:
    return float(max(lib.clock_hertz() for _ in range(5)) / steps_a_second)


def _vector_bytes() -> int:
    return _VECTOR_BYTES.get(lib.simd_target(), 16)


def of_trellis(steps_a_second: float, mean_states: float) -> Cycles:
    """Each state has two branches, and each of those a multiply-add for alpha, beta and the LLR."""
    return Cycles(_taken(steps_a_second), 6 * mean_states / (2 * _vector_bytes() / 4), "step")


def of_min_sum(edges_a_second: float) -> Cycles:
    return Cycles(_taken(edges_a_second), _OPERATIONS_AN_EDGE / (4 * _vector_bytes()), "edge")
