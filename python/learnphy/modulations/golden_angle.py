"""Disc golden-angle modulation."""

import numpy as np

from ..core.arrays import Array

SIZES = tuple(2**bits for bits in range(2, 11))
#: In units of pi. It is the full turn divided by the square of the golden ratio.
_GOLDEN_ANGLE = 3 - 5**0.5


def disc(count: int) -> Array:
    """With natural labels: label m - 1 is the m-th point out along the spiral."""
    m = np.arange(1, count + 1)
    return np.sqrt(2 * m / (count + 1)) * np.exp(1j * np.pi * _GOLDEN_ANGLE * m)
