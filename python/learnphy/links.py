"""A code and a modulation together: message bits to symbols and back."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import registry
from .codes.base import Code, Decoded
from .codes.feedback import Receiver, Sender
from .codes.symbol_code import SymbolCode
from .core.arrays import Array, as_gains, as_symbols, noise_var_of
from .core.errors import whole_number
from .modulations.base import Modulation
from .registry import ChannelSource, CodeSource, ModulationSource, is_given


class Link:
    """A one-way link, which sends frames of `k` message bits as `symbols` symbols of mean power 1.

    `code` and `modulation` are its parts, and `demap_rounds` is the maximum number of times that it
    demaps a frame. For a symbol code, the modulation is None.
    """

    modulation: Any = None
    demap_rounds = 1

    def __init__(self, code: Any, symbols: int) -> None:
        self.code, self.symbols = code, symbols
        self.k: int = code.k

    def __str__(self) -> str:
        return str(self.code)

    def transmit(self, bits: ArrayLike) -> Array:
        """Encodes and maps uint8 bits [frames, k] to complex64 symbols [frames, symbols]."""
        return self.code.encode(bits)

    def receive(self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None) -> Array:
        """Demaps and decodes complex64 symbols [frames, symbols] to uint8 bits [frames, k].

        `noise_var` is N0 with Es = 1. `h` holds the channel's complex gains, in a shape that
        broadcasts to y's.
        """
        return self.receive_with_status(y, noise_var, h).bits

    def receive_with_status(
        self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None
    ) -> Decoded:
        """Like `receive`, but returns `bits` with each frame's `iterations` and `converged`."""
        return self.receive_with_llrs(y, noise_var, h)[0]

    def receive_with_llrs(
        self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None
    ) -> tuple[Decoded, Array | None]:
        """Also gives the demapper's LLRs [frames, n], where the link has a demapper."""
        return self.code.decode_with_status(y, noise_var, h), None


class _Modulated(Link):
    def __init__(self, code: Code, modulation: Modulation, demap_rounds: int = 1) -> None:
        self.demap_rounds = whole_number("demap_rounds", demap_rounds, 1, 32)
        if demap_rounds > 1 and not code.has_soft_output:
            raise ValueError(
                f"demap_rounds needs soft output, which only LDPC codes give, not {code}"
            )
        if demap_rounds > 1 and modulation.demapper == "neural":
            raise ValueError("demap_rounds needs a demapper that takes priors: exact or max-log")
        super().__init__(code, modulation.frame_symbols(code.n))
        self.modulation = modulation

    def __str__(self) -> str:
        rounds = f", {self.demap_rounds} demapping rounds" if self.demap_rounds > 1 else ""
        return f"{self.code} + {self.modulation}{rounds}"

    def transmit(self, bits: ArrayLike) -> Array:
        return self.modulation.map(self.code.encode(bits))

    def receive_with_llrs(
        self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None
    ) -> tuple[Decoded, Array | None]:
        symbols = as_symbols(y, self.symbols)
        llrs = self.modulation.demap(symbols, noise_var, h, frame_bits=self.code.n)
        decoded = self.code.decode_with_status(llrs)
        if self.demap_rounds > 1 and not decoded.converged.all():
            self._iterate(decoded, llrs, symbols, noise_var, as_gains(h, symbols))
        return decoded, llrs

    def _iterate(
        self, result: Decoded, llrs: Array, y: Array, noise_var: float, h: Array | None
    ) -> None:
        """BICM-ID: demaps failed frames again, with the decoder's extrinsic LLRs as priors."""
        bits, iterations, converged = (
            result.bits.reshape(-1, self.k),
            *(x.reshape(-1) for x in result[1:]),
        )
        y, h = y.reshape(-1, self.symbols), None if h is None else h.reshape(-1, self.symbols)
        (left,) = np.nonzero(~converged)
        extrinsic = self.code.decode_soft(llrs.reshape(-1, self.code.n)[left])[1]
        for _ in range(self.demap_rounds - 1):
            gains = None if h is None else h[left]
            llrs = self.modulation.demap(
                y[left], noise_var, gains, prior=extrinsic, frame_bits=self.code.n
            )
            again, extrinsic = self.code.decode_soft(llrs)
            iterations[left] += again.iterations
            bits[left[again.converged]] = again.bits[again.converged]
            converged[left] = again.converged
            left, extrinsic = left[~again.converged], extrinsic[~again.converged]


def link(code: CodeSource, mod: ModulationSource | None = None, *, demap_rounds: int = 1) -> Link:
    """Returns a link made of a code and a modulation, each given as a spec or as an object.

    The link transmits uint8 bits [frames, k] as complex64 symbols [frames, symbols], and receives
    them again. A symbol code takes no `mod`. With `demap_rounds` above 1, a frame that fails is
    demapped again with the decoder's extrinsic LLRs (BICM-ID), which needs an LDPC code.
    """
    built = registry.block_code(code)
    if isinstance(built, SymbolCode):
        if is_given(mod) or demap_rounds != 1:
            raise ValueError(
                f"{built} outputs symbols directly, so it takes no modulation or demapping rounds"
            )
        return Link(built, built.symbols)
    if mod is None or not is_given(mod):
        raise ValueError(f"{built} outputs bits, so it needs a modulation such as qpsk")
    points = registry.modulation(mod)
    return _Modulated(built.for_modulation(points.bits_per_symbol), points, demap_rounds)


def split_link(text: str) -> dict[str, str]:
    """CODE+MOD. A spec may hold a plus of its own, as in a path."""
    for plus in re.finditer(r"\+\s*([\w-]+)\s*(?=:|$)", text):
        if plus[1].lower() in registry.MODULATIONS.families or ":" not in text:
            return {"code": text[: plus.start()], "mod": text[plus.start(1) :]}
    return {"code": text}


def whole_link(given: Link | CodeSource) -> Link:
    """A link itself, or that of text such as "nr-ldpc+qpsk", or of a code that makes symbols."""
    if isinstance(given, str):
        parts = split_link(given)
        return link(parts["code"], parts.get("mod"))
    return given if isinstance(given, Link) else link(given)


def feedback_pair(
    code: str, mod: ModulationSource = "qpsk", snr_db: float = 0.0, channel: ChannelSource = "awgn"
) -> tuple[Sender, Receiver]:
    """Returns a sender and a receiver for a code with feedback, such as "aic" or "harq".

    They communicate only through complex64 symbols in one direction and feedback bytes in the
    other. The receiver tunes its quantiser to `channel` and to `snr_db`, which is Es/N0 in dB. A
    wrong value reduces the efficiency, but causes no errors.
    """
    built, points = registry.feedback_code(code), registry.modulation(mod)
    noise_var_of(snr_db)
    return built.sender(points), built.receiver(
        points, snr_db, bool(registry.channel(channel).fading)
    )
