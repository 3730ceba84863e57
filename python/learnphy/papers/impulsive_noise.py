"""A turbo code behind the usual countermeasures to impulsive noise, as baselines for TurboAE."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from .. import registry
from ..core.arrays import Array, noise_var_of
from ..links import link
from ..native import lib

#: From QPSK symbols, N0 and a setting, to the LLRs of their bits.
Demapper = Callable[[Array, float, float], Array]


def _reals(y: Array) -> Array:
    return np.ascontiguousarray(y, np.complex64).view(np.float32) * np.float32(2**0.5)


def gaussian(y: Array, noise_var: float, _: float = 0) -> Array:
    return -2 * _reals(y) / noise_var


def clipped(y: Array, noise_var: float, level: float) -> Array:
    return -2 * _reals(y).clip(-level, level) / noise_var


def blanked(y: Array, noise_var: float, level: float) -> Array:
    return gaussian(np.where(np.abs(y) > level, 0, y), noise_var)


def by_local_power(y: Array, noise_var: float, symbols: float) -> Array:
    """Takes the noise to be what the power around each symbol has beyond the signal's."""
    from scipy.ndimage import uniform_filter1d

    local = uniform_filter1d(np.abs(y) ** 2, int(symbols), axis=1) - 1
    return gaussian(y / np.maximum(local, noise_var), 1)


def student_t(y: Array, noise_var: float, _: float = 0) -> Array:
    """Exact for 3 degrees of freedom."""
    values = _reals(y)
    return 2 * np.log((noise_var + (values - 1) ** 2) / (noise_var + (values + 1) ** 2))


#: Each with the settings to try.
_COUNTERMEASURES: dict[str, tuple[Demapper, tuple[float, ...]]] = {
    "no countermeasure": (gaussian, (0,)),
    "clipping at {:g}": (clipped, (0.75, 1, 1.25, 1.5, 2, 3)),
    "blanking above {:g}": (blanked, (1.75, 2, 2.5, 3, 3.5, 4.5)),
    "local power weighting over {:g}": (by_local_power, (1, 3, 5, 7, 11)),
    "Student-t LLRs": (student_t, (0,)),
}


#: The receiver is told the variance with the impulses in it, and may assume a fraction of that.
_FRACTIONS = (1, 0.5, 0.35, 0.25)


class _Turbo:
    def __init__(self, demapper: Demapper, setting: float, fraction: float) -> None:
        self._link: Any = link("turbo-lte:k=100", "qpsk")
        self._demapper, self._setting, self._fraction = demapper, setting, fraction
        self.k, self.symbols = self._link.k, self._link.code.n // 2

    def encode(self, bits: Array) -> Array:
        return self._link.transmit(bits)

    def decode(self, y: Array, noise_var: float, h: Array | None) -> Array:
        return self._link.code.decode(self._demapper(y, noise_var * self._fraction, self._setting))


def receivers(channel: str, snr_db: float, frames: int) -> Iterator[tuple[str, Any]]:
    """Each countermeasure's name and code, with the setting that did best on so many frames."""
    sender = _Turbo(gaussian, 0, 1)
    bits = lib.random_bits(11, frames * sender.k).reshape(frames, -1)
    x = sender.encode(bits)
    y = registry.channel(channel).apply(x, noise_var_of(snr_db), 12)[0]
    noise_var = float(np.mean(np.abs(y - x) ** 2))
    for name, (demapper, settings) in _COUNTERMEASURES.items():
        codes = {pair: _Turbo(demapper, *pair) for pair in product(settings, _FRACTIONS)}
        best = min(codes, key=lambda pair: (codes[pair].decode(y, noise_var, None) != bits).sum())
        yield f"`turbo-lte` with {name.format(best[0])}", codes[best]
