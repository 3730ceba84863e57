"""Turns specs into objects. A new code, modulation or channel is one more line here."""

from typing import Any, TypeAlias

from .channels import flat
from .channels.flat import Channel
from .codes import aic, codebooks, harq, ldpc, nr_ldpc, rsc, rsc_urc, stock, turbo, turboae, uncoded
from .codes.base import Code
from .codes.feedback import FeedbackCode
from .codes.symbol_code import SymbolCode
from .core.specs import Kind
from .modulations import families
from .modulations.base import Modulation

AnyCode: TypeAlias = Code | SymbolCode | FeedbackCode

CODES = Kind(
    "code",
    [
        uncoded.FAMILY,
        rsc.FAMILY,
        rsc_urc.FAMILY,
        nr_ldpc.FAMILY,
        ldpc.FAMILY,
        aic.FAMILY,
        harq.FAMILY,
        turboae.FAMILY,
        turboae.BINARY_FAMILY,
        *turbo.FAMILIES,
        *stock.FAMILIES,
        *codebooks.FAMILIES,
    ],
)
MODULATIONS = Kind("modulation", families.FAMILIES)
CHANNELS = Kind("channel", flat.FAMILIES)


def code(spec: str | AnyCode, /, **options: Any) -> AnyCode:
    """Returns the code that a spec names. `code("rsc", n=480)` is `code("rsc:n=480")`.

    A binary code encodes uint8 bits [frames, k] to uint8 bits [frames, n], and decodes float32 LLRs
    of ln P(1)/P(0). A symbol code encodes to complex64 [frames, symbols] of mean power 1. A code
    with feedback is used through `feedback_pair`. `learnphy list` shows the names and their keys.
    """
    if isinstance(spec, Code | SymbolCode | FeedbackCode) and not options:
        return spec
    return CODES.build(str(spec), options)


def is_kind(spec: str, kind: type[AnyCode]) -> bool:
    """Whether a spec names a code of this class. It builds nothing."""
    return issubclass(CODES.settle(spec, {})[0].builds, kind)


def binary_code(spec: str | AnyCode, /, **options: Any) -> Code:
    if not isinstance(built := code(spec, **options), Code):
        other = "symbol_encoder" if isinstance(built, SymbolCode) else "feedback_sender"
        raise ValueError(f"{built} is no code from bits to bits: use {other} and its partner")
    return built


def symbol_code(spec: str | AnyCode, /, **options: Any) -> SymbolCode:
    if not isinstance(built := code(spec, **options), SymbolCode):
        raise ValueError(f"{built} does not make its own symbols: use encoder and decoder")
    return built


def block_code(spec: str | AnyCode, /) -> Code | SymbolCode:
    if isinstance(built := code(spec), FeedbackCode):
        raise ValueError(f"{built} needs feedback, so it is no one-way link: see feedback_pair")
    return built


def feedback_code(spec: str | AnyCode, /) -> FeedbackCode:
    if not isinstance(built := code(spec), FeedbackCode):
        raise ValueError(f"{built} takes no feedback: use aic or harq")
    return built


def modulation(spec: str | Modulation, /, **options: Any) -> Modulation:
    """Returns the modulation that a spec names, such as "qam16" or "gmi64:demapper=max-log".

    It maps uint8 bits to complex64 symbols of mean power 1, and demaps symbols to float32 LLRs of
    ln P(1)/P(0). A spec's keys may also be given as keyword arguments.
    """
    if isinstance(spec, Modulation) and not options:
        return spec
    return MODULATIONS.build(str(spec), options)


def channel(spec: str | Channel, /, **options: Any) -> Channel:
    """Returns the simulated channel that a spec names, such as "awgn" or "rayleigh".

    Its `apply` takes complex64 symbols [frames, symbols] and the noise variance N0. Impairments
    chain with +, as in "rapp+awgn+adc". A spec's keys may also be given as keyword arguments.
    """
    if isinstance(spec, Channel) and not options:
        return spec
    parts = [CHANNELS.build(part, options) for part in flat.parts_of(str(spec))]
    return parts[0] if len(parts) == 1 else flat.chained(parts)


def is_spec(noun: str, spec: str) -> bool:
    """For the Companion's forms, which ask at every edit: it builds nothing and reads no file."""
    kind = {kind.noun: kind for kind in (CODES, MODULATIONS, CHANNELS)}[noun]
    try:
        for part in flat.parts_of(spec) if kind is CHANNELS else [spec]:
            kind.settle(part, {})
    except ValueError:
        return False
    return True
