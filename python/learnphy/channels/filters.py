"""Filters that take a stream piece after piece, and give one sample for each that they take."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..core.arrays import Array

#: Samples on each side of a path that its interpolation takes. Every path is late by this many.
KERNEL_REACH = 8


def path_taps(delays: ArrayLike, size: int | None = None) -> Array:
    """[paths, taps]: a Kaiser-windowed sinc for each delay in samples, true to about -60 dB over
    the modem's band at 2 samples a symbol."""
    late = np.asarray(delays, float)[..., None] + KERNEL_REACH
    times = np.arange(size or int(late.max()) + KERNEL_REACH + 1) - late
    inside = np.maximum(1 - (times / KERNEL_REACH) ** 2, 0)
    return np.sinc(times) * np.i0(7 * np.sqrt(inside)) / np.i0(7) * (inside > 0)


class History:
    """Puts the last `size` samples of the stream before each piece."""

    def __init__(self, size: int) -> None:
        self._kept = np.zeros(size, np.complex64)

    def __call__(self, x: Array) -> Array:
        joined = np.concatenate([self._kept, x.astype(np.complex64, copy=False)])
        self._kept = joined[len(x) :]
        return joined


def fixed_filter(taps: Array) -> Callable[[Array], Array]:
    history, single = History(len(taps) - 1), taps.astype(np.complex64)
    return lambda x: np.convolve(history(x), single, "valid")[: len(x)]


class VaryingFilter:
    """`taps_at(times in samples)` gives [times, size] taps. They are worked out every `step`
    samples, and the output is interpolated between those."""

    def __init__(self, taps_at: Callable[[Array], Array], size: int, step: int) -> None:
        self._taps_at, self._size, self._step = taps_at, size, step
        self._history, self._done = History(size - 1), 0

    def __call__(self, x: Array) -> Array:
        from scipy import fft

        step, length = self._step, self._step + self._size - 1
        first, skipped = divmod(self._done, step)
        blocks = (skipped + len(x)) // step + 1
        self._done += len(x)
        padded = np.pad(self._history(x), (skipped, blocks * step - skipped - len(x)))
        size = fft.next_fast_len(length)
        frames = fft.fft(sliding_window_view(padded, length)[::step], size)
        taps = self._taps_at(step * (first + np.arange(blocks + 1)))
        responses = fft.fft(taps.astype(np.complex64), size)
        early, late = (
            fft.ifft(frames * response)[:, self._size - 1 : length]
            for response in (responses[:-1], responses[1:])
        )
        ramp = np.arange(step, dtype=np.float32) / step
        return (early + (late - early) * ramp).ravel()[skipped : skipped + len(x)]
