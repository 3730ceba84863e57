"""Checks of the fields that hold no spec."""

import math
from numbers import Real
from typing import Any

from ..blocks.arguments import number_or_auto
from ..codes.trellis import Trellis
from ..core.errors import quoted
from ..native import lib
from ..protocols.ofdm_layout import ofdm_layout
from .messages import FieldError, assertion, blaming


@assertion
def rule(holds: object, message: str) -> None:
    if not holds:
        raise ValueError(message)


@assertion
def within(field: str, value: Any, low: float, high: float = math.inf) -> None:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise FieldError(field, f"{quoted(value)} is out of range: it must be {allowed}")


@assertion
def scale(value: Any) -> None:
    with blaming("scale"):
        number_or_auto("scale", value)


@assertion
def polynomials(poly: str) -> None:
    with blaming("poly"):
        Trellis(poly, 8)


@assertion
def carriers(*layout: Any) -> None:
    lib.ofdm_header(ofdm_layout(*layout).kernel())
