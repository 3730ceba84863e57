"""Channels with echoes. Delays are in symbols, and frequencies in symbol rates."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.files import FilePath, file_error
from .filters import VaryingFilter, fixed_filter, path_taps
from .impairments import SampleImpairment, Stream
from .measured_files import once_for_each_file, read_responses
from .tdl_tables import LINE_OF_SIGHT, TABLES

#: The sinusoids that make each path's fading.
_SINUSOIDS = 32
#: TR 38.901 puts the line of sight at this fraction of the largest Doppler shift.
_DIRECT_DOPPLER = 0.7
#: The cycles of fading between two sets of taps, which leaves an error under -50 dB.
_CYCLES_PER_STEP = 0.02
#: The longest response, in symbols.
MAX_SPAN = 1024
_ROLL_OFF = 0.35


@dataclass(frozen=True)
class TappedDelayLine(SampleImpairment):
    """Rayleigh paths with Jakes's spectrum, of a mean power of 1 in all."""

    model: str
    spread: float
    doppler: float

    def __post_init__(self) -> None:
        longest = max(map(float, TABLES[self.model][0].split()))
        object.__setattr__(self, "delay", int(longest * self.spread))

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        rng = np.random.default_rng(seed)
        delays, powers_db = (np.array(column.split(), float) for column in TABLES[self.model])
        powers, shape = 10 ** (powers_db / 10), (len(delays), _SINUSOIDS)
        # One arrival in each sector of a half circle, with a Gaussian weight.
        shifts = np.cos(np.pi * (np.arange(_SINUSOIDS) + rng.random(shape)) / _SINUSOIDS)
        weights = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / (2 * _SINUSOIDS) ** 0.5
        if self.model in LINE_OF_SIGHT:
            shifts[0], weights[0] = _DIRECT_DOPPLER, np.exp(2j * np.pi * rng.random()) / _SINUSOIDS
        weights *= np.sqrt(powers / powers.sum())[:, None]
        kernels = path_taps(delays * self.spread * samples_per_symbol)
        if not self.doppler:
            return fixed_filter(weights.sum(1) @ kernels)
        cycles = self.doppler / samples_per_symbol

        def taps_at(times: Array) -> Array:
            turns = times[:, None, None] * (cycles * shifts)
            angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
            gains = ((np.cos(angles) + 1j * np.sin(angles)) * weights.astype(np.complex64)).sum(2)
            return np.einsum("tp,pk->tk", gains, kernels.astype(np.float32))

        step = int(np.clip(_CYCLES_PER_STEP / cycles, 1, 2048))
        return VaryingFilter(taps_at, kernels.shape[1], step)


def _without_noise(responses: Array) -> Array:
    """A sounder's record is mostly noise. This lines up the peaks, and keeps the taps around them
    whose mean power is 6 dB over the median's. A short or a dense response stays whole."""
    powers, size = np.abs(responses) ** 2, responses.shape[1]
    lags = (powers.argmax(1)[:, None] + np.arange(size) - size // 2) % size
    profile = np.take_along_axis(powers / powers.sum(1, keepdims=True), lags, 1).mean(0)
    floor = np.median(profile)
    # Noise is level, so its quietest tenth is near its median. A tail that decays is not.
    smooth = np.convolve(profile, np.ones(16) / 16, "valid")
    if size < 128 or not floor or np.quantile(smooth, 0.1) < floor / 2 or smooth.max() < 10 * floor:
        used = np.flatnonzero(powers.any(0))
        return responses[:, used[0] : used[-1] + 1]
    # A few responses leave the noise uneven, so a tap must also be unlikely to be noise.
    used = np.flatnonzero(profile > floor * max(4, 20 / len(responses)))
    return np.take_along_axis(responses, lags[:, used[0] : used[-1] + 1], 1)


@once_for_each_file
def _load(path: FilePath) -> tuple[Array, int]:
    responses = read_responses(path)
    return _without_noise(responses), responses.shape[1]


class MeasuredEchoes(SampleImpairment):
    """Each stream draws one response, scaled to pass the modem's signal at a gain of 1."""

    def __init__(self, path: str, spacing: float) -> None:
        (self._responses, recorded), self._spacing = _load(path), spacing
        count, kept = self._responses.shape
        if (kept - 1) * spacing > MAX_SPAN:
            cause = f"its {kept} taps span more than {MAX_SPAN} symbols: lower their spacing"
            raise file_error(path, cause)
        self.delay = int(kept * spacing)
        rest = f", of {recorded}; the others are empty or noise" if kept < recorded else ""
        self.note = f"Impulse responses: {count}, with {kept} taps {spacing:g} symbols apart{rest}"

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        response = np.random.default_rng(seed).choice(self._responses)
        delays = np.arange(len(response)) * self._spacing * samples_per_symbol
        taps = np.zeros(int(delays[-1]) + len(path_taps(0)), complex)
        for offset, kernel in enumerate(path_taps(delays % 1, len(path_taps(0))).T):
            np.add.at(taps, delays.astype(int) + offset, response * kernel)
        powers = np.abs(np.fft.fft(taps, 4 * len(taps) + 256)) ** 2
        beyond = np.abs(np.fft.fftfreq(len(powers), 1 / samples_per_symbol)) - (1 - _ROLL_OFF) / 2
        spectrum = np.cos(np.pi / 2 * np.clip(beyond / _ROLL_OFF, 0, 1)) ** 2
        return fixed_filter(taps / np.sqrt(np.average(powers, weights=spectrum) + 1e-30))
