"""The carriers of an OFDM frame. The defaults and the sync words are fixed on the air."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..core.errors import whole_number
from ..native import lib

Rows: TypeAlias = Sequence[Sequence[Any]] | None

#: Those of GNU Radio's own OFDM blocks, and of IEEE 802.11a.
_PILOTS = (-21, -7, 7, 21)
_OCCUPIED = tuple(x for x in range(-26, 27) if x and x not in _PILOTS)
_SYNC_SEED = 19


def _polarities() -> list[int]:
    """One period of the pilots' signs: the scrambler x^7 + x^4 + 1, from all ones."""
    bits = [1] * 7
    for _ in range(127):
        bits.append(bits[-7] ^ bits[-4])
    return [1 - 2 * bit for bit in bits[7:]]


def _rows(name: str, rows: Any, kinds: str) -> list[list[Any]]:
    try:
        arrays = [np.asarray(row) for row in rows]
    except (TypeError, ValueError):
        arrays = []
    if not arrays or not all(
        x.ndim == 1 and (not x.size or (x.dtype.kind in kinds and (abs(x) < 2**20).all()))
        for x in arrays
    ):
        raise ValueError(f"{name} must be rows of numbers, as in the stock blocks: ((-7, 7),)")
    return [x.tolist() for x in arrays]


@dataclass
class OfdmLayout:
    fft_len: int
    cp_len: int
    occupied_carriers: list[list[int]]
    pilot_carriers: list[list[int]]
    pilot_symbols: list[list[complex]]
    sync_words: list[list[complex]]

    def kernel(self) -> lib.ofdm_layout:
        return lib.ofdm_layout(*vars(self).values())

    def mean_power(self) -> float:
        """Of an OFDM symbol, summed over its carriers, with data of mean power 1."""
        pilots = np.mean([np.sum(np.abs(row) ** 2) for row in self.pilot_symbols])
        return float(np.mean([len(row) for row in self.occupied_carriers]) + pilots)


def ofdm_layout(
    fft_len: int, cp_len: int, occupied: Rows, pilots: Rows, values: Rows, sync_words: Rows = None
) -> OfdmLayout:
    """What is None takes its default."""
    size = whole_number("fft_len", fft_len, 16, 2048)
    data_rows = _rows("occupied_carriers", [_OCCUPIED] if occupied is None else occupied, "iu")
    pilot_rows = _rows("pilot_carriers", [_PILOTS] if pilots is None else pilots, "iu")
    if values is None:
        signs = _polarities() * len(pilot_rows)
        rows = zip(signs, pilot_rows * 127, strict=True)
        values = [[sign] * (len(row) - 1) + [-sign] * bool(row) for sign, row in rows]
    layout = OfdmLayout(
        size,
        whole_number("cp_len", cp_len, 1, 256),
        data_rows,
        pilot_rows,
        _rows("pilot_symbols", values, "iufc"),
        [] if sync_words is None else _rows("sync_words", sync_words, "iufc"),
    )
    if sync_words is None:
        is_used = np.zeros(size)
        is_used[[(x + size // 2) % size for row in data_rows + pilot_rows for x in row]] = 1
        signs_iq = 1.0 - 2 * lib.random_bits(_SYNC_SEED, 4 * size).reshape(2, size, 2)
        words = signs_iq @ np.array([1, 1j]) * is_used
        layout.sync_words = (
            words * np.sqrt(layout.mean_power() / 2 / max(is_used.sum(), 1))
        ).tolist()
    return layout
