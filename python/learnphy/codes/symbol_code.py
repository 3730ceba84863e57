"""Codes that make their own symbols, and so take no modulation."""

from typing import Any

from numpy.typing import ArrayLike

from ..core.arrays import Array, as_bits, as_gains, as_symbols, like_frames
from ..core.specs import Specified
from ..native import lib
from .base import Decoded


class SymbolCode(Specified):
    """A code from `k` message bits to `n` real values, which it sends as `symbols` symbols.

    Each pair of values is sent as (x1 + j x2) / sqrt(2). The code runs in a C++ kernel, unless its
    networks run in Python.
    """

    kernel: Any = None

    def __init__(self, k: int, n: int) -> None:
        self.k, self.n, self.symbols = k, n, (n + 1) // 2

    @classmethod
    def compiled(cls, kernel: Any) -> "SymbolCode":
        code = cls(kernel.k, kernel.n)
        code.kernel = kernel
        return code

    def encode(self, bits: ArrayLike) -> Array:
        """Encodes uint8 bits [frames, k] to complex64 symbols [frames, symbols] of mean power 1."""
        message = as_bits(bits, self.k)
        return like_frames(self._encode(message.reshape(-1, self.k)), message, self.symbols)

    def decode(self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None) -> Array:
        """Decodes complex64 symbols [frames, symbols] to uint8 bits [frames, k].

        `noise_var` is N0 with Es = 1. `h` holds the channel's complex gains, in a shape that
        broadcasts to y's.
        """
        return self.decode_with_status(y, noise_var, h).bits

    def decode_with_status(
        self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None
    ) -> Decoded:
        """Like `decode`, but returns `bits` with each frame's `iterations` and `converged`."""
        symbols = as_symbols(y, self.symbols)
        lib.check_noise_var(noise_var)
        return Decoded.shaped(
            self._decode(symbols, float(noise_var), as_gains(h, symbols)), symbols, self.k
        )

    def _encode(self, bits: Array) -> Array:
        return self.kernel.encode(bits)

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        return self.kernel.decode(y, noise_var, h)


def paired(outputs: Array) -> Array:
    """Real outputs [frames, n] as symbols."""
    return lib.pair_reals(outputs, outputs.shape[1]).reshape(-1, (outputs.shape[1] + 1) // 2)


def unpaired(y: Array, noise_var: float, h: Array | None, n: int) -> tuple[Array, Array]:
    """Symbols as values = gains x + noise of variance 1, each [frames, n]."""
    values, gains = (x.reshape(-1, 2 * y.shape[-1])[:, :n] for x in lib.as_real(y, noise_var, h))
    return values, gains
