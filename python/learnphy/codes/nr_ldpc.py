"""The LDPC code of 5G NR: one code block of 3GPP TS 38.212, with no CRC."""

import math
import re
from collections.abc import Set
from dataclasses import replace
from fractions import Fraction
from typing import Any

from numpy.typing import ArrayLike

from ..core import specs
from ..core.arrays import Array, as_llrs, like_frames
from ..core.errors import quoted
from ..native import lib
from .base import Code, Decoded
from .ldpc import DECODER_KEYS, decoding


class SoftCombining(Code):
    """A code of 5G NR, whose transmissions add up in a soft buffer."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel)
        self.base_graph: int = kernel.base_graph()
        self.lifting_size: int = kernel.lifting_size()

    def combine(self, llrs: ArrayLike, buffer: ArrayLike | None = None) -> Array:
        """Adds one transmission to a HARQ soft buffer, and returns the sum as a new buffer.

        `llrs` is float32 [frames, n] of ln P(1)/P(0). `buffer` is an earlier result, or None for
        the first transmission. Codes that differ only in n, rv and qm can add to one buffer.
        """
        soft, size = as_llrs(llrs, self.n), self.kernel.buffer_size()
        before = None if buffer is None else self._checked(buffer)
        return like_frames(self.kernel.combine(soft, before), soft, size)

    def _checked(self, buffer: ArrayLike) -> Array:
        return as_llrs(buffer, self.kernel.buffer_size(), "a buffer of this k and bg")


class NrLdpc(SoftCombining):
    """One code block of 5G NR. `base_graph` is 1 or 2, and `lifting_size` is the standard's Zc."""

    def __init__(
        self, k: int, n: int, bg: int | None, rv: int, qm: int, **decoder_keys: Any
    ) -> None:
        super().__init__(lib.nr_ldpc(k, n, bg or 0, rv, qm, decoding(**decoder_keys)))

    def decode_combined(self, buffer: ArrayLike) -> Decoded:
        """Decodes a buffer from `combine`, and returns the same as `decode_with_status`."""
        soft = self._checked(buffer)
        return Decoded.shaped(self.kernel.decode_combined(soft), soft, self.k)


class AutoInterleaved(Code):
    """A spec with qm=auto, which becomes a code once a link gives it a modulation."""

    def __init__(self, k: int) -> None:
        self.k = k

    def __getattr__(self, name: str) -> Any:
        if name in ("kernel", "n"):
            raise ValueError(
                f"{self} has no modulation here to take qm from: give qm as a number, or use a link"
            )
        raise AttributeError(name)

    def for_modulation(self, bits_per_symbol: int) -> Code:
        assert self.recipe
        family, values = self.recipe.family, self.recipe.values | {"qm": bits_per_symbol}
        return specs.Kind("code", [family]).build(family.spec(values), {})


def _parse_rate(text: str) -> Fraction:
    is_number = re.fullmatch(r"[0-9]{1,9}/[1-9][0-9]{0,8}|[0-9]?\.?[0-9]{1,20}", text)
    if not is_number or not 0 < Fraction(text) <= 1:
        raise ValueError(
            f"rate = {quoted(text)} is out of range: it must be above 0 and at most 1, "
            "such as 3/4 or 0.75"
        )
    # A float such as 2/3 arrives rounded, which would add a bit to n.
    return Fraction(text).limit_denominator(10**9)


def _apply_rate(values: dict[str, Any], given: Set[str]) -> dict[str, Any]:
    """Turns a rate into k or n. It stays only while n waits for qm=auto."""
    rate, qm = values["rate"], values["qm"]
    if rate is None:
        return values
    if {"k", "n"} <= given:
        raise ValueError("k, n and rate are all given: any two of them set the third")
    if "n" in given:
        key, size = _K, math.floor(values["n"] * rate)
    elif qm == "auto":
        return values
    else:
        key, size = _N, qm * math.ceil(values["k"] / rate / qm)
    try:
        return values | {key.name: key.parse(str(size)), "rate": None}
    except ValueError as error:
        raise ValueError(f"with rate = {rate}, {error}") from None


def _build(k: int, n: int, rate: Fraction | None, qm: int | str, **keys: Any) -> Code:
    if isinstance(qm, str):
        return AutoInterleaved(k)
    if n % qm:
        raise ValueError(
            f"n = {n} must be a multiple of qm = {qm}: try n={n + -n % qm}, or rate= in place of n"
        )
    return NrLdpc(k, n, qm=qm, **keys)


def interleaver_hint(spec: str, bits_per_symbol: int) -> str | None:
    """Advice for an nr-ldpc spec whose qm does not suit the modulation."""
    name, given = specs.parse(spec)
    if name != FAMILY.name:
        return None
    qm = FAMILY.settle(given)["qm"]
    # qm=1 is a choice when it is written out, and the interleaver gains nothing on QPSK.
    if qm in ("auto", bits_per_symbol) or (qm == 1 and ("qm" in given or bits_per_symbol == 2)):
        return None
    return (
        f"{FAMILY.name} has qm={qm}, but the modulation has {bits_per_symbol} bits per symbol. "
        "Use qm=auto for the bit interleaver that 5G would use."
    )


_K = specs.integer("k", 528, 1, 8448, "message bits; at most 3840 with bg=2")
_N = specs.integer("n", 1056, 1, 2**18, "bits sent")
_QM = specs.integer("qm", 1, 1, 10, "bits per symbol for the bit interleaver, or auto")
RATE_MATCHING_KEYS = (
    specs.integer("bg", None, 1, 2, "base graph; auto is the standard's choice"),
    specs.integer("rv", 0, 0, 3, "redundancy version"),
    replace(_QM, parse=lambda text: "auto" if text.lower() == "auto" else _QM.parse(text)),
)

FAMILY = specs.Family(
    "nr-ldpc",
    "5G NR LDPC with rate matching",
    (
        _K,
        _N,
        specs.Key("rate", None, "k/n, such as 3/4; it sets n, or k if n is given", _parse_rate),
        *RATE_MATCHING_KEYS,
        *DECODER_KEYS,
    ),
    _build,
    builds=Code,
    air_number=4,
    air_fields={"k": 14, "n": 19, "bg": 2, "rv": 2, "qm": 4},
    resolve=_apply_rate,
)
