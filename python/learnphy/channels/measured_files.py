"""Reads the measurements that channels are made from: text, NumPy files and recordings."""

import io
import os
import warnings
import zipfile
from collections.abc import Callable
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.complex_tables import read_table
from ..core.files import FilePath, file_error, read_bytes, text_of
from ..radio.recordings import Recording, sigmf

MAX_BYTES = 2**26
MAX_TEXT_LINES, MAX_TAPS = 2**20, 2**22
_TEXT_ENDINGS, _NUMPY_ENDINGS = (".csv", ".tsv", ".txt"), (".npy", ".npz")
Loaded = TypeVar("Loaded")


def other_half(path: Path) -> list[Path]:
    """Of a SigMF recording."""
    is_pair = path.suffix.lower() in sigmf.PAIR
    return [path.with_suffix(x) for x in sigmf.PAIR if is_pair and x != path.suffix.lower()]


def once_for_each_file(load: Callable[..., Loaded]) -> Callable[..., Loaded]:
    """Keeps what was made of the positional paths until they change, as a spec is built often."""
    cached = lru_cache(maxsize=4)(lambda _, *paths, **options: load(*paths, **options))

    @wraps(load)
    def checked(*paths: FilePath, **options: Any) -> Loaded:
        states = (os.stat(x) for path in paths for x in (path, *other_half(Path(path))))
        stamps = tuple((x.st_dev, x.st_ino, x.st_size, x.st_mtime_ns) for x in states)
        return cached(stamps, *map(str, paths), **options)

    return checked


def _from_text(path: FilePath) -> Array:
    text = text_of(path, read_bytes(path, MAX_BYTES))
    if text.count("\n") <= MAX_TEXT_LINES and text.startswith("I,Q\n") and "." in text[:100]:
        try:  # the usual form, for which the tolerant reader is too slow
            with warnings.catch_warnings(action="error"):
                pairs = np.loadtxt(text.splitlines()[1:], delimiter=",", comments=None, ndmin=2)
            if pairs.shape[1] == 2 and np.isfinite(pairs).all():
                return pairs.view(complex)[:, 0]
        except (ValueError, UserWarning):
            pass
    values, labels, rows = read_table(path, text, MAX_TEXT_LINES)
    try:
        is_counted = labels is None or (np.diff(np.array(labels, float)) == 1).all()
    except ValueError:
        is_counted = False
    if not is_counted:
        cause = (
            "any column other than I and Q must be a sample index, because the samples are taken "
            "to be evenly spaced"
        )
        raise file_error(path, cause, rows[0].line)
    return values


def _from_numpy(path: FilePath) -> list[Array]:
    data = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        members = zipfile.ZipFile(data).infolist() if zipfile.is_zipfile(data) else []
        if sum(x.file_size for x in members) > MAX_BYTES:
            raise OverflowError
        data.seek(0)
        saved = np.load(data, allow_pickle=False)
        arrays = [saved] if isinstance(saved, np.ndarray) else [saved[name] for name in saved]
        if all(x.dtype.kind in "iufc" for x in arrays):
            return arrays
    except OverflowError:
        raise file_error(path, f"it unpacks to more than {MAX_BYTES // 2**20} MiB") from None
    except Exception:  # NumPy's readers raise many kinds
        raise file_error(path, "it is damaged, or holds pickled objects") from None
    raise file_error(path, "it must hold only arrays of numbers")


def _checked(path: FilePath, values: Array, limit: int) -> Array:
    if values.size > limit:
        raise file_error(path, f"it has more than the limit of {limit} values")
    if not (np.abs(values) < 1e18).all():
        raise file_error(path, "it has values that are not finite")
    if not (peak := np.abs(values).max(initial=0)):
        raise file_error(path, "it is empty, or all zeros")
    return (values / peak).astype(np.complex64)


def read_samples(path: FilePath, limit: int, format: str | None = None) -> Array:
    """complex64 samples with a peak of 1."""
    ending = "" if format else Path(path).suffix.lower()
    if ending in _TEXT_ENDINGS:
        values = _from_text(path)
    elif ending in _NUMPY_ENDINGS:
        arrays = [x.squeeze() for x in _from_numpy(path)]
        if len(arrays) == 1 and arrays[0].shape[1:] == (2,) and arrays[0].dtype.kind != "c":
            arrays = [arrays[0][:, 0] + 1j * arrays[0][:, 1]]
        if [x.ndim for x in arrays] != [1]:
            raise file_error(path, "it must hold one vector of samples, or columns of I and Q")
        (values,) = arrays
    else:
        try:
            recording = Recording.open(path, format)
        except ValueError as error:
            hint = "Name it .csv for text, or give an interference format="
            raise ValueError(str(error).replace("Add --format", hint)) from None
        if recording.is_pipe:
            raise file_error(path, "it must be a file, since a pipe can be read only once")
        if recording.peek_limit > limit:
            raise file_error(path, f"it has more than the limit of {limit} samples")
        (values,) = recording.peek([0], limit)
    if np.isrealobj(values) or (values.real.any() and not values.imag.any()):
        raise file_error(path, "its samples are real: give I and Q")
    return _checked(path, values, limit)


def read_responses(path: FilePath) -> Array:
    """complex64 [responses, taps]. Text holds one response, and an array one in each row."""
    if Path(path).suffix.lower() not in _NUMPY_ENDINGS:
        return _checked(path, _from_text(path)[None], MAX_TAPS)
    arrays = [x[None] if x.ndim == 1 else x for x in _from_numpy(path)]
    arrays = [x.T if x.ndim == 2 and x.shape[1] == 1 else x for x in arrays]  # a column vector
    if len({x.shape[-1:] for x in arrays}) != 1 or not arrays[0].ndim or not arrays[0].size:
        raise file_error(
            path, "each of its arrays must hold impulse responses with the same number of taps"
        )
    responses = np.concatenate([x.reshape(-1, x.shape[-1]) for x in arrays])
    responses = _checked(path, responses, MAX_TAPS)
    if len(empty := np.flatnonzero(~responses.any(1))):
        raise file_error(path, f"its response {empty[0] + 1} is all zeros")
    return responses
