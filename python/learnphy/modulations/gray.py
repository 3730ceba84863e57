"""Gray-labelled PSK, QAM and APSK. Each function gives points indexed by label."""

import numpy as np

from ..core.arrays import Array, label_bits


def _gray_ranks(count: int) -> Array:
    """The place of each label in the Gray sequence."""
    places = np.arange(count)
    return np.argsort(places ^ places >> 1)


def _levels(bits: Array) -> Array:
    """Odd amplitudes from rows of bits, sign first, as in 3GPP TS 38.211 section 5.1."""
    signs = 1 - 2 * bits.astype(int)
    level = np.zeros(len(bits), int)
    for depth, sign in enumerate(signs.T[::-1]):
        level = sign * (2**depth - level)
    return level


def psk(count: int) -> Array:
    if count == 2:
        return np.array([1, -1], complex)
    return np.exp(2j * np.pi * _gray_ranks(count) / count)


def qam(count: int) -> Array:
    """Square, rectangular for 8 points, and a cross for the other odd powers of two."""
    width = count.bit_length() - 1
    bits = label_bits(width)
    real, imag = _levels(bits[:, 0::2]), _levels(bits[:, 1::2])
    if width % 2 and width >= 5:
        # No cross has a perfect Gray code. Folding the rectangle's outer columns above and below
        # it leaves most neighbours one bit apart.
        side = 2 ** (width // 2)
        across, up = np.abs(real), np.abs(imag)
        outer, high = across > 3 * side // 2, up > side // 2
        new_across = np.where(high, across - side, 2 * side - across)
        new_up = np.where(high, 2 * side - up, side + up)
        real = np.where(outer, np.sign(real) * new_across, real)
        imag = np.where(outer, np.sign(imag) * new_up, imag)
    return real + 1j * imag


def apsk(rings: int, phases: int) -> Array:
    """Rings at the quantiles of a Gaussian's radius, Gray-labelled along both directions."""
    radii = np.sqrt(-np.log1p(-(_gray_ranks(rings) + 0.5) / rings))
    return np.outer(psk(phases), radii).ravel()
