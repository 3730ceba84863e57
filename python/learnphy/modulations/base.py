"""What every modulation offers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, as_bits, as_gains, as_llrs, as_symbols, frame_count, like_frames
from ..core.errors import whole_number
from ..core.specs import Specified
from ..native import RULES, lib

REMEDY = "Make one for these points with: learnphy train SPEC -o NAME"


def unit_power(points: ArrayLike) -> Array:
    """complex64 points of mean power 1. Those that have it already keep their last bit."""
    exact = np.asarray(points, np.complex128)
    with np.errstate(over="ignore"):
        power = np.mean(np.abs(exact) ** 2)
    if not 0 < power < np.inf:
        raise ValueError("the points must be finite, and not all zero")
    return (exact if abs(power - 1) < 1e-6 else exact / np.sqrt(power)).astype(np.complex64)


class Modulation(Specified):
    """A constellation with a mapper and a soft demapper.

    `points` is a read-only complex64 array of mean power 1, indexed by label. A label has
    `bits_per_symbol` bits, with the most significant first. `demapper` is "exact", "max-log" or
    "neural".
    """

    def __init__(self, points: ArrayLike, demapper: str = "exact") -> None:
        self.points = unit_power(points)
        self.points.flags.writeable = False
        self.demapper = demapper
        self.kernel: Any = lib.constellation(self.points, RULES.get(demapper, RULES["exact"]))
        self.bits_per_symbol: int = len(self.points).bit_length() - 1

    def frame_symbols(self, frame_bits: int) -> int:
        """Returns the number of symbols that carry a frame of that many bits, rounded up."""
        return -(-frame_bits // self.bits_per_symbol)

    def map(self, bits: ArrayLike) -> Array:
        """Maps uint8 bits [frames, n] to complex64 [frames, symbols]. Zeros pad the last symbol."""
        frames = as_bits(bits)
        n = frames.shape[-1]
        symbols = self.kernel.map(frames, frame_count(frames) if n else 0, max(n, 1))
        return like_frames(symbols, frames, self.frame_symbols(n))

    def demap(
        self,
        y: ArrayLike,
        noise_var: float,
        h: ArrayLike | None = None,
        *,
        prior: ArrayLike | None = None,
        frame_bits: int | None = None,
    ) -> Array:
        """Demaps complex64 [frames, symbols] to float32 LLRs [frames, bits] of ln P(1)/P(0).

        `noise_var` is N0 with Es = 1, and `h` holds the complex gain of each symbol. `frame_bits`
        drops the padding of each frame. With `prior` LLRs, in the result's shape, the result is
        extrinsic.
        """
        symbols = as_symbols(y)
        lib.check_noise_var(noise_var)
        n = most = symbols.shape[-1] * self.bits_per_symbol
        if frame_bits is not None:
            n = whole_number("frame_bits", frame_bits, most - self.bits_per_symbol + 1, most)
        if symbols.size == 0:
            return np.zeros((*symbols.shape[:-1], n), np.float32)
        known = None if prior is None else as_llrs(prior, n, "prior")
        llrs = self._demap(symbols, float(noise_var), as_gains(h, symbols), known, n)
        return like_frames(llrs, symbols, n)

    def _demap(
        self, y: Array, noise_var: float, h: Array | None, prior: Array | None, frame_bits: int
    ) -> Array:
        return self.kernel.demap(y, noise_var, h, prior, frame_count(y), frame_bits)

    def to_gnuradio(self) -> Any:
        """Returns a stock `digital.constellation` with the same points, labels and power."""
        from gnuradio import digital

        unscaled = digital.constellation.NO_NORMALIZATION
        return digital.constellation_calcdist(self.points.tolist(), [], 1, 1, unscaled).base()


class NetworkModulation(Modulation):
    """A modulation whose demapper is a network, ours or a user's."""

    def __init__(self, points: ArrayLike) -> None:
        super().__init__(points, "neural")

    def map_with_network(self, bits: ArrayLike) -> Array:
        """Works as `map`, with the mapper network if there is one."""
        return self.map(bits)

    def for_torch_blocks(self) -> "NetworkModulation":
        """The same modulation, with its networks in torch if they have such a form."""
        return self

    def _symbol_llrs(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array]:
        """LLRs as [symbols, bits], and an index of the symbols that are erased."""
        raise NotImplementedError

    def _demap(
        self, y: Array, noise_var: float, h: Array | None, prior: Array | None, frame_bits: int
    ) -> Array:
        if prior is not None:
            raise ValueError("the neural demapper takes no prior LLRs: use demapper=exact")
        llrs, erased = self._symbol_llrs(y, noise_var, h)
        llrs[erased] = 0
        return np.ascontiguousarray(llrs.reshape(-1, y.shape[-1] * llrs.shape[1])[:, :frame_bits])
