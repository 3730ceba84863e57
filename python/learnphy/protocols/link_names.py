"""How a burst's header names its link, in nine bytes.

A code takes seven: its family's number and the keys that shape its signal. A modulation takes
two. Whatever those cannot describe is named by a fingerprint, which only its owner will know.
"""

import hashlib
from contextlib import suppress
from typing import Any

import numpy as np

from .. import registry
from ..codes.base import BlockCode, Code
from ..codes.nr_ldpc import AutoInterleaved
from ..codes.symbol_code import SymbolCode
from ..links import Link, link
from ..modulations.base import Modulation
from ..native import lib
from .header import MARKERS, OWN_CODE, HeaderFormat

#: The code's name and the modulation's.
_HEADER = HeaderFormat("7s2s")
_OWN_POINTS = 0x8000
_FIELD_BITS = 48
#: The most values that a header alone may have a receiver tabulate. gaussian:k=16 has this many.
MAX_TABLE_SIZE = 2**21
#: Links that are kept, and how many of those may be large: one can hold tens of megabytes.
_CACHED_LINKS, _CACHED_LARGE_LINKS = 8, 2


class UnknownLinkError(ValueError):
    """A header names a link that this receiver does not have."""


def _code_fingerprint(code: BlockCode) -> bytes:
    signal = (
        code.signal_digest or code.encode(lib.random_bits(5, 64 * code.k).reshape(64, -1)).tobytes()
    )
    return hashlib.sha256(f"{code.k} {code.n} ".encode() + signal).digest()[:6]


def _spec_named(name: bytes) -> str:
    family = next((f for f in registry.CODES.families.values() if f.air_number == name[0]), None)
    if family is None:
        raise UnknownLinkError(f"code number {name[0]} needs a newer gr-learnphy")
    packed, options = int.from_bytes(name[1:], "big"), {}
    keys = {key.name: key for key in family.keys}
    try:
        for field, width in family.air_fields.items():
            packed, value = divmod(packed, 2**width)
            key = keys[field]
            options[field] = (
                key.choices[value]
                if key.choices
                else value
                if value or key.default is not None
                else None
            )
        if packed:
            raise ValueError("it has more keys")
        return family.spec(registry.CODES.settle(family.name, options)[1])
    except (ValueError, IndexError) as error:
        raise UnknownLinkError(f"this {family.name} needs a newer gr-learnphy ({error})") from None


def _table_size(spec: str) -> int:
    family, values = registry.CODES.settle(spec, {})
    return family.table_size(values)


def _code_named(name: bytes) -> Code | SymbolCode:
    """For a name from the air, which anybody can send."""
    spec = _spec_named(name)
    if _table_size(spec) > MAX_TABLE_SIZE:
        raise UnknownLinkError(
            f"the sender's code is too large to build from a header alone: give --code {spec}"
        )
    try:
        return registry.block_code(spec)
    except ValueError as error:
        raise UnknownLinkError(f"this {spec} needs a newer gr-learnphy ({error})") from None


def _is_large(whole: Link) -> bool:
    family, values = whole.code.recipe or (None, {})
    return whole.code.n > 2**13 or bool(family and family.table_size(values) > 2**16)


def code_name(code: BlockCode) -> bytes:
    own = bytes([OWN_CODE]) + _code_fingerprint(code)
    family, values = code.recipe or (None, {})
    if family is None or not family.air_number:
        return own
    packed, keys = 0, {key.name: key for key in family.keys}
    for field, width in reversed(list(family.air_fields.items())):
        choices, value = keys[field].choices, values[field]
        packed = packed << width | (choices.index(value) if choices else int(value or 0))
    name = bytes([family.air_number]) + packed.to_bytes(_FIELD_BITS // 8, "big")
    try:
        # Any key left out must make no difference to the signal.
        return name if _code_fingerprint(registry.block_code(_spec_named(name))) == own[1:] else own
    except ValueError:
        return own


def modulation_name(mod: Modulation | None) -> bytes:
    family = mod.recipe.family if mod and mod.recipe else None
    if mod is None or (family and family.air_number):
        return (family.air_number if family else 0).to_bytes(2, "big")
    digest = hashlib.sha256(np.round(mod.points.view(np.float32) * 1024).astype("<i4").tobytes())
    return (int.from_bytes(digest.digest()[:2], "big") | _OWN_POINTS).to_bytes(2, "big")


def modulation_named(name: bytes) -> Modulation | None:
    number = int.from_bytes(name, "big")
    if number >= _OWN_POINTS:
        raise UnknownLinkError(
            f"fingerprint mismatch: the sender's own modulation has {name.hex()}"
        )
    for family in registry.MODULATIONS.families.values():
        if number and family.air_number == number:
            return registry.modulation(family.name)
    if number:
        raise UnknownLinkError(f"modulation number {number} needs a newer gr-learnphy")
    return None


def name_of(whole: Link) -> bytes:
    return _HEADER.pack(code_name(whole.code), modulation_name(whole.modulation))


class Directory:
    """Links by their names. A `code` or `mod` given here is used wherever a header names it."""

    def __init__(self, code: Any = None, mod: Any = None, demap_rounds: int = 1) -> None:
        own = [registry.block_code(code)] if registry.is_given(code) else []
        # With qm=auto, the code's name depends on each burst's modulation.
        self._auto = [x for x in own if isinstance(x, AutoInterleaved)]
        self._codes = {code_name(x): x for x in own if x not in self._auto}
        mods = [registry.modulation(mod)] if registry.is_given(mod) else []
        self._mods = {modulation_name(x): x for x in mods}
        self._demap_rounds = demap_rounds
        self._recent: dict[bytes, Link] = {}

    def link(self, name: bytes) -> Link:
        if found := self._recent.pop(name, None):
            self._recent[name] = found  # the last to be evicted
            return found
        found = self._recent[name] = self._build(*_HEADER.unpack(name))
        large = [key for key, x in self._recent.items() if _is_large(x)]
        for key in {*large[:-_CACHED_LARGE_LINKS], *list(self._recent)[:-_CACHED_LINKS]}:
            del self._recent[key]
        return found

    def _modulation(self, name: bytes) -> Modulation | None:
        """Own points that equal those of a shipped modulation bring their demapper to it."""
        named = self._mods.get(name) or modulation_named(name)
        points = named.points if named else np.zeros(0)
        for own in self._mods.values():
            if own.points.shape == points.shape and np.allclose(own.points, points, atol=1e-4):
                return own
        return named

    def _own_code(self, name: bytes, mod: Any) -> Any:
        for auto in self._auto if mod else []:
            with suppress(ValueError):  # its n does not suit this modulation
                if code_name(code := auto.for_modulation(mod.bits_per_symbol)) == name:
                    return code
        return self._codes.get(name)

    def _build(self, of_code: bytes, of_mod: bytes) -> Link:
        if of_code[0] in MARKERS:
            raise UnknownLinkError(f"the sender's bursts are {MARKERS[of_code[0]]}")
        for noun, name, mine, is_own in (
            ("code", of_code, self._codes, of_code[0] == OWN_CODE),
            ("modulation", of_mod, self._mods, of_mod[0] >= _OWN_POINTS >> 8),
        ):
            if is_own and name not in mine:
                have = (
                    "".join(f"{x} has {key.hex()}" for key, x in mine.items())
                    or "none was given here"
                )
                raise UnknownLinkError(
                    f"fingerprint mismatch: the sender's own {noun} has {name.hex()}, and {have}"
                )
        mod = self._modulation(of_mod)
        code = self._own_code(of_code, mod) or _code_named(of_code)
        takes_priors = mod and mod.demapper != "neural"
        can_iterate = takes_priors and isinstance(code, Code) and code.has_soft_output
        try:
            return link(code, mod, demap_rounds=self._demap_rounds if can_iterate else 1)
        except ValueError as error:
            raise UnknownLinkError(str(error)) from None
