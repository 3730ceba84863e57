"""Points from an array, a tensor, a stock constellation, or a .npy or .mat file."""

import io
import warnings
from typing import Any, Protocol

import numpy as np

from ..core.arrays import Array
from ..core.errors import quoted, require
from ..nn.hosting import from_torch, is_module
from ..nn.outputs import members_error

MAX_POINTS = 1024
_NUMERIC_CLASSES = ("double", "single", "int8", "int16", "int32", "int64")
_USUAL_NAMES = ("points", "constellation")


class StockConstellation(Protocol):
    """What is used of GNU Radio's `digital.constellation`."""

    def points(self) -> list[complex]: ...

    def dimensionality(self) -> int: ...

    def apply_pre_diff_code(self) -> bool: ...

    def pre_diff_code(self) -> list[int]: ...


def _of_stock(stock: StockConstellation) -> list[complex]:
    if stock.dimensionality() != 1:
        raise ValueError(
            f"this constellation sends {stock.dimensionality()} points per label, not 1"
        )
    code = list(stock.pre_diff_code())
    if stock.apply_pre_diff_code() and code != sorted(code):
        warnings.warn(
            "the constellation's pre-differential code is not applied: label i is points()[i], "
            "as in the stock Constellation Encoder",
            stacklevel=2,
        )
    return stock.points()


def _count(shape: tuple[int, ...], is_complex: bool) -> int:
    """The points in an array of this shape, or 0 if it holds no constellation."""
    sizes = sorted(size for size in shape if size != 1)
    is_pairs = len(sizes) == 2 and sizes[0] == 2 and not is_complex
    count = sizes[-1] if len(sizes) == 1 or is_pairs else 0
    return count if 2 <= count <= MAX_POINTS and not count & (count - 1) else 0


def as_points(given: Any) -> Array:
    """complex128 points indexed by label, from a vector or from real and imaginary columns."""
    values = _of_stock(given) if hasattr(given, "dimensionality") else from_torch(given)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iufc":
        hint = ". To use a module as the demapper, pass it as demapper=" if is_module(given) else ""
        raise members_error(given, "modulation", f"its points as numbers{hint}")
    if not _count(array.shape, array.dtype.kind == "c"):
        raise ValueError(
            f"the points have the shape {list(array.shape)}: there must be 2, 4, 8, ... or "
            f"{MAX_POINTS}, as a vector or as real and imaginary columns"
        )
    array = array.squeeze()
    if array.ndim == 1:
        return array.astype(np.complex128)
    pairs = array if array.shape[1] == 2 else array.T
    return np.ascontiguousarray(pairs, np.float64).view(np.complex128)[:, 0]


def _from_npy(data: bytes) -> Array:
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # its parser of headers raises many kinds
        if "allow_pickle" in str(error):
            raise ValueError("it holds pickled objects, which are never loaded") from None
        raise ValueError("it is a damaged .npy file") from None


def _chosen(listed: list[tuple[str, tuple[int, ...], str]], variable: str | None) -> str:
    fitting = [
        name for name, shape, kind in listed if kind in _NUMERIC_CLASSES and _count(shape, False)
    ]
    usual = [name for name in fitting if name.lower() in _USUAL_NAMES]
    chosen = [name for name in fitting if name == variable] if variable else usual or fitting
    if len(chosen) == 1:
        return chosen[0]
    found = ", ".join(f"{quoted(name)} {list(shape)}" for name, shape, _ in listed[:8])
    if chosen:
        raise ValueError(f"it holds {found}: choose one with variable=")
    wanted = f"variable {quoted(variable)}" if variable else "variable"
    raise ValueError(
        f"it has no {wanted} of 2, 4, 8, ... or {MAX_POINTS} points: it holds {found or 'nothing'}"
    )


def _from_mat(data: bytes, variable: str | None) -> Array:
    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MAT-file of version 7.3: save it with -v7")
    matlab = require("scipy.io", "a .mat file", "scipy")

    def read(function: Any, **options: Any) -> Any:
        try:
            return function(io.BytesIO(data), **options)
        except Exception:  # SciPy raises many kinds
            raise ValueError("it is a damaged .mat file") from None

    # The shapes come first, so that no large variable is unpacked.
    name = _chosen(read(matlab.whosmat), variable)
    return np.asarray(read(matlab.loadmat, variable_names=[name]).get(name))


def saved_points(data: bytes, variable: str | None) -> Array | None:
    """The points in a .npy or .mat file's bytes, or None if it is neither."""
    if data.startswith(b"MATLAB ") and (data[126:128] in (b"IM", b"MI") or b"\0" in data):
        return as_points(_from_mat(data, variable))
    if variable:
        raise ValueError("variable is for a binary .mat file, and this is not one")
    return as_points(_from_npy(data)) if data.startswith(b"\x93NUMPY") else None
