"""The compiled module. Its names are not part of the public interface."""

import ctypes
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import learnphy_python as lib
else:  # if it is missing, the statement above would blame a circular import
    lib = import_module(".learnphy_python", __package__)

RULES = {"exact": lib.soft_rule.exact, "max-log": lib.soft_rule.max_log}


def derive_seed(seed: int, *path: int) -> int:
    """An independent seed for each path of integers."""
    for step in path:
        seed = lib.random_word(seed % 2**64, step % 2**64)
    return seed


def keep_freed_memory() -> None:
    """glibc hands each batch's arrays back to the system, and faulting them in again is slow."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(trim_threshold, 64 << 20)
        mallopt(top_pad, 16 << 20)
        mallopt(mmap_threshold, 32 << 20)
