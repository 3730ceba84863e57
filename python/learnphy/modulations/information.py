"""What a constellation can carry, in bits a symbol. By quadrature, so with no sampling noise."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from ..core.arrays import Array, label_bits, noise_var_of
from .base import Modulation


def noise_nodes(order: int) -> tuple[Array, Array]:
    """Gauss-Hermite nodes and weights that integrate over complex noise of variance 1."""
    nodes, weights = np.polynomial.hermite.hermgauss(order)
    # Turned off the axes, along which a QAM grid would meet every node alike.
    grid = (nodes[:, None] + 1j * nodes).ravel() * np.exp(0.4j)
    masses = np.outer(weights, weights).ravel()
    kept = masses > 1e-7 * masses.max()
    return grid[kept], masses[kept] / masses[kept].sum()


def power_nodes(fading: bool, order: int) -> tuple[Array, Array]:
    """Nodes and weights that integrate over |h|^2."""
    if not fading:
        return np.ones(1), np.ones(1)
    # In decibels both the density and the information are smooth, so even steps do well.
    powers = np.exp(np.linspace(-8 if order > 12 else -5, 2.5 if order > 12 else 1.6, order))
    masses = powers * np.exp(-powers)
    return powers, masses / masses.sum()


def _mean_over_fading(of_noise: Callable[[float], float], snr_db: float, fading: bool) -> float:
    noise_var = noise_var_of(snr_db)
    powers, weights = power_nodes(fading, 24)
    return float(weights @ [of_noise(noise_var / power) for power in powers])


def gaussian_capacity(snr_db: float, fading: bool = False) -> float:
    """The CCMC capacity: Shannon's, with no limit on the input."""
    return _mean_over_fading(lambda noise_var: np.log2(1 + 1 / noise_var), snr_db, fading)


def mutual_information(points: Array, snr_db: float, fading: bool = False) -> float:
    """The DCMC capacity: the most that a decoder of whole symbols can get from these points."""
    nodes, weights = noise_nodes(16 if len(points) <= 64 else 10)

    return _mean_over_fading(
        lambda noise_var: (_densities(points, nodes, noise_var) @ weights).mean(), snr_db, fading
    )


def _densities(points: Array, nodes: Array, noise_var: float) -> Array:
    """The information density in bits, for each point sent and each node of the noise."""
    equivocation = []
    for sent in np.array_split(points, -(-len(points) // 32)):
        gaps = (sent[:, None, None] - points) / np.sqrt(noise_var)
        exponents = -(np.abs(gaps) ** 2) - 2 * (gaps * nodes[:, None].conj()).real
        equivocation.append(np.log2(np.exp(exponents).sum(-1)))
    return np.log2(len(points)) - np.concatenate(equivocation)


def gmi(mod: Modulation, snr_db: float, fading: bool = False) -> float:
    """What a binary decoder can get from this modulation's demapper, taking its LLRs as true."""
    # A network's kinks need a finer grid than the exact demapper's smooth LLRs.
    order = 24 if mod.bits_per_symbol <= 6 else 14
    nodes, weights = noise_nodes(order * (4 if mod.demapper == "neural" and not fading else 1))
    bits = label_bits(mod.bits_per_symbol)[:, None, :]

    def of_noise(noise_var: float) -> float:
        llrs = mod.demap((mod.points[:, None] + np.sqrt(noise_var) * nodes)[..., None], noise_var)
        return mod.bits_per_symbol - (bit_uncertainty(llrs, bits).sum(-1) @ weights).mean()

    return _mean_over_fading(of_noise, snr_db, fading)


def bit_uncertainty(llrs: Array, bits: Array) -> Array:
    """-log2 of the probability that each LLR gives to the bit that was sent."""
    return np.logaddexp(0, np.where(bits, -llrs, llrs), dtype=np.float64) / np.log(2)


def papr(points: Array) -> float:
    """Peak over mean power of the points, as a ratio."""
    powers = np.abs(points) ** 2
    return float(powers.max() / powers.mean())


def gmi_needed(bits: int, rate: float) -> float:
    """Where a code of this rate and about a thousand bits begins to work."""
    return bits * (rate + 0.4 * rate * (1 - rate))


def snr_for(rate: float, information: Callable[[float], float]) -> float:
    """The Es/N0 in dB at which a rising function of it reaches `rate`, by bisection."""
    low, high = -30.0, 60.0
    while high - low > 0.002:
        middle = (low + high) / 2
        low, high = (middle, high) if information(middle) < rate else (low, middle)
    return (low + high) / 2


def normal_approximation(points: Array, snr_db: float, uses: float, bler: float) -> float:
    """The best rate in bits a symbol over `uses` of these points on AWGN, with no feedback.

    It is the normal approximation of Polyanskiy, Poor and Verdú, "Channel coding rate in the finite
    blocklength regime" (2010).
    """
    nodes, weights = noise_nodes(16 if len(points) <= 64 else 10)
    densities = _densities(points, nodes, noise_var_of(snr_db))
    capacity = (densities @ weights).mean()
    dispersion = ((densities - capacity) ** 2 @ weights).mean()
    backoff = np.sqrt(dispersion / uses) * NormalDist().inv_cdf(1 - bler)
    return max(float(capacity - backoff + np.log2(2 * uses) / (2 * uses)), 0.0)
