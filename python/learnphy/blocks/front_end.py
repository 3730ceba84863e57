"""Blocks that bring a signal to the centre and to 2 samples a symbol, and reject its neighbours."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..radio.spectrum import HALF_BAND, MOST_SAMPLES_PER_SYMBOL
from .python_block import GuardedBlock

_STOPBAND_DB = 80
#: Of the channel filter, in symbol rates. Its delay is then the 10 symbols that end each burst.
_TRANSITION = 0.25
#: The DC blocker's time constant, in symbols. Its notch takes 1/8192 of the signal's power.
_DC_SYMBOLS = 4096
#: A signal nearer to DC than this may have its own mean there, so DC is left to the synchroniser.
_LEAST_DC_DISTANCE = 0.002


class DcBlocker(GuardedBlock):
    """Subtracts a running mean: of all samples at first, and then an exponential one.

    The stock block needs a delay as long as its memory, and never recovers from a NaN.
    """

    def __init__(self, time_constant: int) -> None:
        super().__init__("learnphy_dc_blocker", [np.complex64], [np.complex64])
        self._time_constant, self._weight, self._mean = time_constant, 0, 0j

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        count = min(len(inputs[0]), len(outputs[0]), self._time_constant // 2)
        samples = inputs[0][:count]
        with np.errstate(all="ignore"):
            outlier_limit = 1e6 * (1 + abs(self._mean)) if self._weight else 1e15
            if count and abs(mean := complex(samples.mean())) < outlier_limit:
                self._weight = min(self._weight + count, self._time_constant)
                self._mean += (mean - self._mean) * count / self._weight
            np.subtract(samples, np.complex64(self._mean), out=outputs[0][:count])
        self.consume_each(count)
        return count


def _low_pass(rate: float, cutoff: float, transition: float) -> Array:
    """Kaiser's window design, with his formulas for the length and for beta. The gain is 1."""
    half = math.ceil((_STOPBAND_DB - 7.95) / (14.36 * transition / rate) / 2)
    window = np.kaiser(2 * half + 1, 0.1102 * (_STOPBAND_DB - 8.7))
    taps = np.sinc(2 * cutoff / rate * np.arange(-half, half + 1)) * window
    return taps / taps.sum()


def to_two_samples_a_symbol(
    samples_per_symbol: float, centre: float, max_offset: float
) -> tuple[list[Any], float]:
    """The blocks, and their delay in samples of the input. Frequencies are in symbol rates.

    There are none for 2 samples a symbol and a centre of exactly 0.
    """
    rate = samples_per_symbol
    if not 2 <= rate <= MOST_SAMPLES_PER_SYMBOL:
        raise ValueError(
            f"{rate:g} samples per symbol is out of range: there must be from 2 to "
            f"{MOST_SAMPLES_PER_SYMBOL}"
        )
    if not abs(centre) <= rate / 2:
        raise ValueError(
            f"the centre, {centre:g} symbol rates, lies outside the band of ±{rate / 2:g} that "
            "was sampled"
        )
    if rate == 2 and not centre:
        return [], 0
    from gnuradio import blocks, filter  # slow to import, and seldom needed

    edge, decimation = HALF_BAND + max_offset, int(rate / 2 + 1e-9)
    stop, kept = edge + _TRANSITION / 2, rate / decimation
    chain: list[Any] = []
    if _LEAST_DC_DISTANCE < abs(centre) < stop:  # the radio's DC would be a tone within the band
        chain.append(DcBlocker(round(_DC_SYMBOLS * rate)))
    if centre:
        chain.append(blocks.rotator_cc(-2 * math.pi * centre / rate))
    # Direct filters, since an FFT filter holds back the end of a burst until its block is full.
    if abs(kept - 2) < 1e-7:
        taps = _low_pass(rate, edge, _TRANSITION)
        return [*chain, filter.fir_filter_ccf(decimation, taps)], len(taps) // 2
    delay = 0.0
    if decimation > 1:  # only what would alias into the channel has to go here
        transition = max(kept - stop - edge, _TRANSITION)
        taps = _low_pass(rate, kept / 2 - _TRANSITION / 4, transition)
        chain.append(filter.fir_filter_ccf(decimation, taps))
        delay = len(taps) // 2
    phases = 64
    taps = _low_pass(phases * kept, edge, _TRANSITION)
    chain.append(filter.pfb_arb_resampler_ccf(2 / kept, phases * taps, phases))
    return chain, delay + decimation * len(taps) / (2 * phases)
