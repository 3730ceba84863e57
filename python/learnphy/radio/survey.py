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

#: The recording is examined in overlapping stretches of samples.
_STRETCH, _HOP = 2**19, 2**19 - 2**16
#: A narrow band is examined for so many symbols, as far as the largest FFT allows.
_SYMBOLS, _LARGEST_FFT = 2**14, 2**23
#: The overview of a long file has up to so many spectra, each of so many samples.
_CELLS, _CELL = 8192, 4096
#: Limits on the work, in samples transformed or searched. They bound the time on any recording.
_BUDGET, _SWEEP_BUDGET = 2**26, 2**24
#: A band that has failed so often belongs to somebody else.
_MOST_TRIES = 4
#: Carrier searches, in symbol rates: the receiver's default, room for drift, and the survey's own.
_NARROW, _ROOMY, _WIDE = 0.025, 0.125, 0.2
#: In place of a centre of 0, for which the front end would leave out its channel filter.
_NEARLY_ZERO = 1e-12


@dataclass(frozen=True)
class Layout:
    samples_per_symbol: float
    centre: float  #: in cycles a sample, as it lies in the recording
    mirrored: bool = False
    found: bool = False  #: whether a preamble and a header confirmed it
    max_offset: float = _NARROW  #: the carrier search that the receiver needs, in symbol rates


@dataclass(frozen=True)
class _Heard:
    """The bursts in some samples at 2 a symbol."""

    offsets: list[float]  #: of their carriers, in symbol rates, before any mirror is undone
    clock_offset: float
    mirrored: bool


def _listen(samples: Array, max_offset: float, enough: int) -> _Heard | None:
    for mirrored in (False, True):
        synchroniser, whole = lib.burst_synchroniser(max_offset), list[Any]()
        for first in range(0, len(samples), 2**15):
            piece = samples[first : first + 2**15]
            whole += synchroniser.push(piece.conj() if mirrored else piece)
            if len(whole) >= enough:
                break
        if bursts := whole or synchroniser.finish():
            offsets = [x["frequency_offset"] * (-1 if mirrored else 1) for x in bursts]
            clock = float(np.median([x["clock_offset"] for x in whole or [{"clock_offset": 0}]]))
            return _Heard(offsets, clock, mirrored)
        # The preamble is real, so a mirrored burst shows as a preamble with a bad header.
        if not synchroniser.bad_headers():
            break
    return None


def _rounded(ratio: float, tolerance: float) -> float:
    """Sample rates and symbol rates are nearly always round numbers."""
    for denominator in (1, 25):
        simple = float(Fraction(ratio).limit_denominator(denominator))
        if abs(simple / ratio - 1) < tolerance:
            return simple
    return ratio


def _in_range(ratio: float) -> float:
    return min(max(ratio, 2.0), MOST_SAMPLES_PER_SYMBOL)


def _cleaned(samples: Array) -> Array:
    """Without DC, and without the wild values that the synchroniser also drops."""
    parts = samples.view(np.float32)
    if len(parts) and not -1e15 < parts.min() <= parts.max() < 1e15:
        parts[~(np.abs(parts) < 1e15)] = 0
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
        for first in self._pipe_stretches() if self._recording.is_pipe else self._file_stretches():
            firsts.append(first)
            if layout := self._plain() or self._as_expected() or self._by_spectrum():
                return layout
            if self._work > _BUDGET:
                break
        self._work = 0
        for first in firsts[:3]:
            self._load(first)
            if layout := self._by_sweep():
                return layout
        ratio = self._expected or 2.0
        max_offset = _ROOMY if ratio != 2 and self._centre is None else _NARROW
        return Layout(ratio, self._centre or 0.0, max_offset=max_offset)

    def _load(self, first: int) -> int:
        self._first, self._channelisers = first, {}
        self._samples = _cleaned(self._recording.peek([first], _STRETCH)[0])
        self._work += _STRETCH // 8
        return first

    def _pipe_stretches(self) -> Iterator[int]:
        first = unseen = 0
        while len(self._recording.peek([unseen], 1, waits=True)[0]):
            yield self._load(first)
            unseen = first + len(self._samples)
            first += _HOP * (len(self._samples) == _STRETCH)

    def _file_stretches(self) -> Iterator[int]:
        """The start, then where something new appears, then the rest from the busiest down."""
        total = self._recording.reach
        if total:
            yield self._load(0)
        if total <= _STRETCH:
            return
        places = np.linspace(0, total - _CELL, min(total // _CELL, _CELLS)).astype(np.int64)
        overview = np.concatenate([self._overview(x) for x in np.array_split(places, 32)])
        lead = min(places[1], _STRETCH // 2) + 2**15
        novel = (max(places[row] - lead, 0) for row in islice(novel_rows(overview), 24))
        activity = np.log1p(overview / (np.median(overview, axis=0) + 1e-300)).sum(1)
        seen = [0]
        for first in chain(novel, places[np.argsort(-activity)] // _HOP * _HOP):
            if all(abs(first - other) > _STRETCH - _HOP for other in seen):
                seen.append(int(first))
                yield self._load(int(first))

    def _overview(self, places: Array) -> Array:
        """A spectrum at each place. The lesser of two halves leaves out short pulses."""
        cells = np.zeros((len(places), _CELL), np.complex64)
        for cell, samples in zip(cells, self._recording.peek(places.tolist(), _CELL), strict=True):
            cell[: len(samples)] = samples
        return welch(_cleaned(cells.ravel()).reshape(len(places), 2, -1), 128, 0).min(1)

    def _channeliser(self, width: float) -> Channeliser:
        size = _STRETCH
        while size * width < _SYMBOLS and size < _LARGEST_FFT:
            size *= 4
        if size not in self._channelisers:
            first, samples = max(self._first - (size - _STRETCH) // 4, 0), self._samples
            if size > _STRETCH:
                samples = _cleaned(self._recording.peek([first], size)[0])
            self._channelisers[size] = Channeliser(samples, first, size)
            self._work += size // 2
        return self._channelisers[size]

    def _plain(self) -> Layout | None:
        """2 samples a symbol at the centre needs no filter, and so no SciPy."""
        if self._ratio not in (None, 2) or self._centre:
            return None
        heard = _listen(self._samples, _NARROW, 1)
        if not heard:
            return None
        centre = _NEARLY_ZERO if _has_strong_edges(self._samples) else 0.0
        is_near = abs(heard.offsets[0]) <= _NARROW
        return Layout(2.0, centre, heard.mirrored, True, _NARROW if is_near else 3 * _NARROW)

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
            if (not self._ratio or 0.7 < x.width * self._ratio < 1.4)
            and (self._centre is None or abs(wrapped(x.centre - self._centre)) < 0.4 * x.width)
        ]
        tries = {band: sum(map(band.resembles, self._failed)) for band in bands}
        # The strongest first, so that a signal comes before its image from I/Q imbalance.
        bands.sort(key=lambda x: (tries[x], x.width * _STRETCH < _SYMBOLS / 8, -x.density))
        is_last = len(self._samples) < _STRETCH  # any other leaves work for those after it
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
        if self._expected and 0.7 < band.width * self._expected < 1.4:
            yield self._expected
        if self._ratio:
            return
        channeliser = self._channeliser(band.width)
        self._work += round(4 * band.width * channeliser.size)
        rate = channeliser.symbol_rate(band)
        # A short, weak burst has an inexact line or none, but `tx` uses a whole number.
        whole = _in_range(float(round(1 / (rate or band.width))))
        if (abs(whole * rate - 1) < 4e-4) if rate else whole <= 32:
            yield whole
        if rate and abs(whole * rate - 1) > 1e-4:
            yield _in_range(_rounded(1 / rate, 1e-4))

    def _by_sweep(self) -> Layout | None:
        """With a known symbol rate, every centre can be tried, whatever the spectrum shows."""
        if not self._expected or self._centre is not None:
            return None
        step = 2 * _WIDE / self._expected
        for centre in sorted(np.arange(-0.5, 0.5, step), key=abs):
            if self._work > _SWEEP_BUDGET:
                break
            if layout := self._confirm(self._expected, float(centre)):
                return layout
        return None

    def _confirm(self, ratio: float, centre: float) -> Layout | None:
        channeliser = self._channeliser(1 / ratio)
        size = round(2 * channeliser.size / ratio)
        samples = channeliser.baseband(centre, 1 / ratio, (HALF_BAND + _WIDE) / ratio, size)
        self._work += size + 2 * len(samples)
        heard = _listen(samples, _WIDE, 8)
        if not heard:
            return None
        if not self._ratio:
            measured = 2 * channeliser.size / size * (1 + heard.clock_offset)
            is_right = ratio == self._expected and abs(measured / ratio - 1) < 5e-5
            ratio = ratio if is_right else _in_range(_rounded(measured, 5e-5))
        carriers = centre + np.array(heard.offsets) / ratio
        if self._centre is None:
            centre = wrapped(float(np.median(carriers)))
            # So near to DC, a DC blocker could take the signal's own mean.
            centre = 0.0 if abs(centre * ratio) < 0.02 else centre
        reach = max(abs(wrapped(float(x) - centre)) * ratio for x in carriers) + 0.005
        is_crowded = channeliser.is_crowded(centre, 1 / ratio)
        if ratio == 2 and not centre and is_crowded:
            centre = _NEARLY_ZERO
        # Room for drift widens the channel filter too, which a close neighbour does not allow.
        is_tight = is_crowded or self._centre is not None or (ratio == 2 and not centre)
        max_offset = min(max(reach, _NARROW if is_tight else _ROOMY), 0.3)
        return Layout(ratio, centre, heard.mirrored, True, max_offset)


def survey(
    recording: Recording, samples_per_symbol: float | None = None, centre: float | None = None
) -> Layout:
    """Values that are given are kept. If nothing is found, the layout is the likeliest one."""
    ratio = samples_per_symbol
    if (ratio and ratio != _in_range(ratio)) or not abs(centre or 0) <= 0.5:
        return Layout(ratio or 2.0, centre or 0.0)  # for the front end to refuse
    return _Search(recording, ratio, centre).run()
