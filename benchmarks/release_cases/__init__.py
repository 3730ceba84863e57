"""The cases of `against_release.py`. Each module here has a dict `CASES`, by name.

A case runs in both releases, so it may use only what both offer.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np


class Setup(NamedTuple):
    #: Lets a case give this checkout an option that the baseline lacks.
    is_baseline: bool
    #: The path of the WiMAX (576, 288) alist.
    matrix: str | None


class Job(NamedTuple):
    #: Called again and again. If it returns `Timed`, that replaces `amount` and the clock.
    work: Callable[[], object]
    #: What one call does, such as 0.5 for half a megabit where the unit is Mb/s.
    amount: float = 1
    #: Printed beside the rate, such as an error count.
    note: str = ""


class Timed(NamedTuple):
    amount: float
    seconds: float


@dataclass(frozen=True)
class Case:
    title: str
    #: A rate, so that more is better.
    unit: str
    prepare: Callable[[Setup], Job]
    #: The ratio to release 1 that is aimed at.
    target: float | None = None
    #: One core is timed in CPU time, and more by the wall clock.
    cores: int = 1
    needs_matrix: bool = False


def find_cases() -> dict[str, Case]:
    cases: dict[str, Case] = {}
    for module in pkgutil.iter_modules(__path__):
        for name, case in import_module(f"{__name__}.{module.name}").CASES.items():
            if cases.setdefault(name, case) is not case:
                raise ValueError(f"two cases are named {name}")
    return cases


def noisy_frames(link: Any, snr_db: float, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Random messages and their symbols after AWGN, with the same noise in every release."""
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, (frames, link.k), np.uint8)
    x = link.transmit(bits)
    noise = random.standard_normal((*x.shape, 2), np.float32).view(np.complex64)[..., 0]
    return bits, x + noise * np.float32(np.sqrt(10 ** (-snr_db / 10) / 2))


def noisy_llrs(link: Any, snr_db: float, frames: int) -> tuple[np.ndarray, np.ndarray]:
    bits, y = noisy_frames(link, snr_db, frames)
    return bits, link.modulation.demap(y, 10 ** (-snr_db / 10), frame_bits=link.code.n)


def decoding(link: Any, snr_db: float, frames: int, lone: bool = False) -> Job:
    """Decodes in message megabits: all frames in one call, or with `lone` one frame a call."""
    bits, llrs = noisy_llrs(link, snr_db, frames)
    decode, batches = link.code.decode, list(llrs) if lone else [llrs]
    note = f"{(decode(llrs) != bits).any(1).sum()} of {frames} frames lost"
    return Job(lambda: [decode(batch) for batch in batches], bits.size / 1e6, note)
