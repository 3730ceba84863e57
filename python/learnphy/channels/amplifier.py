"""A power amplifier with memory, fitted to its measured input and output."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..core.arrays import Array
from ..core.errors import printable
from ..core.files import FilePath
from ..native import lib
from .filters import History
from .impairments import SampleImpairment, Stream
from .measured_files import once_for_each_file, read_samples

#: The linear filter takes so many samples after and before the present one.
_EARLY, _LATE = 8, 32
#: The orders from 2 to this act on the samples at these lags.
_ORDERS, _LAGS = 7, range(-1, 5)
_MIN_SAMPLES, _MAX_SAMPLES, _MAX_FITTED = 2000, 2**22, 2**17
#: A model that is worse than this on the held-out samples is not of these two files.
_WORST_NMSE_DB = -10
#: The RMS of the dither over the input's, and the relative loading of the normal equations.
_DITHER, _RIDGE = 0.01, 1e-9


def _orders(x: Array) -> Array:
    """[orders, samples] of x |x|^k for k from 1."""
    return x * np.cumprod(np.broadcast_to(np.abs(x), (_ORDERS - 1, len(x))), 0)


def _regressors(x: Array) -> Array:
    """[terms, samples], without the first `_LATE` samples and the last `_EARLY`."""
    count, orders = len(x) - _EARLY - _LATE, _orders(x)
    linear = [x[None, _LATE - lag :][:, :count] for lag in range(-_EARLY, _LATE + 1)]
    return np.concatenate(linear + [orders[:, _LATE - lag :][:, :count] for lag in _LAGS])


@dataclass(frozen=True, eq=False)
class MemoryPolynomial:
    """Its input is in units of the data's peak, and is clipped there."""

    weights: Array

    @classmethod
    def fit(cls, x: Array, y: Array) -> "MemoryPolynomial":
        """Least squares. White dither with a plain gain holds the model to that gain at the
        frequencies where the data says nothing."""
        dither = lib.complex_gaussian(0, 0, _DITHER**2 * float(np.var(x)), len(x))
        x, y = x + dither, y + np.vdot(x, y) / np.vdot(x, x) * dither
        gram, moments = np.zeros(()), np.zeros(())
        for first in range(0, len(x) - _EARLY - _LATE, 8192):
            part = slice(first, first + 8192 + _EARLY + _LATE)
            terms = _regressors(x[part].astype(complex))
            gram = gram + terms.conj() @ terms.T
            moments = moments + terms.conj() @ y[part][_LATE:-_EARLY]
        return cls(np.linalg.solve(gram + _RIDGE * np.diag(np.diag(gram)), moments))

    def __call__(self, x: Array) -> Array:
        """The output, with silence taken to lie on both sides of `x`."""
        x = np.pad(x, (_LATE, _EARLY))
        size = np.abs(x)
        x, size = x / np.maximum(size, 1), np.minimum(size, 1)
        linear, others = np.split(self.weights.astype(np.complex64), [_EARLY + _LATE + 1])
        y = np.convolve(x, linear, "valid")
        term = x
        for taps in others.reshape(len(_LAGS), -1).T:
            term = term * size
            y += np.convolve(term, taps, "valid")[_LATE - _LAGS[-1] :][: len(y)]
        return y


def _aligned(x: Array, y: Array) -> tuple[Array, Array, int]:
    """Their overlap once the output's delay is taken out, and that delay."""
    from scipy import signal

    lag = int(np.abs(signal.correlate(y[:_MAX_FITTED], x[:_MAX_FITTED], method="fft")).argmax())
    lag -= min(len(x), _MAX_FITTED) - 1
    x, y = x[max(-lag, 0) :], y[max(lag, 0) :]
    return x[: len(y)], y[: len(x)], lag


@once_for_each_file
def _fitted(input: FilePath, output: FilePath) -> tuple[MemoryPolynomial, float, str]:
    """The model of the first three quarters, its NMSE in dB on the rest, and a report."""
    x, y, lag = _aligned(*(read_samples(path, _MAX_SAMPLES) for path in (input, output)))
    names = f"{printable(input)} and {printable(output)}"
    if len(x) < _MIN_SAMPLES:
        raise ValueError(f"{names} share {len(x)} samples, and a model needs {_MIN_SAMPLES}")
    split = min(len(x) * 3 // 4, _MAX_FITTED)
    if not (x[:split].any() and y[split:].any()):
        raise ValueError(f"{names} are mostly silent: keep only the part with the signal")
    x, y = x / np.abs(x[:split]).max(), y / np.abs(y).max()
    model, wanted = MemoryPolynomial.fit(x[:split], y[:split]), y[split + _LATE : -_EARLY]
    error = model(x[split:])[_LATE:-_EARLY] - wanted
    nmse_db = float(
        10 * np.log10(np.vdot(error, error).real / np.vdot(wanted, wanted).real + 1e-15)
    )
    if not nmse_db < _WORST_NMSE_DB:
        raise ValueError(
            f"no model fits {names} (its NMSE is {nmse_db:.1f} dB): they must be one amplifier's "
            "input and output at the same rate, with no carrier offset"
        )
    late = f", with the output {lag} samples late" if lag else ""
    held_out = f"NMSE {nmse_db:.1f} dB on {len(wanted)} held-out samples"
    return model, nmse_db, f"Amplifier fitted to {split} samples{late}: {held_out}"


class _Oversampled:
    """The model at `up` / `down` times the stream's rate, with a fixed delay."""

    #: Samples at the lower of the two rates that each resampling filter reaches.
    _FILTER_REACH = 9

    def __init__(self, model: MemoryPolynomial, ratio: Fraction, drive: float, gain: float) -> None:
        from scipy import signal

        self._model, self._drive, self._gain = model, np.float32(drive), np.float32(gain)
        self._up, self._down = up, down = ratio.as_integer_ratio()
        longest = max(up, down)
        taps = signal.firwin(
            2 * self._FILTER_REACH * longest + 1, 1 / longest, window=("kaiser", 8)
        )
        self._taps = taps.astype(np.float32)
        self._delay, memory = (
            -(-(2 * self._FILTER_REACH * longest + reach * down) // up) for reach in (_EARLY, _LATE)
        )
        self._history, self._done = History(self._delay + memory + down), 0

    def __call__(self, x: Array) -> Array:
        return np.concatenate([x[:0], *self._pieces(x)])

    def _pieces(self, x: Array) -> Iterator[Array]:
        from scipy.signal import resample_poly

        up, down, step = self._up, self._down, 8192  # few enough to stay in the cache
        for piece in (x[first : first + step] for first in range(0, len(x), step)):
            # Every piece starts on the same grid of the model's samples.
            joined = self._history(piece)[down - self._done % down :]
            self._done += len(piece)
            driven = resample_poly(joined * self._drive, up, down, window=self._taps)
            y = resample_poly(self._model(driven), down, up, window=self._taps)
            yield y[: len(joined) - self._delay][-len(piece) :] * self._gain


@lru_cache(maxsize=16)
def _gain_for(model: MemoryPolynomial, oversampling: Fraction, drive: float) -> float:
    """What brings the output to an RMS of 1, for 64-QAM in the modem's pulses."""
    levels = np.random.default_rng(0).integers(-4, 4, (2, 8192)) + 0.5
    beyond = (np.abs(np.fft.fftfreq(2 * 8192, 1 / 2)) - 0.325) / 0.35
    spectrum = np.tile(np.fft.fft(levels[0] + 1j * levels[1]), 2)
    x = np.fft.ifft(spectrum * np.cos(np.pi / 2 * np.clip(beyond, 0, 1)))
    return 1 / float(np.std(_Oversampled(model, oversampling / 2, drive, 1)(x / np.std(x))))


class Amplifier(SampleImpairment):
    """`oversampling` is the measured samples to one of our symbols."""

    def __init__(self, input: str, output: str, backoff: float, oversampling: float) -> None:
        self.model, self.nmse_db, self.note = _fitted(input, output)
        self._drive, self._oversampling = 10 ** (-backoff / 20), oversampling
        self._gain = _gain_for(
            self.model, Fraction(oversampling).limit_denominator(32), self._drive
        )

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        ratio = Fraction(self._oversampling / samples_per_symbol).limit_denominator(64)
        return _Oversampled(self.model, ratio, self._drive, self._gain)
