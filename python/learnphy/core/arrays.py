"""Checks on the arrays that users hand in. Frames lie along the last axis."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Array: TypeAlias = np.ndarray[Any, Any]


def _framed(name: str, values: ArrayLike, size: int | None) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "buifc":
        raise ValueError(f"{name} must be numbers, not {array.dtype}")
    if array.ndim == 0 or size not in (None, array.shape[-1]):
        raise ValueError(f"{name} must have the shape [frames, {size or 'n'}], not {array.shape}")
    return array


def as_type(array: Array, dtype: type) -> Array:
    if array.dtype == dtype:  # spares a lone frame the microseconds of errstate
        return np.ascontiguousarray(array)
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, dtype)


def as_bits(values: ArrayLike, size: int | None = None, name: str = "bits") -> Array:
    array = _framed(name, values, size)
    if array.dtype == np.uint8:
        valid = array.max(initial=0) <= 1
    else:
        valid = ((array == 0) | (array == 1)).all()
    if not valid:
        raise ValueError(f"{name} must be unpacked: each is 0 or 1 (see numpy.unpackbits)")
    return np.ascontiguousarray(array, np.uint8)


def as_llrs(values: ArrayLike, size: int | None = None, name: str = "llrs") -> Array:
    array = _framed(name, values, size)
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real: demap the symbols first")
    return as_type(array, np.float32)


def as_symbols(values: ArrayLike, size: int | None = None, name: str = "y") -> Array:
    return as_type(_framed(name, values, size), np.complex64)


def as_gains(h: ArrayLike | None, y: Array) -> Array | None:
    if h is None:
        return None
    try:
        return as_symbols(np.broadcast_to(h, y.shape), name="h")
    except ValueError:
        raise ValueError(f"h must be numbers in y's shape {y.shape}, not {np.shape(h)}") from None


def frame_count(array: Array) -> int:
    return math.prod(array.shape[:-1])


def like_frames(flat: Array, model: Array, size: int) -> Array:
    """`flat` as frames of `size`, with the leading axes of `model`."""
    return flat.reshape(*model.shape[:-1], size)


def labels_of(bits: Array) -> Array:
    """The label that the bits along the last axis spell, most significant first."""
    return bits @ (1 << np.arange(bits.shape[-1])[::-1])


def label_bits(bits_per_symbol: int) -> Array:
    """uint8 [points, bits]: the bits of each label, most significant first."""
    shifts = np.arange(bits_per_symbol - 1, -1, -1)
    return (np.arange(1 << bits_per_symbol)[:, None] >> shifts & 1).astype(np.uint8)


def noise_var_of(snr_db: float) -> float:
    """Returns N0, the variance of the complex noise, for an Es/N0 in dB with Es = 1."""
    if not -200 <= snr_db <= 200:
        raise ValueError(f"snr = {snr_db} is out of range: it must be from -200 to 200 dB")
    return float(10 ** (-snr_db / 10))


def parity_table(bits: int) -> Array:
    """float32 [word, mask]: the XOR of the bits of a word that a mask selects, as 0 or 1."""
    words = label_bits(bits)
    return (words @ words.T % 2).astype(np.float32)
