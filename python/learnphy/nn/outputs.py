"""Checks on what a user's function returns. `who` names it, as in "Hamming.encode"."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array, as_type
from .hosting import UserFunction


def members_error(model: object, noun: str, members: str, lacks: Sequence[str] = ()) -> ValueError:
    name = getattr(model, "__name__", type(model).__name__)
    if isinstance(model, type):
        return ValueError(f"{name} is a class: give an instance of it, as in {name}()")
    fault = f"has no {', '.join(lacks)}" if lacks else "is neither"
    return ValueError(f"a {noun} is a spec, or {members}. This {name} {fault}")


def numbers(who: str, value: Any, shape: tuple[int, ...], axes: str) -> Array:
    """`axes` names those of `shape`, as in "[frames, n]"."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "buifc" or (isinstance(value, tuple) and array.shape != shape):
        found = f"the dtype {value.dtype}" if hasattr(value, "dtype") else type(value).__name__
        raise ValueError(f"{who} must return one array of numbers as {axes}, but returned {found}")
    if array.shape != shape:
        raise ValueError(
            f"{who} returned the wrong shape {list(array.shape)}: {axes} is {list(shape)} here"
        )
    return array


def _refuse_nan(who: str, array: Array, allows_infinity: bool) -> None:
    flat = array.ravel().view(array.real.dtype)
    # One pass and no temporary, since the maximum is NaN if any value is.
    if math.isnan(highest := flat.max(initial=0)):
        raise ValueError(f"{who} returned NaN")
    if not allows_infinity and not math.isfinite(float(highest) - float(flat.min(initial=0))):
        raise ValueError(f"{who} returned values that are not finite")


def reals(who: str, array: Array, allows_infinity: bool = False) -> Array:
    if array.dtype.kind in "cbu":
        raise ValueError(f"{who} returned the dtype {array.dtype}: it must give signed reals")
    converted = as_type(array, np.float32)
    _refuse_nan(who, converted, allows_infinity)
    return converted


def symbols(who: str, array: Array) -> Array:
    if array.dtype.kind in "bu":
        raise ValueError(f"{who} returned the dtype {array.dtype}: it must give complex symbols")
    converted = as_type(array, np.complex64)
    _refuse_nan(who, converted, False)
    return converted


def bits(who: str, array: Array) -> Array:
    if array.dtype.kind == "c":
        raise ValueError(f"{who} returned the dtype {array.dtype}: it must give bits of 0 and 1")
    if array.dtype.kind == "b":
        return array.view(np.uint8)
    if array.dtype.kind == "f":
        _refuse_nan(who, array, False)
        is_binary = ((array == 0) | (array == 1)).all()
    else:
        is_binary = array.min(initial=0) >= 0 and array.max(initial=0) <= 1
    if not is_binary:
        raise ValueError(
            f"{who} returned {array.dtype} values from {array.min():.3g} to {array.max():.3g}: "
            "it must give hard bits, each 0 or 1"
        )
    return array.astype(np.uint8, order="C", copy=False)


@dataclass(frozen=True)
class CheckedFunction:
    """A user's function from rows to rows of `width` values. It never gets an empty batch."""

    who: str
    function: UserFunction
    axes: str
    width: int
    convert: Callable[[str, Array], Array]

    def _checked(self, result: Any, rows: int) -> Array:
        return self.convert(self.who, numbers(self.who, result, (rows, self.width), self.axes))

    def __call__(self, *inputs: Any) -> Array:
        if not len(inputs[0]):
            return self._checked(np.zeros((0, self.width)), 0)
        return self.function(*inputs, check=self._checked)
