"""Decodes a burst's frames, with second attempts through the turbo equaliser."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..codes.base import Decoded
from ..core.arrays import Array
from ..links import Link
from ..modulations.with_memory import MemoryModulation
from ..native import lib

#: The most times that one burst is equalised again.
MAX_ROUNDS = 8
#: A round must lower some frame's mean variance by this much, or it is the last.
_LEAST_PROGRESS = 0.02
#: A frame that was decoded and encoded again is trusted if it has this much of its gain.
_TRUSTED_GAIN = 0.9


@dataclass(frozen=True)
class SideInformation:
    """What the synchroniser adds to a burst with echoes, fading or interference."""

    #: Each symbol's own noise variance.
    noise_vars: Array | None = None
    make_equaliser: Callable[[], Any] | None = None
    #: The place in the payload of the symbol that `noise_vars` begins with.
    first: int = 0

    @classmethod
    def of(cls, burst: Mapping[str, Any]) -> "SideInformation":
        """From a burst as the synchroniser's kernel gives it."""
        noise_vars, size = burst.get("noise_vars"), len(burst["symbols"])
        if noise_vars is None:
            return CLEAN
        if len(noise_vars) != size or not (noise_vars > 0).all():
            raise ValueError("its noise_vars are not a positive number for each symbol")
        if burst.get("capture") is None:
            return cls(noise_vars)
        geometry = list(burst["format"]), size, burst["frequency_offset"], burst["mirrored"]
        return cls(noise_vars, partial(lib.burst_equaliser, *geometry, burst["capture"]))

    def after(self, symbols: int) -> "SideInformation":
        """For the rest of the burst."""
        rest = None if self.noise_vars is None else self.noise_vars[symbols:]
        return SideInformation(rest, self.make_equaliser, self.first + symbols)

    def noisier(self, extra: float) -> "SideInformation":
        """For symbols with noise added, which the samples do not have."""
        return SideInformation(
            None if self.noise_vars is None else self.noise_vars + extra, None, self.first
        )

    def gains(self, noise_var: float, symbols: int) -> Array | None:
        """The factors that bring the first symbols' noise to `noise_var`. None if all are 1."""
        return None if self.noise_vars is None else np.sqrt(noise_var / self.noise_vars[:symbols])

    def weighted(self, y: Array, noise_var: float) -> tuple[Array, float, Array | None]:
        return weighted(y, noise_var, self.gains(noise_var, y.size))

    def typical(self, noise_var: float, symbols: int) -> Array:
        """Whether each symbol is neither in a fade nor jammed, and so fit to learn from."""
        return (
            np.ones(symbols, bool) if self.noise_vars is None else self.noise_vars < 2 * noise_var
        )


CLEAN = SideInformation()


def weighted(y: Array, noise_var: float, gains: Array | None) -> tuple[Array, float, Array | None]:
    """The arguments of a demapper or a link's receiver, for symbols with such gains."""
    if gains is None:
        return y, noise_var, None
    h = gains.reshape(y.shape).astype(np.complex64)
    return y * h, noise_var, h


def soft_symbols(points: Array, llrs: Array) -> tuple[Array, Array]:
    """The mean and the variance of each symbol, from the LLRs [frames, n] of its bits."""
    width = len(points).bit_length() - 1
    padded = np.pad(llrs, [(0, 0), (0, -llrs.shape[1] % width)], constant_values=-np.inf)
    ones = 0.5 + 0.5 * np.tanh(padded.reshape(-1, width).T / 2)
    moments = np.stack([points.real, points.imag, np.abs(points) ** 2])
    means, powers = np.empty(ones.shape[1], np.complex64), np.empty(ones.shape[1], np.float32)
    step = 2**16 // len(points)  # with any larger products, BLAS would start threads that only wait
    for part in (slice(first, first + step) for first in range(0, len(means), step)):
        odds = np.ones((1, len(means[part])), np.float32)
        for one in ones[::-1, part]:
            odds = np.concatenate([odds * (1 - one), odds * one])
        real, imag, powers[part] = moments @ odds
        means[part] = real + 1j * imag
    variances = np.maximum(powers - np.abs(means) ** 2, 1e-4)
    return means.reshape(len(llrs), -1), variances.reshape(len(llrs), -1)


class _Turbo:
    """The decoder's half of turbo equalisation. It keeps a mean and a variance for each symbol."""

    def __init__(self, link: Link, y: Array, noise_vars: Array, decoded: Decoded) -> None:
        self._link, self._used = link, slice(0, y.size)
        self._is_soft = bool(link.modulation and getattr(link.code, "has_soft_output", False))
        self.decoded = Decoded(*map(np.array, decoded))
        self.means = np.zeros(len(noise_vars), np.complex64)
        self.variances = np.ones(len(noise_vars), np.float32)
        self._extrinsic: Array | None = None
        #: The frames to decode again. Only an LDPC code's parity checks prove one right.
        self.open = np.arange(len(y))
        if self._is_soft:
            self._set_priors(np.flatnonzero(decoded.converged), y, noise_vars)
            self.open = np.flatnonzero(~decoded.converged)
            self.decode(y, noise_vars)
        else:
            self._set_priors(self.open, y, noise_vars)

    def frames(self, values: Array) -> Array:
        return values.ravel()[self._used].reshape(-1, self._link.symbols)

    def decode(self, y: Array, noise_vars: Array) -> None:
        link, frames = self._link, self.open
        if not len(frames):
            return
        # A receiver with memory must see the frames that have been decoded too.
        seen = slice(None) if isinstance(link.modulation, MemoryModulation) else frames
        heard = weighted(self.frames(y)[seen], 1.0, self.frames(noise_vars)[seen] ** -0.5)
        if self._is_soft:
            prior = self._extrinsic if link.demap_rounds > 1 else None
            llrs = link.modulation.demap(*heard, prior=prior, frame_bits=link.code.n)
            llrs = llrs if seen is frames else llrs[frames]
            again, extrinsic = link.code.decode_soft(llrs)
            self.open, self._extrinsic = frames[~again.converged], extrinsic[~again.converged]
        else:
            again = link.receive_with_status(*heard)
        self.decoded.bits[frames], self.decoded.converged[frames] = again.bits, again.converged
        self.decoded.iterations[frames] += again.iterations
        self._set_priors(frames[again.converged] if self._is_soft else frames, y, noise_vars)
        if self._is_soft and len(self.open):
            soft = soft_symbols(link.modulation.points, extrinsic[~again.converged])
            self._set_priors(self.open, y, noise_vars, soft)

    def _set_priors(
        self, frames: Array, y: Array, noise_vars: Array, soft: tuple[Array, Array] | None = None
    ) -> None:
        """A decoder that fails is too sure of itself. So each frame's means count only by their
        gain in what was received, as if they were right that often and else told nothing."""
        if not len(frames):
            return
        means, variances = soft or (self._link.transmit(self.decoded.bits[frames]), np.float32(0))
        powers, weights = np.abs(means) ** 2, 1 / (self.frames(noise_vars)[frames] + 1)
        gains = (weights * (self.frames(y)[frames] * means.conj()).real).sum(1)
        gains = np.clip(gains / ((weights * powers).sum(1) + 1e-9), 0, 1)
        is_known = self.decoded.converged[frames] & (self._is_soft | (gains > _TRUSTED_GAIN))
        gains = np.where(is_known, 1, np.minimum(gains, 0.999))[:, None]
        self.frames(self.means)[frames] = gains * means
        self.frames(self.variances)[frames] = gains * variances + (1 - gains) * (1 + gains * powers)


def second_attempts(
    link: Link, y: Array, side: SideInformation, first: Decoded
) -> Iterator[Decoded]:
    """Further decodings of the frames `y` that begin at `side`'s first symbol, after the `first`.

    Each is likelier to be right than the last, so a caller with a CRC stops when that holds. A
    clean burst has none.
    """
    if side.noise_vars is None or side.make_equaliser is None:
        return
    turbo, equaliser = _Turbo(link, y, side.noise_vars, first), None
    least = np.full(len(y), np.inf)
    for _ in range(MAX_ROUNDS):
        doubt = turbo.frames(turbo.variances).mean(1)
        if not len(turbo.open) or not (doubt < least - _LEAST_PROGRESS).any():
            return
        least, equaliser = np.minimum(least, doubt), equaliser or side.make_equaliser()
        # The symbols before these frames are left unknown.
        before = (side.first, 0)
        means = np.pad(turbo.means, before)
        variances = np.pad(turbo.variances, before, constant_values=1)
        turbo.decode(*(values[side.first :] for values in equaliser.refine(means, variances)))
        yield turbo.decoded


def receive_frames(
    link: Link, y: Array, noise_var: float, side: SideInformation
) -> tuple[Decoded, Array | None]:
    """For frames with no CRC: the last attempt, and the LLRs of the first if it has any."""
    if side.first and isinstance(link.modulation, MemoryModulation):
        link = copy.copy(link)
        link.modulation = link.modulation.starting_at(side.first)
    first, llrs = link.receive_with_llrs(*side.weighted(y, noise_var))
    return [first, *second_attempts(link, y, side, first)][-1], llrs
