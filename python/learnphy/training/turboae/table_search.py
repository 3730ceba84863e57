"""Scores encoder tables, and finds the best whose entries are parities of the window."""

import itertools
import math

import numpy as np
import torch

from ...channels.flat import Channel
from ...codes.turboae import table_code
from ...core.arrays import Array, noise_var_of, parity_table
from ...native import lib
from .table_loss import error_floor


class TableCost:
    """The mean log BER over three SNRs around the design one. Lower is better."""

    def __init__(self, channel: Channel, k: int, snr_db: float, heavy_tails: bool) -> None:
        self._channel, self._k, self._snr_db, self._heavy_tails = channel, k, snr_db, heavy_tails

    def __call__(self, tables: Array, bits_tried: int) -> float:
        code = table_code(tables, self._k, 12, self._heavy_tails)
        bits = lib.random_bits(1, -(-bits_tried // self._k) * self._k).reshape(-1, self._k)
        x, rates = code.encode(bits), []
        for snr_db in (self._snr_db - 1, self._snr_db):
            y, h = self._channel.apply(x, noise_var_of(snr_db), 2)
            rates.append(((code.decode(y, noise_var_of(snr_db), h) != bits).sum() + 2) / bits.size)
        floor = float(error_floor(torch.tensor(tables), self._snr_db + 1))
        return float(np.log([*rates, floor + rates[1] / 30]).mean())


def best_parity_tables(
    streams: int, window: int, cost: TableCost, effort: float, seed: int
) -> Array:
    """Successive elimination: each round simulates fewer candidates on more frames."""
    parities = 1 - 2 * parity_table(window)
    taps = range(1, 2**window, 2)  # a shifted pattern is the same code
    candidates = [
        [*plain, last] for plain in itertools.combinations(taps, streams - 1) for last in taps
    ]
    np.random.default_rng(seed).shuffle(candidates)
    candidates = candidates[: math.ceil(2000 * effort)]
    for tried, kept in ((4_000, 150), (60_000, 12), (1_000_000, 1)):
        candidates.sort(key=lambda x, tried=tried: cost(parities[x], math.ceil(tried * effort)))  # type: ignore[misc]
        candidates = candidates[:kept]
    return parities[candidates[0]]
