"""What real radios do to a signal. Levels count from the signal's RMS.

Phase noise, IQ imbalance and quantisation are defined as in GNU Radio's own blocks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..core.arrays import Array

Stream: TypeAlias = Callable[[Array], Array]


class Impairment:
    #: Whether it comes after the noise, in a chain that names no noise.
    follows_noise = False
    #: About how many symbols late its last output can be.
    delay = 0
    #: What the user should be told of a model that was made from measurements.
    note = ""

    def apply(self, x: Array, seed: int) -> Array:
        """On a whole complex64 stream of RMS 1."""
        return self.start(seed)(x)

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        """A function that takes one stream, piece after piece, and keeps its state."""
        return self._memoryless

    def _memoryless(self, x: Array) -> Array:
        raise NotImplementedError


class SampleImpairment(Impairment):
    """One with memory, which has a meaning only on the modem's shaped samples."""


@dataclass(frozen=True)
class Rapp(Impairment):
    """Rapp's AM/AM model of a solid-state amplifier. `backoff` is in dB, and `p` is the knee."""

    backoff: float
    p: float

    def _memoryless(self, x: Array) -> Array:
        amplitude = np.abs(x) / np.float32(10 ** (self.backoff / 20))
        larger = np.maximum(amplitude, 1)  # taken out of the root, which could overflow
        return x / (
            larger * (1 + (np.minimum(amplitude, 1) / larger) ** (2 * self.p)) ** (0.5 / self.p)
        )


@dataclass(frozen=True)
class PhaseNoise(Impairment):
    """A first-order autoregressive Gaussian phase, whose RMS is `degrees`."""

    degrees: float
    alpha: float

    @property
    def drive(self) -> float:
        """The deviation of the white noise that the filter turns into `degrees`."""
        return math.radians(self.degrees) * math.sqrt((2 - self.alpha) / self.alpha)

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        from scipy.signal import lfilter

        rng, pole = np.random.default_rng(seed), 1 - self.alpha
        state = [pole * rng.normal(0, math.radians(self.degrees))]

        def rotate(x: Array) -> Array:
            nonlocal state
            white = rng.normal(0, self.drive, len(x))
            phase, state = lfilter([self.alpha], [1, -pole], white, zi=state)
            phase = phase.astype(np.float32)
            return x * (np.cos(phase) + 1j * np.sin(phase))

        return rotate


@dataclass(frozen=True)
class Impulses(Impairment):
    """Bernoulli-Gaussian impulses through a one-pole filter, so that each dies away slowly.

    `db` is an impulse's mean peak power over the signal's, `rate` the chance that a sample starts
    one, and `decay` the samples in which its amplitude falls by 1/e.
    """

    db: float
    rate: float
    decay: float

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        from scipy.signal import lfilter

        times, amplitudes = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
        state = np.zeros(1, complex)

        def disturb(x: Array) -> Array:
            nonlocal state
            if not len(x):
                return x
            starts, impulses = times.random(len(x)) < self.rate, np.zeros(len(x), complex)
            peaks = amplitudes.normal(0, 10 ** (self.db / 20) / 2**0.5, 2 * starts.sum())
            impulses[starts] = peaks.view(complex)
            noise, state = lfilter([1], [1, -math.exp(-1 / self.decay)], impulses, zi=state)
            return x + noise.astype(np.complex64)

        return disturb


@dataclass(frozen=True)
class IqImbalance(Impairment):
    db: float
    degrees: float

    def _memoryless(self, x: Array) -> Array:
        return x.real * 10 ** (self.db / 20) * np.exp(1j * math.radians(self.degrees)) + 1j * x.imag


@dataclass(frozen=True)
class Converter(Impairment):
    """A uniform mid-tread quantiser that clips `headroom` dB above the signal's RMS."""

    bits: int
    headroom: float
    follows_noise = True

    @property
    def full_scale(self) -> float:
        return float(10 ** (self.headroom / 20))

    def _memoryless(self, x: Array) -> Array:
        levels = 2 ** (self.bits - 1)
        steps = np.rint(x.view(np.float32) * (levels / self.full_scale)).clip(-levels, levels - 1)
        return (steps * (self.full_scale / levels)).astype(np.float32).view(np.complex64)
