"""Finds the bands of a spectrum that may hold bursts. Frequencies are in cycles a sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..core.arrays import Array

#: Half the width of a burst's spectrum, in symbol rates: (1 + the roll-off of 0.35) / 2.
HALF_BAND = 0.675
MOST_SAMPLES_PER_SYMBOL = 1000

#: Three resolutions, so that a band of any symbol rate is 12 bins wide or more in one of them.
_FFT_SIZES = (256, 2048, 16384)
_LEAST_BINS = 11
#: A tone is narrower than this under the Blackman-Harris window, whose sidelobes are at -92 dB.
_TONE_BINS = 9
#: A row of the spectrogram is as long as so many FFTs, and averages twice as many by overlap.
_ROW_FFTS = 16
_NOVEL_ROWS = 6
#: The depths below a peak at which its width is measured, as fractions of its prominence.
_HALF_POWER, _FOOT = 0.5, 0.85
#: A raised-cosine spectrum's width at half power, over its width at that foot.
_FOOT_TO_WIDTH = 0.87


@dataclass(frozen=True)
class Band:
    centre: float
    width: float  #: at half power, which for our pulse is the symbol rate
    density: float  #: of power
    time: int  #: a sample at which it is occupied

    def resembles(self, other: "Band") -> bool:
        return (
            abs(wrapped(self.centre - other.centre)) < 0.1 * self.width
            and abs(other.width / self.width - 1) < 0.12
            and 0.5 < other.density / self.density < 2
        )


def wrapped(frequency: float) -> float:
    return (frequency + 0.5) % 1 - 0.5


def welch(rows: Array, size: int, overlap: int) -> Array:
    """Welch's power spectral density of each row, in the FFT's order."""
    from scipy import signal  # slow to import

    options = {"noverlap": overlap, "detrend": False, "return_onesided": False}
    return signal.welch(rows, 1, "blackmanharris", size, **options)[1].astype(np.float64)


def novel_rows(spectrogram: Array) -> Iterator[int]:
    """The onsets of whatever stands out from the quiet rows, and from the rows given before.

    This keeps a strong transmitter that comes back again and again from hiding a weak one.
    """
    from scipy import ndimage

    power = ndimage.uniform_filter1d(spectrogram, 5, mode="wrap")
    mask = 2 * np.percentile(power, 25, axis=0) + 1e-9 * power.max() + 1e-300
    while (ratios := power / mask).max() > 1.1:
        row, column = np.unravel_index(ratios.argmax(), ratios.shape)
        yield int(np.argmax(power[:, column] > 0.7 * power[row, column]))
        mask = np.maximum(mask, 1.5 * power[row])


def _plateaus(density: Array, averages: int) -> Iterator[tuple[float, float, float]]:
    """The centre, width and density of each peak that is prominent, and is not a tone."""
    from scipy import ndimage, signal

    size = len(density)
    # A morphological opening removes the tones.
    smooth = ndimage.grey_opening(density, _TONE_BINS, mode="wrap") + 1e-10 * density.max()
    smooth = ndimage.convolve1d(smooth, np.ones(5) / 5, mode="wrap") + 1e-300
    shift = int(smooth.argmin())  # so that no band lies across the ends
    smooth = np.append(np.roll(smooth, -shift), smooth[shift])
    least_db = max(18 / averages**0.5, 1)  # a periodogram's deviation falls in this way
    peaks = signal.find_peaks(10 * np.log10(smooth), prominence=least_db)[0]
    # An echo can cut a band in two at half power, so each peak is also measured near its foot.
    for depth in (_HALF_POWER, _FOOT):
        _, heights, lefts, rights = signal.peak_widths(smooth, peaks, depth)
        for height, left, right in zip(heights, lefts, rights, strict=True):
            width = (right - left) * (1 if depth == _HALF_POWER else _FOOT_TO_WIDTH)
            if width >= _LEAST_BINS and 0.8 / MOST_SAMPLES_PER_SYMBOL < width / size < 0.62:
                level = max(np.median(smooth[int(left) : int(right) + 1]), height)
                yield wrapped(((left + right) / 2 + shift) / size), width / size, level


def find_bands(samples: Array) -> list[Band]:
    """Those of the whole, and those that are occupied only for a moment."""
    bands: list[Band] = []
    for size in _FFT_SIZES:
        length = min(_ROW_FFTS * size, len(samples))
        if length < 4 * size:
            break
        rows = samples[: len(samples) // length * length].reshape(-1, length)
        spectrogram, averages = welch(rows, size, size // 2), 2 * length // size - 1
        views: list[tuple[int | None, Array, int]]
        views = [(None, spectrogram.mean(0), averages * len(rows))]
        for onset in islice(novel_rows(spectrogram), _NOVEL_ROWS):
            views.append((onset, spectrogram[onset], averages))
        for row, density, count in views:
            for centre, width, level in _plateaus(density, count):
                bins = np.arange(round((centre - width / 3) * size), (centre + width / 3) * size)
                powers = np.median(spectrogram[:, bins.astype(int) % size], axis=1)
                busy = row
                if busy is None:  # a row that is typical of where the energy is
                    order = np.argsort(powers)
                    energy = np.cumsum(powers[order] - powers.min())
                    busy = int(order[np.searchsorted(energy, energy[-1] / 2)])
                band = Band(centre, width, max(powers[busy], level), (2 * busy + 1) * length // 2)
                if not any(map(band.resembles, bands)):
                    bands.append(band)
    return bands
