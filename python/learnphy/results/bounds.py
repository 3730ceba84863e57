"""What no code of a given size can beat, whatever its symbols. SNRs are Es/N0 in dB."""

import math
from functools import partial

import numpy as np

from ..core.arrays import Array
from ..modulations.information import gaussian_capacity, snr_for

CHANNELS = ("awgn", "rayleigh", "rayleigh-block")


def shannon_limit(efficiency: float, fading: bool) -> float:
    """Where the capacity, ergodic with fading, is `efficiency` bits a symbol."""
    return snr_for(efficiency, partial(gaussian_capacity, fading=fading))


def normal_approximation_bler(k: int, symbols: float, snrs: Array) -> Array:
    """Polyanskiy, Poor and Verdú, for complex AWGN. It is a close estimate, not a strict bound."""
    snr = 10 ** (snrs / 10)
    dispersion = (1 - (1 + snr) ** -2) * math.log2(math.e) ** 2
    margin = symbols * np.log2(1 + snr) - k + math.log2(2 * symbols) / 2
    return np.vectorize(math.erfc)(margin / np.sqrt(2 * symbols * dispersion)) / 2


def outage(efficiency: float, snrs: Array) -> Array:
    """How often a frame's one Rayleigh gain leaves less capacity than it needs."""
    return -np.expm1(-(2 ** min(efficiency, 100) - 1) / 10 ** (snrs / 10))
