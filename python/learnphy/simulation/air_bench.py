"""One batch of frames through the whole burst modem, and a channel on its samples."""

from dataclasses import dataclass

import numpy as np

from ..channels.filters import VaryingFilter, path_taps
from ..channels.user_channels import UserChannel
from ..core.arrays import Array, noise_var_of
from ..core.counts import Counts
from ..native import derive_seed, lib
from ..protocols.measurement import frames_a_burst
from ..protocols.reception import SideInformation, receive_frames
from .benches import Bench
from .experiment import Experiment

#: As in `send --air`: the carrier's offset in symbol rates, the clock's error, and the RMS level.
_CARRIER_OFFSET, _CLOCK_OFFSET, _AMPLITUDE = 0.01, 20e-6, 0.25
#: Samples of silence before a burst, and after it for the channel's delay and its echoes.
_LEAD, _TAIL = 64, 256


@dataclass(frozen=True)
class AirExperiment(Experiment):
    air: bool = True

    def fingerprint(self) -> str:
        return f"air-{super().fingerprint()}"

    def bench(self) -> "AirBench":
        return AirBench(self)


class AirBench(Bench):
    """Each burst meets a new draw of the channel. One that is never heard counts as zeros."""

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        if not self.channel.suits_air:
            raise ValueError(
                f"simulated air supports awgn and impairments, but not {self.channel}. For "
                "fading, use tdl"
            )
        self.label += ", through the modem"
        self._frames = frames_a_burst(self.link)
        self.batch_frames = 8 * self._frames
        self._modulator = lib.burst_modulator(2, _AMPLITUDE)
        self._tail = _TAIL + 2 * sum(x.delay for x in self.channel.before + self.channel.after)

    def _through_air(self, samples: Array, noise_var: float, seed: int) -> Array:
        x, rng = np.pad(samples / _AMPLITUDE, (_LEAD, self._tail)), np.random.default_rng(seed)
        for place, impairment in enumerate(self.channel.before):
            x = impairment.start(derive_seed(seed, 1, place))(x).astype(np.complex64)
        delay, size = rng.random(), len(path_taps(2 + _CLOCK_OFFSET * len(x)))
        x = VaryingFilter(lambda times: path_taps(delay + _CLOCK_OFFSET * times, size), size, 480)(
            x
        )
        cycle = np.exp(2j * np.pi * (np.arange(2 / _CARRIER_OFFSET) * _CARRIER_OFFSET / 2))
        x *= np.resize(cycle * np.exp(2j * np.pi * rng.random()), len(x))
        if isinstance(self.channel, UserChannel):
            x = self.channel.on_samples(2 * noise_var).start(derive_seed(seed, 2))(x)
        else:
            x += lib.complex_gaussian(derive_seed(seed, 2), 0, 2 * noise_var, len(x))
        for place, impairment in enumerate(self.channel.after):
            x = impairment.start(derive_seed(seed, 3, place))(x).astype(np.complex64)
        return x

    def _burst(self, noise_var: float, seed: int, frames: int) -> Counts:
        bits = lib.random_bits(derive_seed(seed, 0), frames * self.k).reshape(frames, self.k)
        x = self.link.transmit(bits)
        samples = self._through_air(self._modulator.modulate([0] * 9, x), noise_var, seed)
        synchroniser = lib.burst_synchroniser(0.025)
        heard = synchroniser.push(samples) + synchroniser.finish()
        decoded, iterations = np.zeros_like(bits), 0
        for burst in [burst for burst in heard if len(burst["symbols"]) == x.size][:1]:
            y, side = burst["symbols"].reshape(x.shape), SideInformation.of(burst)
            result = receive_frames(self.link, y, burst["noise_var"], side)[0]
            decoded, iterations = result.bits, result.iterations.sum()
        wrong = lib.wrong_bits(decoded, bits, self.k)
        errors = np.count_nonzero(wrong)
        counts = Counts.of_frames(
            wrong,
            bits=bits.size,
            symbols=x.size,
            iterations=iterations,
            bursts_failed=errors > 0,
            bursts_missed=not heard,
            frame_errors_squared=errors**2,
        )
        counts.totals["bit_errors_squared"] = counts["bit_errors"] ** 2  # a burst is one cluster
        return counts

    def run(self, snr_db: float, seed: int, frames: int) -> Counts:
        noise_var, total = noise_var_of(snr_db), Counts()
        for first in range(0, frames, self._frames):
            size = min(self._frames, frames - first)
            total += self._burst(noise_var, derive_seed(seed, first), size)
        return total
