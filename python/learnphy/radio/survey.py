"""Finds our signal in a recording: its symbol rate, its centre, and whether it is mirrored.

The spectrum only proposes. A proposal is taken once the synchroniser reads a header with it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..native import lib
from .channeliser import Channeliser
from .recordings import Recording
from .spectrum import (
    HALF_BAND,
    MOST_SAMPLES_PER_SYMBOL,
    Band,
    find_bands,
    novel_rows,
    welch,
    wrapped,
)

#: The recording is examined in overlapping segments of samples.
_SEGMENT, _HOP = 2**19, 2**19 - 2**16
#: A narrow band is examined for so many symbols, as far as the largest FFT allows.
_SYMBOLS, _LARGEST_FFT = 2**14, 2**23
#: The overview of a long file has up to so many spectra, each of so many samples.
_CELLS, _CELL = 8192, 4096
#: Limits on the work, in samples transformed or searched. They bound the time on any recording.
_BUDGET, _GRID_BUDGET = 2**26, 2**24
#: A band that has failed so often belongs to somebody else.
_MOST_TRIES = 4
#: Carrier search ranges, in symbol rates: the default, one with room for drift, and the survey's.
_DEFAULT_RANGE, _DRIFT_RANGE, _SURVEY_RANGE = 0.025, 0.125, 0.2
#: In place of a centre of 0, for which the front end would leave out its channel filter.
_NEARLY_ZERO = 1e-12
#: Larger samples are corrupt, and their squares would come near to overflowing float32.
_MAX_SAMPLE = 1e15
#: The relative errors allowed in a symbol rate: from the synchroniser's clock estimate, and from
#: the spectral line of the envelope.
_CLOCK_TOLERANCE, _LINE_TOLERANCE = 5e-5, 1e-4


@dataclass(frozen=True)
class Layout:
    samples_per_symbol: float
    centre: float  #: in cycles a sample, as it lies in the recording
    mirrored: bool = False
    found: bool = False  #: whether a preamble and a header confirmed it
    max_offset: float = _DEFAULT_RANGE  #: the carrier search that is needed, in symbol rates


@dataclass(frozen=True)
class _Detection:
    """The bursts in some samples at 2 a symbol."""

    offsets: list[float]  #: of their carriers, in symbol rates, before any mirror is undone
    clock_offset: float
    mirrored: bool


def _detect_bursts(samples: Array, max_offset: float, enough: int) -> _Detection | None:
    synchroniser, whole = lib.burst_synchroniser(max_offset), list[Any]()
    for first in range(0, len(samples), 2**15):
        whole += synchroniser.push(samples[first : first + 2**15])
        if len(whole) >= enough:
            break
    if not (bursts := whole or synchroniser.finish()):
        return None
    clock = float(np.median([x["clock_offset"] for x in whole or [{"clock_offset": 0}]]))
    return _Detection([x["frequency_offset"] for x in bursts], clock, bursts[0]["mirrored"])


def _rounded(ratio: float, tolerance: float) -> float:
    """Sample rates and symbol rates are nearly always round numbers."""
    for denominator in (1, 25):
        simple = float(Fraction(ratio).limit_denominator(denominator))
        if abs(simple / ratio - 1) < tolerance:
            return simple
    return ratio


def _in_range(ratio: float) -> float:
    return min(max(ratio, 2.0), MOST_SAMPLES_PER_SYMBOL)


def _fits(band: Band, ratio: float) -> bool:
    """Whether the band is within half an octave of the width that so many samples a symbol give."""
    return 0.7 < band.width * ratio < 1.4


def _without_dc(samples: Array) -> Array:
    """Without DC, and without the wild values that the synchroniser also drops."""
    parts = samples.view(np.float32)
    if len(parts) and not -_MAX_SAMPLE < parts.min() <= parts.max() < _MAX_SAMPLE:
        parts[~(np.abs(parts) < _MAX_SAMPLE)] = 0
    if len(parts):
        samples -= samples.mean()
    return samples


def _has_strong_edges(samples: Array) -> bool:
    """At 2 samples a symbol: whether there is more power outside the band than within it."""
    size = 256
    rows = samples[: len(samples) // size * size].reshape(-1, size)
    rows = rows[:: len(rows) // 128 + 1]
    power = (np.abs(np.fft.fft(rows * np.hanning(size))) ** 2).sum(0)
    return bool(2 * power[2 * np.abs(np.fft.fftfreq(size, 1.0)) > HALF_BAND].sum() > power.sum())


class _Search:
    def __init__(self, recording: Recording, ratio: float | None, centre: float | None) -> None:
        self._recording, self._ratio, self._centre = recording, ratio, centre
        stated = (recording.sample_rate or 0) / (recording.symbol_rate or math.inf)
        self._expected = ratio or (stated if 2 <= stated <= MOST_SAMPLES_PER_SYMBOL else None)
        self._work, self._failed = 0, list[Band]()
        self._channelisers: dict[int, Channeliser] = {}
        self._first, self._samples = 0, np.empty(0, np.complex64)

    def run(self) -> Layout:
        firsts = []
        for first in self._pipe_segments() if self._recording.is_pipe else self._file_segments():
            firsts.append(first)
            if layout := self._at_baseband() or self._as_expected() or self._by_spectrum():
                return layout
            if self._work > _BUDGET:
                break
        self._work = 0
        for first in firsts[:3]:
            self._load(first)
            if layout := self._by_grid_search():
                return layout
        ratio = self._expected or 2.0
        max_offset = _DRIFT_RANGE if ratio != 2 and self._centre is None else _DEFAULT_RANGE
        return Layout(ratio, self._centre or 0.0, max_offset=max_offset)

    def _load(self, first: int) -> int:
        self._first, self._channelisers = first, {}
        self._samples = _without_dc(self._recording.peek([first], _SEGMENT)[0])
        self._work += _SEGMENT // 8
        return first

    def _pipe_segments(self) -> Iterator[int]:
        first = unseen = 0
        while len(self._recording.peek([unseen], 1, waits=True)[0]):
            yield self._load(first)
            unseen = first + len(self._samples)
            first += _HOP * (len(self._samples) == _SEGMENT)

    def _file_segments(self) -> Iterator[int]:
        """The start, then where something new appears, then the rest from the busiest down."""
        total = self._recording.peek_limit
        if total:
            yield self._load(0)
        if total <= _SEGMENT:
            return
        places = np.linspace(0, total - _CELL, min(total // _CELL, _CELLS)).astype(np.int64)
        overview = np.concatenate([self._overview(x) for x in np.array_split(places, 32)])
        lead = min(places[1], _SEGMENT // 2) + 2**15
        novel = (max(places[row] - lead, 0) for row in islice(novel_rows(overview), 24))
        activity = np.log1p(overview / (np.median(overview, axis=0) + 1e-300)).sum(1)
        seen = [0]
        for first in chain(novel, places[np.argsort(-activity)] // _HOP * _HOP):
            if all(abs(first - other) > _SEGMENT - _HOP for other in seen):
                seen.append(int(first))
                yield self._load(int(first))

    def _overview(self, places: Array) -> Array:
        """A spectrum at each place. The lesser of two halves leaves out short pulses."""
        cells = np.zeros((len(places), _CELL), np.complex64)
        for cell, samples in zip(cells, self._recording.peek(places.tolist(), _CELL), strict=True):
            cell[: len(samples)] = samples
        return welch(_without_dc(cells.ravel()).reshape(len(places), 2, -1), 128, 0).min(1)

    def _channeliser(self, width: float) -> Channeliser:
        size = _SEGMENT
        while size * width < _SYMBOLS and size < _LARGEST_FFT:
            size *= 4
        if size not in self._channelisers:
            first, samples = max(self._first - (size - _SEGMENT) // 4, 0), self._samples
            if size > _SEGMENT:
                samples = _without_dc(self._recording.peek([first], size)[0])
            self._channelisers[size] = Channeliser(samples, first, size)
            self._work += size // 2
        return self._channelisers[size]

    def _at_baseband(self) -> Layout | None:
        """2 samples a symbol at the centre needs no filter, and so no SciPy."""
        if self._ratio not in (None, 2) or self._centre:
            return None
        detection = _detect_bursts(self._samples, _DEFAULT_RANGE, 1)
        if not detection:
            return None
        centre = _NEARLY_ZERO if _has_strong_edges(self._samples) else 0.0
        is_near = abs(detection.offsets[0]) <= _DEFAULT_RANGE
        return Layout(
            2.0, centre, detection.mirrored, True, _DEFAULT_RANGE if is_near else 3 * _DEFAULT_RANGE
        )

    def _as_expected(self) -> Layout | None:
        if not self._expected or (self._expected == 2 and not self._centre and not self._ratio):
            return None
        return self._confirm(self._expected, self._centre or 0.0)

    def _by_spectrum(self) -> Layout | None:
        if self._ratio and self._centre is not None:
            return None
        self._work += 3 * len(self._samples)
        bands = [
            Band(x.centre, x.width, x.density, x.time + self._first)
            for x in find_bands(self._samples)
            if (not self._ratio or _fits(x, self._ratio))
            and (self._centre is None or abs(wrapped(x.centre - self._centre)) < 0.4 * x.width)
        ]
        tries = {band: sum(map(band.resembles, self._failed)) for band in bands}
        # The strongest first, so that a signal comes before its image from I/Q imbalance.
        bands.sort(key=lambda x: (tries[x], x.width * _SEGMENT < _SYMBOLS / 8, -x.density))
        is_last = len(self._samples) < _SEGMENT  # any other leaves work for those after it
        limit = _BUDGET if is_last else min(self._work + _BUDGET // 4, _BUDGET)
        for band in bands:
            if self._work > limit or tries[band] >= _MOST_TRIES:
                break
            for ratio in self._ratios(band):
                centre = band.centre if self._centre is None else self._centre
                if layout := self._confirm(ratio, centre):
                    return layout
            self._failed.append(band)
        return None

    def _ratios(self, band: Band) -> Iterator[float]:
        if self._expected and _fits(band, self._expected):
            yield self._expected
        if self._ratio:
            return
        channeliser = self._channeliser(band.width)
        self._work += round(4 * band.width * channeliser.size)
        rate = channeliser.symbol_rate(band)
        # A short, weak burst has an inexact line or none, but `tx` uses a whole number.
        whole = _in_range(float(round(1 / (rate or band.width))))
        if (abs(whole * rate - 1) < 4 * _LINE_TOLERANCE) if rate else whole <= 32:
            yield whole
        if rate and abs(whole * rate - 1) > _LINE_TOLERANCE:
            yield _in_range(_rounded(1 / rate, _LINE_TOLERANCE))

    def _by_grid_search(self) -> Layout | None:
        """With a known symbol rate, every centre can be tried, whatever the spectrum shows."""
        if not self._expected or self._centre is not None:
            return None
        step = 2 * _SURVEY_RANGE / self._expected
        for centre in sorted(np.arange(-0.5, 0.5, step), key=abs):
            if self._work > _GRID_BUDGET:
                break
            if layout := self._confirm(self._expected, float(centre)):
                return layout
        return None

    def _confirm(self, ratio: float, centre: float) -> Layout | None:
        channeliser = self._channeliser(1 / ratio)
        size = round(2 * channeliser.size / ratio)
        samples = channeliser.baseband(centre, 1 / ratio, (HALF_BAND + _SURVEY_RANGE) / ratio, size)
        self._work += size + 2 * len(samples)
        detection = _detect_bursts(samples, _SURVEY_RANGE, 8)
        if not detection:
            return None
        if not self._ratio:
            measured = 2 * channeliser.size / size * (1 + detection.clock_offset)
            is_right = ratio == self._expected and abs(measured / ratio - 1) < _CLOCK_TOLERANCE
            ratio = ratio if is_right else _in_range(_rounded(measured, _CLOCK_TOLERANCE))
        carriers = centre + np.array(detection.offsets) / ratio
        if self._centre is None:
            centre = wrapped(float(np.median(carriers)))
            # So near to DC, a DC blocker could take the signal's own mean.
            centre = 0.0 if abs(centre * ratio) < 0.02 else centre
        largest_offset = max(abs(wrapped(float(x) - centre)) * ratio for x in carriers) + 0.005
        is_crowded = channeliser.is_crowded(centre, 1 / ratio)
        if ratio == 2 and not centre and is_crowded:
            centre = _NEARLY_ZERO
        # Room for drift widens the channel filter too, which a close neighbour does not allow.
        is_tight = is_crowded or self._centre is not None or (ratio == 2 and not centre)
        max_offset = min(max(largest_offset, _DEFAULT_RANGE if is_tight else _DRIFT_RANGE), 0.3)
        return Layout(ratio, centre, detection.mirrored, True, max_offset)


def survey(
    recording: Recording, samples_per_symbol: float | None = None, centre: float | None = None
) -> Layout:
    """Values that are given are kept. If nothing is found, the layout is the likeliest one."""
    ratio = samples_per_symbol
    if (ratio and ratio != _in_range(ratio)) or not abs(centre or 0) <= 0.5:
        return Layout(ratio or 2.0, centre or 0.0)  # for the front end to refuse
    return _Search(recording, ratio, centre).run()
