"""Packets of 0 to 65,535 bytes on any link, framed as a burst's payload is.

A packet takes the fewest frames that hold it. Where the code has shorter frames, they are the
shortest that do, and all of one size, which the receiver works out from the packet's length. That
is fixed on the air.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import links
from ..codes.base import Code, Decoded
from ..codes.ldpc import Ldpc
from ..core.arrays import Array
from ..links import Link
from ..native import lib
from .payloads import MAX_BYTES, decode_payload, encode_payload, frames_for

#: Below this many symbols, their power says too little of the gain.
_FEW_SYMBOLS = 2000
_OTHER_GAINS = (0.88, 1.13, 0.75, 1.3)


class Unmodulated(Link):
    """A binary code alone. Its symbols are code bits when sent, and LLRs when received."""

    def __init__(self, code: Code) -> None:
        super().__init__(code, code.n)

    def receive_with_status(
        self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None
    ) -> Decoded:
        return self.code.decode_with_status(y)


_ONE_BIT_FRAMES = Unmodulated(Code(lib.make_uncoded(1)))


class _Adapter(Link):
    """A link as the payload functions see it, with its own way to decode."""

    def __init__(self, link: Link, symbols: int, decode: Any = None) -> None:
        super().__init__(link.code, symbols)
        self._link, self._decode = link, decode

    def transmit(self, bits: ArrayLike) -> Array:
        return self._link.transmit(bits)

    def receive_with_status(
        self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None
    ) -> Decoded:
        return self._decode(y)


class PacketCodec:
    """Between bytes and one flat array of a link's symbols."""

    def __init__(self, link: Link) -> None:
        self.link, self._is_binary = link, isinstance(link, Unmodulated)
        points = link.modulation
        self._bits_per_symbol: int = points.bits_per_symbol if points else 1
        self._levels = lib.level_estimator(points.points.tolist() if points else [])
        self._link_of = lru_cache(64)(self._shorter_link)
        # Stock blocks that carry bits want whole bytes of them.
        self._step = 8 if self._is_binary else 1

    def _message_bits(self, symbols: int) -> int:
        """Of a frame shortened to so many symbols."""
        link = self.link
        if isinstance(link.code, Ldpc):  # it keeps all its parity bits
            return link.k - max(link.code.n - symbols * self._bits_per_symbol, 0)
        return symbols * link.k // link.symbols

    def _shorter_link(self, symbols: int) -> Link | None:
        link, code = self.link, self.link.code
        if symbols == link.symbols:
            return link
        k, n = self._message_bits(symbols), symbols * self._bits_per_symbol
        is_compiled = type(code).encode is Code.encode and isinstance(code.kernel, lib.codec)
        if k < 1 or symbols % self._step or not is_compiled:
            return None
        kernel = code.kernel_with(k) if isinstance(code, Ldpc) else lib.resize(code.kernel, k, n)
        if kernel is None:
            return None
        if self._is_binary:
            return Unmodulated(Code(kernel))
        return links.link(Code(kernel), link.modulation, demap_rounds=link.demap_rounds)

    def _link_for_bytes(self, size: int) -> Link:
        bits, whole = frames_for(_ONE_BIT_FRAMES, size), self.link.symbols
        frames = frames_for(self.link, size)
        least = bisect_left(range(whole), -(-bits // frames), key=self._message_bits)
        symbols, growth = min(least + -least % self._step, whole), self._step
        while (link := self._link_of(symbols)) is None:
            symbols, growth = min(symbols + growth, whole), 2 * growth
        return link

    def max_symbols(self, size: int) -> int:
        """The most that a packet of up to `size` bytes takes."""
        return frames_for(self.link, size) * self.link.symbols

    def encode(self, data: bytes) -> Array:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES} bytes")
        # A burst has a limit on its symbols, and a packet has none.
        return encode_payload(_Adapter(self._link_for_bytes(len(data)), 1), data)

    def _link_for(self, symbols: int) -> Link | None:
        """The link of a packet of this length."""
        frames = -(-symbols // self.link.symbols)
        if not 0 < symbols <= self.max_symbols(MAX_BYTES) or symbols % frames:
            return None
        return self._link_of(symbols // frames)

    @staticmethod
    def _read(link: Link, values: Array, width: int, decode: Callable[[Any], Decoded]) -> Any:
        return decode_payload(_Adapter(link, width, decode), values, 1.0)[0]

    def decode_llrs(self, llrs: Array) -> bytes | None:
        """None if the CRC fails. With no modulation, padding to a whole byte may follow."""
        if self.link.modulation is None and not self._is_binary:
            raise ValueError(f"it holds LLRs, but {self.link} decodes symbols")
        for count in range(len(llrs), len(llrs) - self._step, -1):
            symbols, rest = divmod(count, self._bits_per_symbol)
            link = None if rest else self._link_for(symbols)
            if link and (data := self._decode_llrs(link, llrs[:count])) is not None:
                return data
        return None

    def _decode_llrs(self, link: Link, llrs: Array) -> bytes | None:
        code, width = link.code, link.symbols * self._bits_per_symbol

        def read(values: Array) -> Any:
            return self._read(
                link, values, width, lambda x: code.decode_with_status(x[:, : code.n])
            )

        if (data := read(llrs)) is not None:
            return data
        scale = lib.estimate_llr_scale(llrs, len(llrs) // width * link.k)
        with np.errstate(over="ignore"):
            return None if 0.7 < scale < 1.4 else read(llrs * np.float32(scale))

    def decode(self, y: Array, noise_var: float | None, gains: Array | None) -> bytes | None:
        """None if the CRC fails. With no `noise_var` it is estimated, and so is the amplitude."""
        if self._is_binary:
            raise ValueError(f"it holds symbols, but {self.link} has no modulation here")
        if (link := self._link_for(len(y))) is None:
            return None
        h = None if gains is None else gains.reshape(-1, link.symbols)
        levels = self._guesses(link, y, h) if noise_var is None else [(1.0, noise_var)]
        for gain, variance in levels:
            with np.errstate(invalid="ignore", over="ignore"):
                scaled = y / np.float32(gain)
            receive = partial(link.receive_with_status, noise_var=variance, h=h)
            data = self._read(link, scaled, link.symbols, receive)
            if data is not None:
                return data
        return None

    def _guesses(self, link: Link, y: Array, h: Array | None) -> Iterator[tuple[float, float]]:
        """(gain, noise_var), the likeliest first."""
        levels = self._levels
        levels.observe(y, h)
        gain, doubt = levels.gain(), 0.25 / len(y) * (h is None)
        yield gain, levels.noise_var() + doubt
        if link.modulation is None:
            frames = y.reshape(-1, link.symbols) / gain
            bits = link.receive(frames, levels.noise_var(), h)
            levels.observe_decisions(y, h, link.transmit(bits))
            yield levels.gain(), levels.noise_var()
        elif h is None and len(y) < _FEW_SYMBOLS:
            # The noise at which the link begins to fail, a little short of Shannon's limit.
            threshold = 0.5 / (2 ** (link.k / link.symbols) - 1)
            others = [1.0] * (0.5 < gain < 2) + [gain * x for x in _OTHER_GAINS]
            yield from ((other, threshold) for other in others)
