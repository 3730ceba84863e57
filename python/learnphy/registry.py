"""Turns specs into objects. A new code, modulation or channel is one more line here."""

import copy
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .channels import flat, on_samples
from .channels.flat import Channel
from .channels.user_channels import ChannelLike, UserChannel
from .codes import (
    aic,
    ca_polar,
    codebooks,
    harq,
    ldpc,
    nr_ldpc,
    nr_transport,
    rsc,
    rsc_urc,
    stock,
    tail_biting,
    turbo,
    turboae,
    uncoded,
    user_codes,
)
from .codes.base import Code
from .codes.feedback import FeedbackCode
from .codes.symbol_code import SymbolCode
from .codes.user_codes import BinaryCodeLike, SymbolCodeLike
from .core import python_files
from .core.files import read_bytes
from .core.specs import Kind, Specified
from .modulations import families
from .modulations.base import Modulation
from .modulations.point_arrays import StockConstellation, as_points
from .modulations.user_demappers import with_demapper

AnyCode: TypeAlias = Code | SymbolCode | FeedbackCode
#: Whatever is accepted for each kind: a spec, one of our objects, or one of the user's.
CodeSource: TypeAlias = str | AnyCode | BinaryCodeLike | SymbolCodeLike
ModulationSource: TypeAlias = str | Modulation | StockConstellation | ArrayLike
ChannelSource: TypeAlias = str | Channel | ChannelLike


def _from_python(make: Callable[[Any], Any]) -> Any:
    # A copy, since the object gets a new spec, and the user's program may have kept it.
    return python_files.family(lambda model: copy.copy(make(model)))


CODES = Kind(
    "code",
    [
        uncoded.FAMILY,
        rsc.FAMILY,
        rsc_urc.FAMILY,
        nr_ldpc.FAMILY,
        nr_transport.FAMILY,
        ldpc.FAMILY,
        aic.FAMILY,
        harq.FAMILY,
        turboae.FAMILY,
        turboae.BINARY_FAMILY,
        *turbo.FAMILIES,
        ca_polar.FAMILY,
        stock.FAMILY,
        *tail_biting.FAMILIES,
        *codebooks.FAMILIES,
        user_codes.ONNX_FAMILY,
        _from_python(lambda model: block_code(model)),
    ],
)
MODULATIONS = Kind("modulation", [*families.FAMILIES, _from_python(lambda x: modulation(x))])
CHANNELS = Kind(
    "channel", [*flat.FAMILIES, *on_samples.FAMILIES, _from_python(lambda model: channel(model))]
)


def _spec_of(given: object, options: dict[str, Any]) -> str:
    """Keys can be added to a spec, or to an object that was made from one."""
    if not (isinstance(given, str) or (isinstance(given, Specified) and given.is_from_spec)):
        raise ValueError(
            f"{min(options)} is a key of a spec, so it cannot be used with your own object"
        )
    return str(given)


def code(spec: CodeSource, /, **options: Any) -> AnyCode:
    """Returns the code that a spec names. `code("rsc", n=480)` is `code("rsc:n=480")`.

    A binary code encodes uint8 bits [frames, k] to uint8 bits [frames, n], and decodes float32 LLRs
    of ln P(1)/P(0). A symbol code encodes to complex64 [frames, symbols] of mean power 1. A code
    with feedback is used through `feedback_pair`. `learnphy list` shows the names and their keys.

    You can pass your own object in place of a spec, here and everywhere else, if it has `k`, `n`,
    `encode(bits)` and `decode(llrs)`, or `k`, `symbols`, `encode(bits)` and `decode(y, noise_var,
    h)`.
    """
    if isinstance(spec, str) or options:
        return CODES.build(_spec_of(spec, options), options)
    return spec if isinstance(spec, Code | SymbolCode | FeedbackCode) else user_codes.adapt(spec)


@lru_cache(maxsize=32)
def _class_in_file(spec: str, _source: bytes) -> type:
    return type(code(spec))


def is_kind(spec: CodeSource, kind: type[AnyCode]) -> bool:
    """Whether a spec names a code of this class. Only a user's own code is built to find out."""
    if not isinstance(spec, str):
        return isinstance(code(spec), kind)
    family, values = CODES.settle(spec, {})
    if family.runs_code and kind is not FeedbackCode:
        source = read_bytes(values["file"], python_files.MAX_BYTES)
        return issubclass(_class_in_file(spec, source), kind)
    return issubclass(family.builds, kind)


def binary_code(spec: CodeSource, /, **options: Any) -> Code:
    if not isinstance(built := code(spec, **options), Code):
        other = "symbol_encoder" if isinstance(built, SymbolCode) else "feedback_sender"
        raise ValueError(
            f"{built} is not a binary code: use {other} and the matching receiving block"
        )
    return built


def symbol_code(spec: CodeSource, /, **options: Any) -> SymbolCode:
    if not isinstance(built := code(spec, **options), SymbolCode):
        raise ValueError(f"{built} outputs bits, not symbols: use encoder and decoder")
    return built


def block_code(spec: CodeSource, /) -> Code | SymbolCode:
    if isinstance(built := code(spec), FeedbackCode):
        raise ValueError(
            f"{built} needs feedback, so it cannot be a one-way link: see feedback_pair"
        )
    return built


def feedback_code(spec: CodeSource, /) -> FeedbackCode:
    if not isinstance(built := code(spec), FeedbackCode):
        raise ValueError(f"{built} takes no feedback: use aic or harq")
    return built


def modulation(spec: ModulationSource, /, **options: Any) -> Modulation:
    """Returns the modulation that a spec names, such as "qam16" or "gmi64:demapper=max-log".

    It maps uint8 bits to complex64 symbols of mean power 1, and demaps symbols to float32 LLRs of
    ln P(1)/P(0). A spec's keys may also be given as keyword arguments.

    In place of a spec you can pass your own points, as an array, a tensor or a stock constellation.
    They are indexed by label, and are scaled to a mean power of 1. `demapper` may be your own torch
    module, from [symbols, 3] of real part, imaginary part and noise variance to LLRs
    [symbols, bits].
    """
    is_points = not isinstance(spec, str | Modulation)
    if not isinstance(demapper := options.get("demapper"), str | None):
        if options.get("weights"):
            raise ValueError("weights and a module both choose the demapper: give only one")
        source = as_points(spec) if is_points else spec
        others = {key: value for key, value in options.items() if key != "demapper"}
        return with_demapper(modulation(source, **others), demapper, source if is_points else None)
    if is_points:
        return families.from_points(as_points(spec), options)
    if isinstance(spec, Modulation) and not (options and spec.is_from_spec):
        return families.from_points(spec.points, options) if options else spec
    return MODULATIONS.build(str(spec), options)


def is_given(part: object) -> bool:
    """For an optional code or modulation. An array has no truth value, and a form gives ""."""
    return bool(part) if isinstance(part, str) else part is not None


def channel(spec: ChannelSource, /, **options: Any) -> Channel:
    """Returns the simulated channel that a spec names, such as "awgn" or "rayleigh".

    Its `apply` takes complex64 symbols [frames, symbols] and the noise variance N0. Impairments
    chain with +, as in "rapp+awgn+adc". A spec's keys may also be given as keyword arguments.

    You can pass your own object in place of a spec, if it has `apply(x, noise_var, seed)`, which
    returns `(y, h)`.
    """
    if not (isinstance(spec, str) or options):
        return spec if isinstance(spec, Channel) else UserChannel(spec)
    parts = [CHANNELS.build(part, options) for part in flat.parts_of(_spec_of(spec, options))]
    whole = parts[0] if len(parts) == 1 else flat.chained(parts)
    whole.is_from_spec = True
    return whole
