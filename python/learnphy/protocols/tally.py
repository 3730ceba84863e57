"""Counts errors and measures the symbols of one link at one level, from the known data."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..links import Link
from ..native import lib
from .reception import CLEAN, SideInformation, receive_frames

#: Symbols over which the coherence with the known data is taken.
_BLOCK = 128
#: A block with less than this fraction of the best blocks' coherence holds some other signal.
#: At -2 dB noise would need 6 standard deviations for it.
_LEAST_COHERENCE = 0.15
#: Under this, even the best blocks are no closer to the known data than chance.
_CHANCE_COHERENCE = 0.06
_SCATTER_SYMBOLS = 1024


class Known(NamedTuple):
    """What was sent: bits [frames, k], code bits [frames, n] if any, and symbols in one row."""

    bits: Array
    coded: Array | None
    symbols: Array
    energy: float

    @classmethod
    def of(cls, whole: Link, bits: Array) -> "Known":
        coded = whole.code.encode(bits) if whole.modulation else None
        x = (whole.transmit(bits) if coded is None else whole.modulation.map(coded)).ravel()
        return cls(bits, coded, x, float(np.vdot(x, x).real))


def is_cut(y: Array, x: Array) -> bool:
    """Whether the end of the burst is not this burst at all, as after lost samples."""
    blocks = len(x) // _BLOCK
    y, x = (values[-blocks * _BLOCK :].reshape(blocks, _BLOCK) for values in (y, x))
    powers = (np.abs(y) ** 2).sum(1, dtype=float) * (np.abs(x) ** 2).sum(1, dtype=float)
    coherence = np.abs((y * x.conj()).sum(1)).astype(float) ** 2 / np.maximum(powers, 1e-30)
    best = np.sort(coherence)[-1 - blocks // 8]
    # What follows lost samples is out of place to the end, whereas a fade passes.
    return bool(best < _CHANCE_COHERENCE or coherence[-1] < _LEAST_COHERENCE * best)


@dataclass
class Tally:
    """`counts` are those of a simulation, with the bursts and the errors before decoding."""

    link: Link
    counts: Counter[str] = field(default_factory=Counter)
    #: Sums over the bursts.
    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    offsets: tuple[float, float] = (math.inf, -math.inf)
    #: Some received symbols, for the plot.
    scatter: Array | None = None
    _first_of_pair: tuple[int, Array, float] | None = None

    def add(
        self, number: int, known: Known, y: Array, noise_var: float, side: SideInformation = CLEAN
    ) -> bool:
        """Decodes as any receiver would, and then compares. False if the burst was cut."""
        frames = len(known.bits)
        decoded, llrs = receive_frames(self.link, y.reshape(frames, -1), noise_var, side)
        if self.scatter is None:
            self.scatter = y[:_SCATTER_SYMBOLS].copy()
        if (gains := side.gains(noise_var, len(y))) is not None:
            # With its fades put back, the noise is even and the SNR is the burst's mean.
            y, x = y * gains, known.symbols * gains
            scale = np.float32(math.sqrt(known.energy / np.vdot(x, x).real))
            y, known = y * scale, known._replace(symbols=x * scale)
        counts = self.counts
        if decoded.bits.tobytes() != known.bits.tobytes():
            if is_cut(y, known.symbols):
                counts["bursts_cut"] += 1
                return False
            wrong = (decoded.bits ^ known.bits).sum(1, dtype=np.int64)
            counts["frame_errors"] += int(np.count_nonzero(wrong))
            counts["bit_errors"] += int(wrong.sum())
            counts["bit_errors_squared"] += int(wrong @ wrong)
        counts["bursts"] += 1
        counts["frames"] += frames
        counts["bits"] += known.bits.size
        counts["symbols"] += len(y)
        counts["iterations"] += int(decoded.iterations.sum())
        if llrs is not None and known.coded is not None:
            raw_errors, uncertainty = lib.compare_llrs(llrs, known.coded)
            counts["raw_bits"] += llrs.size
            counts["raw_bit_errors"] += raw_errors
            self.sums["uncertainty"] += uncertainty
        self._measure(number, known, y)
        return True

    def _measure(self, number: int, known: Known, y: Array) -> None:
        gain = complex(np.vdot(known.symbols, y)) / known.energy  # the least-squares estimate
        error = y * (1 / (gain or 1e-9)) - known.symbols
        power = max(float(np.vdot(error, error).real) / len(y), 1e-12)
        sums, sinr_db = self.sums, -10 * math.log10(power)
        sums["sinr"] += 1 / power
        sums["error"] += power
        sums["sinr_db"] += sinr_db
        sums["sinr_db_squared"] += sinr_db**2
        if self._first_of_pair and self._first_of_pair[0] == number - 1:
            _, other, its_power = self._first_of_pair
            difference, x = error - other, known.symbols
            # The timing estimate differs between the two, and leaves each symbol's neighbours in
            # the difference. That is the receiver's doing, and no noise.
            neighbours = np.vdot(x[:-1], difference[1:]), np.vdot(x[1:], difference[:-1])
            jitter = sum(abs(complex(part)) ** 2 for part in neighbours) / known.energy
            noise = (float(np.vdot(difference, difference).real) - jitter) / len(y)
            # Each pair has the same weight, so that one jammed burst cannot decide the share.
            sums["distortion_share"] += 1 - noise / (power + its_power)
            sums["pairs"] += 1
        self._first_of_pair = None if number % 2 else (number, error, power)

    def note_clocks(self, frequency_offset: float, clock_offset_ppm: float) -> None:
        self.sums["frequency_offset"] += frequency_offset
        self.sums["clock_offset_ppm"] += clock_offset_ppm
        low, high = self.offsets
        self.offsets = min(low, frequency_offset), max(high, frequency_offset)

    @property
    def sinr(self) -> float:
        """The signal over noise and distortion together, as a ratio of powers."""
        return self.sums["sinr"] / self.counts["bursts"]

    @property
    def distortion_share(self) -> float:
        """The fraction of the error's power that repeats when the data does."""
        return min(max(self.sums["distortion_share"] / (self.sums["pairs"] or 1), 0), 1 - 1e-6)

    @property
    def snr(self) -> float:
        return self.sinr / (1 - self.distortion_share)
