"""Simulated channels on NumPy arrays."""

import copy
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import specs
from ..core.arrays import Array, as_symbols
from ..core.errors import printable
from ..core.specs import Family, Specified
from ..native import derive_seed, lib
from .impairments import (
    Converter,
    Impairment,
    Impulses,
    IqImbalance,
    PhaseNoise,
    Rapp,
    SampleImpairment,
)


class Channel(Specified):
    """A flat channel, y = h x + noise, with any impairments before and after the noise.

    `fading` says how often the gain that the receiver knows changes: every "symbol", every "frame",
    or None if there is no such gain.
    """

    #: The impairments on each side of the noise.
    before: tuple[Impairment, ...] = ()
    after: tuple[Impairment, ...] = ()
    names_noise = True

    def __init__(
        self, fading: str | None = None, noise: str = "gaussian", p: float | None = None
    ) -> None:
        self.fading = fading
        self._noise = noise
        self._p = -1 if p is None else p

    @property
    def is_impaired(self) -> bool:
        return bool(self.before or self.after)

    @property
    def is_gaussian(self) -> bool:
        return self._noise == "gaussian" and not self.is_impaired

    @property
    def suits_air(self) -> bool:
        """Whether its noise can act on the modem's samples."""
        return self.adds_awgn

    @property
    def adds_awgn(self) -> bool:
        return self._noise == "gaussian" and not self.fading

    def noise_kernel(self, noise_var: float, frame_symbols: int, seed: int) -> Any:
        """The fading and the noise alone."""
        coherence = {None: 0, "symbol": 1, "frame": max(frame_symbols, 1)}[self.fading]
        kind = getattr(lib.disturbance, self._noise)
        return lib.flat_channel(noise_var, coherence, seed % 2**64, kind, self._p)

    def apply(self, x: ArrayLike, noise_var: float, seed: int) -> tuple[Array, Array | None]:
        """Sends complex64 symbols [frames, symbols] through the channel, and returns (y, h).

        Both are complex64 in x's shape, but h is None without known fading. `noise_var` is N0, the
        variance of I and Q together. With the same seed, the channel blocks give the same noise and
        gains.
        """
        check_on_symbols(self)
        sent = as_symbols(x, name="x")
        kernel = self.noise_kernel(noise_var, sent.shape[-1], seed)
        y, h = kernel.apply(0, _through(self.before, sent, seed, 2))
        y = _through(self.after, y, seed, 3)
        return y.reshape(sent.shape), h.reshape(sent.shape) if self.fading else None


def needs_samples(channel: Channel) -> bool:
    return any(isinstance(x, SampleImpairment) for x in channel.before + channel.after)


def check_on_symbols(channel: Channel) -> None:
    if needs_samples(channel):
        raise ValueError(
            f"{printable(channel)} acts on the modem's samples, and not on symbols: use it with "
            "`sim --air` or `send --air`, or in a channel block after a burst transmitter"
        )


def _through(impairments: Sequence[Impairment], x: Array, seed: int, side: int) -> Array:
    for index, impairment in enumerate(impairments):
        own_seed = derive_seed(seed % 2**64, side, index)
        x = impairment.apply(x.ravel(), own_seed).astype(np.complex64)
    return x


def parts_of(spec: str) -> list[str]:
    """The specs of a chain such as rapp:backoff=3+awgn+adc."""
    # A plus in a path is followed by no name of a stage, or is within quotes.
    return re.split(r'\+(?=\s*[A-Za-z][\w-]*\s*(?:[:+]|\Z))(?=(?:[^"]*"[^"]*")*[^"]*\Z)', spec)


def chained(parts: Sequence[Channel]) -> Channel:
    noisy = [index for index, part in enumerate(parts) if part.names_noise]
    if len(noisy) > 1:
        raise ValueError(
            f"a chain may have only one noise, not {' and '.join(str(parts[i]) for i in noisy)}"
        )
    split = next(iter(noisy or [i for i, part in enumerate(parts) if part.after]), len(parts))
    whole = copy.copy(parts[split]) if noisy else Channel()
    whole.before, whole.after = (
        tuple(x for part in side for x in part.before + part.after)
        for side in (parts[:split], parts[split:])
    )
    whole.spec, whole.names_noise = "+".join(map(str, parts)), bool(noisy)
    return whole


def impairment_family(name: str, summary: str, kind: type, *keys: specs.Key) -> Family:
    def build(**values: Any) -> Channel:
        channel, impairment = Channel(), kind(**values)
        setattr(channel, "after" if impairment.follows_noise else "before", (impairment,))
        channel.names_noise = False
        return channel

    return Family(name, summary + "; chain with +", keys, build)


def _noise(name: str, summary: str, noise: str, *keys: specs.Key) -> Family:
    return Family(name, summary, keys, partial(Channel, None, noise))


FAMILIES = [
    Family("awgn", "additive white Gaussian noise", (), Channel),
    Family(
        "rayleigh",
        "Rayleigh fading, with a new gain for each symbol",
        (),
        partial(Channel, "symbol"),
    ),
    Family(
        "rayleigh-block",
        "Rayleigh fading, with a new gain for each frame",
        (),
        partial(Channel, "frame"),
    ),
    _noise(
        "rayleigh-noncoherent",
        "Rayleigh fading whose amplitudes the receiver does not know",
        "noncoherent",
    ),
    _noise("student-t", "heavy-tailed Student-t noise, with 3 degrees of freedom", "student_t"),
    _noise("markov-awgn", "Gaussian noise that switches between +1 and -1 dB", "markov"),
    _noise(
        "bsc",
        "binary symmetric channel, which flips the signs of I and Q",
        "bsc",
        specs.number("p", None, 0, 0.5, "probability of a flip; auto is Q(1/sigma)"),
    ),
    _noise(
        "bec",
        "binary erasure channel, which erases I and Q",
        "bec",
        specs.number("p", None, 0, 1, "probability of an erasure; auto is 2 Q(1/sigma)"),
    ),
    impairment_family(
        "rapp",
        "Rapp model of a compressing amplifier",
        Rapp,
        specs.number("backoff", 3, -10, 60, "input back-off from saturation, in dB"),
        specs.number("p", 2, 0.5, 20, "smoothness factor; a larger one gives a sharper knee"),
    ),
    impairment_family(
        "phase-noise",
        "low-pass Gaussian phase noise",
        PhaseNoise,
        specs.number("degrees", 3, 0, 180, "RMS phase error, in degrees"),
        specs.number(
            "alpha", 0.1, 1e-4, 1, "bandwidth of the low-pass filter; 1 gives white noise"
        ),
    ),
    impairment_family(
        "impulses",
        "impulsive noise with memory: each impulse decays over several samples",
        Impulses,
        specs.number("db", 15, -20, 60, "an impulse's mean peak power, over the signal's"),
        specs.number("rate", 0.02, 0, 1, "the chance that a sample starts an impulse"),
        specs.number("decay", 5, 0.01, 1000, "samples in which an impulse falls by 1/e"),
    ),
    impairment_family(
        "iq-imbalance",
        "gain and phase error in the transmitter's I branch",
        IqImbalance,
        specs.number("db", 0.5, -10, 10, "gain error, in dB"),
        specs.number("degrees", 3, -45, 45, "phase error, in degrees"),
    ),
    impairment_family(
        "adc",
        "quantisation and clipping in an ADC",
        Converter,
        specs.integer("bits", 8, 1, 16, "resolution of I and of Q"),
        specs.number("headroom", 12, -10, 80, "full scale above the signal's RMS, in dB"),
    ),
]
