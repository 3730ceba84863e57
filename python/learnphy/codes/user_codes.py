"""Adapters that make a user's code one of ours. Each probes its code when it is made."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core import specs
from ..core.arrays import Array, as_bits, as_llrs, like_frames
from ..core.errors import require, whole_number
from ..core.files import file_error
from ..native import lib
from ..nn import outputs
from ..nn.hosting import UserFunction, is_module
from ..nn.onnx_graphs import OnnxGraph, external_data
from ..nn.outputs import CheckedFunction
from . import probes
from .base import Code, Decoded
from .symbol_code import SymbolCode, paired

#: The most bits in a frame, before and after the code.
MAX_SIZE = 2**16


class BinaryCodeLike(Protocol):
    """A user's code from `k` message bits to `n` code bits."""

    @property
    def k(self) -> int: ...

    @property
    def n(self) -> int: ...

    def encode(self, bits: Any, /) -> Any:
        """Bits [frames, k] to bits [frames, n]."""

    def decode(self, llrs: Any, /) -> Any:
        """LLRs [frames, n] of ln P(1)/P(0) to bits [frames, k]."""


class SymbolCodeLike(Protocol):
    """A user's code from `k` message bits to `symbols` complex symbols of mean power 1."""

    @property
    def k(self) -> int: ...

    @property
    def symbols(self) -> int: ...

    def encode(self, bits: Any, /) -> Any:
        """Bits [frames, k] to symbols [frames, symbols]."""

    def decode(self, y: Any, noise_var: float, h: Any, /) -> Any:
        """Symbols [frames, symbols] to bits [frames, k]. `h` is in y's shape, or None."""


def _rows_for(n: int) -> int:
    """The frames in a batch."""
    return min(max(2**15 // n, 32), 4096)


def _size(model: Any, member: str) -> int:
    return whole_number(f"{type(model).__name__}.{member}", getattr(model, member), 1, MAX_SIZE)


def _method(model: Any, name: str, n: int, axis: str, width: int, convert: Any) -> CheckedFunction:
    who, method = f"{type(model).__name__}.{name}", getattr(model, name)
    if not callable(method):
        raise ValueError(f"{who} must be a method")
    function = UserFunction(method, _rows_for(n))
    return CheckedFunction(who, function, f"[frames, {axis}]", width, convert)


def _finite(values: Array, limit: float) -> Array:
    """NaN counts as 0, as in our own decoders."""
    flat = values.view(np.float32)
    if flat.max(initial=0) <= limit and flat.min(initial=0) >= -limit:
        return values
    return np.nan_to_num(flat).clip(-limit, limit).view(values.dtype)


class UserCode(Code):
    """A user's binary code. It has no kernel, so blocks run it in Python."""

    kernel = None

    def __init__(self, model: BinaryCodeLike) -> None:
        self.k, self.n, self.spec = _size(model, "k"), _size(model, "n"), type(model).__name__
        self._encoder = _method(model, "encode", self.n, "n", self.n, outputs.bits)
        self._decoder = _method(model, "decode", self.n, "k", self.k, outputs.bits)
        messages, words = probes.check_encoder(self._encoder, self.k)
        probes.check_llr_sign(self._decoder, messages, words)

    @property
    def has_soft_output(self) -> bool:
        return False

    def encode(self, bits: ArrayLike) -> Array:
        message = as_bits(bits, self.k)
        return like_frames(self._encoder(message.reshape(-1, self.k)), message, self.n)

    def decode(self, llrs: ArrayLike) -> Array:
        soft = as_llrs(llrs, self.n)
        return like_frames(self._decoder(_finite(soft, 1e30).reshape(-1, self.n)), soft, self.k)

    def decode_with_status(self, llrs: ArrayLike) -> Decoded:
        return Decoded.at_once(self.decode(llrs))


class _UserSymbols(SymbolCode):
    @property
    def signal_digest(self) -> bytes:  # type: ignore[override]
        return probes.signal_digest(self._encode, self.k)


class UserSymbolCode(_UserSymbols):
    """A user's code that makes its own symbols."""

    def __init__(self, model: SymbolCodeLike) -> None:
        super().__init__(_size(model, "k"), 2 * _size(model, "symbols"))
        self.spec = type(model).__name__
        self._encoder = _method(model, "encode", self.n, "symbols", self.symbols, outputs.symbols)
        self._decoder = _method(model, "decode", self.n, "k", self.k, outputs.bits)
        messages, sent = probes.check_signal(self._encoder, self.k)
        probes.check_polarity(
            f"{self._decoder.who} inverts every bit, as an inverted LLR sign does",
            lambda y: self._decoder(y, probes.NOISE_VAR, None),
            messages,
            sent,
        )

    def _encode(self, bits: Array) -> Array:
        return self._encoder(bits)

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        received = _finite(y, 1e15).reshape(-1, self.symbols)
        gains = None if h is None else _finite(h, 1e15).reshape(received.shape)
        return Decoded.at_once(self._decoder(received, noise_var, gains))


def _frames_of_any_size(who: str, result: Any, frames: int) -> Array:
    shape: Any = getattr(result, "shape", ())
    if shape and not (len(shape) == 2 and 1 <= shape[1] <= MAX_SIZE):
        raise ValueError(f"{who} returned the wrong shape {list(shape)}: it must be [frames, n]")
    return outputs.numbers(who, result, (frames, *shape[1:]), "[frames, n]")


def _symbols_of(who: str, array: Array) -> Array:
    return paired(outputs.reals(who, array))


def _decisions(who: str, array: Array) -> Array:
    return (outputs.reals(who, array, allows_infinity=True) > 0).view(np.uint8)


class NetworkCode(_UserSymbols):
    """An encoder from bits to `n` reals, and a decoder from equalised reals to a logit a bit."""

    def __init__(
        self, name: str, networks: Sequence[Callable[..., Any]], k: int, takes_tensors: bool
    ) -> None:
        k, who = whole_number("k", k, 1, MAX_SIZE), f"{name}'s encoder"
        sending = UserFunction(networks[0], takes_tensors=takes_tensors)
        n = sending(probes.messages_for(k)[:3], check=partial(_frames_of_any_size, who)).shape[1]
        super().__init__(k, n)
        self.spec = f"{name}({n},{k})"
        encoder = UserFunction(networks[0], _rows_for(n), takes_tensors)
        decoder = UserFunction(networks[1], _rows_for(n), takes_tensors, copies=False)
        self._encoder = CheckedFunction(who, encoder, "[frames, n]", n, _symbols_of)
        self._decoder = CheckedFunction(f"{name}'s decoder", decoder, "[frames, k]", k, _decisions)
        messages, sent = probes.check_signal(
            CheckedFunction(who, encoder, "[frames, n]", n, outputs.reals), k
        )
        logits = CheckedFunction(
            self._decoder.who, decoder, "[frames, k]", k, lambda _, array: array
        )
        probes.check_polarity(
            f"{logits.who} has an inverted LLR sign: a logit is ln P(1)/P(0), positive for a 1",
            lambda reals: self._decoder(reals.copy()),
            messages,
            sent,
        )
        probes.check_logits(logits.who, logits(sent), messages)

    def _encode(self, bits: Array) -> Array:
        return self._encoder(bits)

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        return Decoded.at_once(self._decoder(lib.equalised_reals(y, h, self.n).reshape(-1, self.n)))


def adapt(model: Any) -> Code | SymbolCode:
    size = "symbols" if hasattr(model, "symbols") else "n"
    lacks = [name for name in ("k", size, "encode", "decode") if not hasattr(model, name)]
    if lacks or isinstance(model, type):
        members = "an object with k, n or symbols, encode and decode"
        hint = ", which torch_code makes of two modules" if is_module(model) else ""
        raise outputs.members_error(model, "code", members + hint, lacks)
    return UserSymbolCode(model) if size == "symbols" else UserCode(model)


def torch_code(encoder: Callable[..., Any], decoder: Callable[..., Any], k: int) -> SymbolCode:
    """Returns a symbol code made of two torch modules, an encoder and a decoder.

    `encoder` takes floats of 0 and 1 as [frames, k], and gives reals [frames, n] of mean power 1,
    which are sent as (x1 + j x2) / sqrt(2). `decoder` takes those reals with noise of variance N0,
    divided by any known gains, and gives logits [frames, k] of ln P(1)/P(0).

    The modules are not copied. They run in evaluation mode, without gradients, on their own device.
    """
    for name, part in (("encoder", encoder), ("decoder", decoder)):
        if not callable(part) or isinstance(part, type):
            raise ValueError(f"the {name} must be a torch module, not {type(part).__name__}")
    require("torch", "torch_code")
    return NetworkCode("torch_code", (encoder, decoder), k, takes_tensors=True)


def _from_onnx(encoder: str, decoder: str, k: int | None) -> SymbolCode:
    sending, receiving = OnnxGraph(encoder), OnnxGraph(decoder)
    if not (size := k or sending.width):
        raise file_error(encoder, "its input has no fixed width: give the key k")
    if sending.width not in (None, size):
        raise file_error(encoder, f"it takes {sending.width} bits, and k is {k}")
    n = sending(probes.messages_for(whole_number("k", size, 1, MAX_SIZE))[:2]).shape[-1]
    receiving.check_width(n, f"the encoder gives {n} reals per frame")
    return NetworkCode("onnx", (sending, receiving), size, takes_tensors=False)


ONNX_FAMILY = specs.Family(
    "onnx",
    "your own networks as ONNX graphs, which output symbols directly",
    (
        specs.path(
            "encoder",
            "graph from bits [frames, k] to real values [frames, n]",
            companions=external_data,
        ),
        specs.path(
            "decoder",
            "graph from real values [frames, n] to logits [frames, k]",
            companions=external_data,
        ),
        specs.integer(
            "k", None, 1, MAX_SIZE, "message bits; auto is the width of the encoder's input"
        ),
    ),
    _from_onnx,
    builds=SymbolCode,
)
