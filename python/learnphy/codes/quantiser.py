"""Thresholds for quantised LLRs that keep the most information, and the levels' statistics."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core.arrays import Array, noise_var_of
from ..core.errors import whole_number
from ..modulations.base import Modulation

_SAMPLES = 2**16


@dataclass(frozen=True)
class Quantiser:
    """Level r begins at an |LLR| of thresholds[r - 1]. Below the first is the erasure, level 0."""

    thresholds: tuple[float, ...]
    #: For each level from 0: how often it occurs, and how often it is then wrong.
    probabilities: tuple[float, ...]
    error_rates: tuple[float, ...]

    @property
    def information(self) -> float:
        """Bits that a quantised LLR carries: one less the paper's alpha."""
        p = np.clip(self.error_rates, 1e-30, 0.5)
        return 1 + float(np.dot(self.probabilities, p * np.log2(p) + (1 - p) * np.log2(1 - p)))

    @property
    def odds(self) -> list[int]:
        """The log odds that each level is right, in eighths of a bit, for the source coder."""
        p = np.clip(self.error_rates[1:], 1e-9, 0.5)
        return np.rint(8 * np.log2((1 - p) / p)).clip(0, 120).astype(int).tolist()

    @property
    def conditional_probabilities(self) -> list[int]:
        """P(level | no higher level) in 256ths, from the top down, for the feedback's coder."""
        of_rest = np.array(self.probabilities) / np.maximum(np.cumsum(self.probabilities), 1e-30)
        return (256 * of_rest[:0:-1]).clip(0, 255).astype(int).tolist()


def _magnitudes(mod: Modulation, snr_db: float, fading: bool) -> Array:
    """Sorted |LLR|s by quasi-Monte Carlo sampling, which is far more even than random draws."""
    index = np.arange(_SAMPLES)
    radius = np.sqrt(-np.log((index + 0.5) / _SAMPLES))
    turns, fades = ((index + 0.5) * step % 1 for step in ((5**0.5 - 1) / 2, 2**0.5))
    h = np.sqrt(-np.log(fades)) if fading else np.ones(_SAMPLES)
    noise_var = noise_var_of(snr_db)
    y = h * np.resize(mod.points, _SAMPLES) + np.sqrt(noise_var) * radius * np.exp(
        2j * np.pi * turns
    )
    return np.sort(np.abs(mod.demap(y, noise_var, h))).astype(float).clip(max=40)


@lru_cache(maxsize=128)
def _design(points: bytes, snr_db: float, levels: int, erasure: bool, fading: bool) -> Quantiser:
    magnitudes = _magnitudes(Modulation(np.frombuffer(points, np.complex64)), snr_db, fading)
    # A true LLR of size L is wrong with probability 1 / (1 + e^L). Summed from the large end, to
    # keep digits.
    wrong_above = np.append(np.cumsum(1 / (1 + np.exp(magnitudes[::-1])))[::-1], 0)

    def statistics(thresholds: Array) -> tuple[Array, Array]:
        edges = np.concatenate([[0], np.searchsorted(magnitudes, thresholds), [len(magnitudes)]])
        counts = np.diff(edges)
        if_empty = 1 / (1 + np.exp(np.append(0, thresholds + 0.25)))
        rates = np.where(counts > 0, -np.diff(wrong_above[edges]) / np.maximum(counts, 1), if_empty)
        return counts / len(magnitudes), np.append(0.5, rates[1:])

    # Lloyd's iteration: a threshold lies where the levels on its two sides would code a bit equally
    # well.
    thresholds = (
        (np.arange(levels) + 0.5 * erasure) * min(float(np.median(magnitudes)) * 2, 6) / levels
    )
    for _ in range(500):
        rates = statistics(thresholds)[1]
        low, high = rates[:-1], np.minimum(rates[1:], rates[:-1] * (1 - 1e-9))
        moved = np.log(np.log(low / high) / (np.log1p(-high) - np.log1p(-low))).clip(min=0)
        moved[0] *= erasure
        if np.abs(moved - thresholds).max() < 1e-5:
            break
        thresholds = moved
    probabilities, rates = statistics(thresholds)
    return Quantiser(*(tuple(x.tolist()) for x in (thresholds, probabilities, rates)))


def design_quantiser(
    mod: Modulation, snr_db: float, levels: int, erasure: bool = False, fading: bool = False
) -> Quantiser:
    levels = whole_number("levels", levels, 1, 8)
    return _design(mod.points.tobytes(), float(snr_db), levels, bool(erasure), bool(fading))
