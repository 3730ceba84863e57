"""Turns specs into objects. A new code, modulation or channel is one more line here."""

from typing import Any

from .channels import flat as channels
from .channels.flat import Channel
from .codes import aic, codebooks, harq, ldpc, nr_ldpc, rsc, rsc_urc, stock, turbo, turboae, uncoded
from .codes.base import Code
from .codes.symbol_code import SymbolCode
from .core.specs import Kind, Specified
from .modulations import families
from .modulations.base import Modulation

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
CHANNELS = Kind("channel", channels.FAMILIES)


def code(spec: str | Code | SymbolCode, /, **options: Any) -> Any:
    """The code that a spec names. `code("rsc", n=480)` is `code("rsc:n=480")`."""
    return spec if isinstance(spec, Specified) and not options else CODES.build(str(spec), options)


def what_code_makes(spec: str) -> str:
    return CODES.settle(spec, {})[0].makes


def modulation(spec: str | Modulation, /, **options: Any) -> Modulation:
    """The modulation that a spec names."""
    if isinstance(spec, Modulation) and not options:
        return spec
    return MODULATIONS.build(str(spec), options)


def channel(spec: str | Channel, /, **options: Any) -> Channel:
    """The channel that a spec names. Impairments chain with +, as in "rapp+awgn+adc"."""
    if isinstance(spec, Channel) and not options:
        return spec
    parts = [CHANNELS.build(part, options) for part in channels.parts_of(str(spec))]
    return parts[0] if len(parts) == 1 else channels.chained(parts)


def is_spec(noun: str, spec: str) -> bool:
    """For the Companion's forms, which ask at every edit: it builds nothing and reads no file."""
    kind = {kind.noun: kind for kind in (CODES, MODULATIONS, CHANNELS)}[noun]
    try:
        for part in channels.parts_of(spec) if kind is CHANNELS else [spec]:
            kind.settle(part, {})
    except ValueError:
        return False
    return True
