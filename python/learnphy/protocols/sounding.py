"""Bursts of known symbols, from which a receiver can learn its channel.

Even bursts have a modulation's points. Odd ones cover the whole plane, to show what would happen to
any other points.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..modulations import golden_angle
from ..modulations.base import Modulation, unit_power
from ..native import derive_seed, lib
from .header import SOUNDING, HeaderFormat
from .link_names import modulation_name

VERSION, BURSTS, SYMBOLS = 1, 256, 8192
#: Training needs at least so many bursts.
LEAST_BURSTS = 32
_HEADER = HeaderFormat("xI2s", SOUNDING, VERSION)  # the burst's number, the modulation
_SEED = 15
#: A disc, stretched to reach as far out as QAM's corners.
PLANE = unit_power(golden_angle.disc(1024) * np.abs(golden_angle.disc(1024)) ** 0.3)


def known_labels(seed: int, symbols: int, count: int) -> Array:
    """Labels under `count`, a power of two, that both ends can make."""
    words = np.packbits(lib.random_bits(seed, 16 * symbols)).view(">u2")
    return (words % count).astype(np.intp)


def burst(mod: Modulation, number: int) -> tuple[bytes, Array]:
    points = PLANE if number % 2 else mod.points
    labels = known_labels(derive_seed(_SEED, number), SYMBOLS, len(points))
    return _HEADER.pack(number, modulation_name(mod)), points[labels]


class SoundingBurst(NamedTuple):
    number: int
    modulation: bytes
    y: Array
    noise_var: float

    def labels(self, count: int) -> Array:
        return known_labels(derive_seed(_SEED, self.number), SYMBOLS, count)


def parse(format_bytes: bytes, y: Array, noise_var: float) -> SoundingBurst | None:
    """None for a burst that is no sounding."""
    if not _HEADER.matches(format_bytes) or len(y) != SYMBOLS:
        return None
    number, name = _HEADER.unpack(format_bytes)
    return SoundingBurst(number, name, y, noise_var)
