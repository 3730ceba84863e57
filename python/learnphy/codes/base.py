"""What every binary code offers."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, as_bits, as_llrs, like_frames
from ..core.specs import Recipe, Specified


class Decoded(NamedTuple):
    """The result of decoding.

    `bits` holds the messages as uint8 [frames, k]. The integers `iterations` and the booleans
    `converged` have the shape [frames]. They give the iterations used, and whether the decoder's
    stopping rule was met, which does not prove that the frame is right.
    """

    bits: Array
    iterations: Array
    converged: Array

    @classmethod
    def at_once(cls, bits: Array) -> "Decoded":
        """For a decoder that does not iterate."""
        return cls(bits, np.ones(bits.shape[:-1], np.int32), np.ones(bits.shape[:-1], bool))

    @classmethod
    def shaped(cls, flat: tuple[Array, Array, Array], model: Array, k: int) -> "Decoded":
        bits, iterations, converged = flat
        frames = model.shape[:-1]
        return cls(
            like_frames(bits, model, k), iterations.reshape(frames), converged.reshape(frames)
        )


class BlockCode(Protocol):
    """What links and headers need of a code with no feedback: `k` bits in, `n` values out."""

    k: int
    n: int
    spec: str
    recipe: Recipe | None
    signal_digest: bytes

    def encode(self, bits: ArrayLike) -> Array: ...


class Code(Specified):
    """A binary code from `k` message bits to `n` code bits. Arrays may have any leading axes."""

    def __init__(self, kernel: Any) -> None:
        self.kernel = kernel
        self.k: int = kernel.k
        self.n: int = kernel.n

    @property
    def has_soft_output(self) -> bool:
        """Whether decode_soft() works."""
        return bool(self.kernel.has_soft_output())

    def for_modulation(self, bits_per_symbol: int) -> "Code":
        """The code that a link uses with such a modulation."""
        return self

    def encode(self, bits: ArrayLike) -> Array:
        """Encodes uint8 bits [frames, k], each 0 or 1, to uint8 code bits [frames, n]."""
        message = as_bits(bits, self.k)
        return like_frames(self.kernel.encode(message), message, self.n)

    def decode(self, llrs: ArrayLike) -> Array:
        """Decodes float32 LLRs [frames, n] of ln P(1)/P(0) to uint8 bits [frames, k]."""
        soft = as_llrs(llrs, self.n)
        return like_frames(self.kernel.decode_bits(soft), soft, self.k)

    def decode_with_status(self, llrs: ArrayLike) -> Decoded:
        """Like `decode`, but returns `bits` with each frame's `iterations` and `converged`."""
        soft = as_llrs(llrs, self.n)
        return Decoded.shaped(self.kernel.decode(soft), soft, self.k)

    def decode_soft(self, llrs: Array) -> tuple[Decoded, Array]:
        """Also returns the extrinsic LLRs of the code bits, as float32 [frames, n]."""
        flat, extrinsic = self.kernel.decode_soft(llrs)
        return Decoded.shaped(flat, llrs, self.k), extrinsic.reshape(llrs.shape)
