"""A fast-convolution channeliser: one large FFT, and a small inverse FFT for each channel."""

import numpy as np

from ..core.arrays import Array
from .spectrum import HALF_BAND, Band

#: A spectral line this far above the median is not noise, which gets there once in 2^20 bins.
_SIGNIFICANT = 20
#: The symbol rates that are searched, as multiples of the band's measured width.
_RATE_RANGE = (0.75, 1.33)


class Channeliser:
    """Frequencies are in cycles a sample."""

    def __init__(self, samples: Array, first: int, size: int) -> None:
        from scipy import fft  # slow to import, and NumPy's has no single precision

        self._fft, self._first, self._held, self.size = fft, first, len(samples), size
        self._spectrum = fft.fft(samples, size, norm="forward")

    def _bins(self, centre: float, half_width: float) -> Array:
        half = min(round(half_width * self.size), self.size // 2)
        places = np.arange(-half, half) + round(centre * self.size)
        return self._spectrum.take(places, mode="wrap")

    def baseband(self, centre: float, width: float, half_width: float, size: int) -> Array:
        """What lies within `half_width` of `centre`, with `size` samples for the FFT's length.

        Tones and neighbours are clipped to the power density of the `width` in the middle.
        """
        bins = self._bins(centre, min(half_width, size // 2 / self.size))
        step = max(round(width * self.size / 128), 1)
        starts = np.arange(0, len(bins), step)
        power = np.add.reduceat(np.abs(bins) ** 2, starts) + np.float32(1e-35)
        limit = 3 * np.median(power[np.abs(starts - len(bins) / 2) <= 0.4 * width * self.size])
        bins *= np.repeat(np.sqrt(np.minimum(power, limit) / power), step)[: len(bins)]
        padded, half = np.zeros(size, np.complex64), len(bins) // 2
        padded[:half], padded[size - half :] = bins[half:], bins[:half]
        return self._fft.ifft(padded, norm="forward")[: self._held * size // self.size + 1]

    def is_crowded(self, centre: float, width: float) -> bool:
        """Whether there is more power just outside a signal's band than within it."""
        whole, inner = (self._bins(centre, half_width * width) for half_width in (1, HALF_BAND))
        return bool(np.vdot(whole, whole).real > 2 * np.vdot(inner, inner).real)

    def symbol_rate(self, band: Band) -> float | None:
        """The frequency of the spectral line of the squared envelope, or None if there is none.

        It is the line that Oerder and Meyr use in "Digital filter and square timing recovery"
        (1988).
        """
        from scipy import ndimage

        size = self._fft.next_fast_len(round(3 * band.width * self.size), real=True)
        power = np.abs(self.baseband(band.centre, band.width, 0.7 * band.width, size)) ** 2
        # Only the times at which the band is about as strong as when it was seen.
        envelope = ndimage.uniform_filter1d(power, 3 * 128)
        now = min(max((band.time - self._first) * size // self.size, 0), len(power) - 1)
        level = envelope[now]
        is_on = (envelope > 0.65 * level) & (envelope < 2 * level)
        fluctuation = (
            (np.minimum(power, 4 * level) - envelope) * is_on / (level + np.float32(1e-35))
        )
        low, high = (round(factor * band.width * self.size) for factor in _RATE_RANGE)
        lines = np.abs(self._fft.rfft(fluctuation, 2 * size)[2 * low : 2 * high]) ** 2
        if not lines.max() > _SIGNIFICANT * np.median(lines):
            return None
        return (low + int(lines.argmax()) / 2) / self.size
