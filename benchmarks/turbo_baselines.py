"""Prints the table of turbo baselines in docs/results/short-codes.md. A few core-minutes.

Usage: ./run python benchmarks/turbo_baselines.py
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import learnphy
from gnuradio.learnphy.papers.impulsive_noise import gaussian, student_t


def without_tails(y: np.ndarray, noise_var: float) -> np.ndarray:
    """The paper's turbo codes have a rate of exactly 1/3."""
    return gaussian(y, noise_var) * (np.arange(2 * y.shape[1]) < 300)


def ber_with(link: Any, channel: str, snr_db: float, llrs_of: Callable) -> float:
    """A binary code on QPSK, with LLRs made from the symbols that arrive."""
    rng, noise_var, wrong = np.random.default_rng(1), learnphy.noise_var_of(snr_db), []
    while sum(map(np.count_nonzero, wrong)) < 100:
        bits = rng.integers(0, 2, (5000, link.k), dtype=np.uint8)
        y = learnphy.channel(channel).apply(link.transmit(bits), noise_var, len(wrong))[0]
        llrs = llrs_of(y, noise_var)
        wrong.append((link.code.decode(llrs) != bits).sum(1))
    return float(np.mean(wrong) / link.k)


def row(code: str, channel: str, snrs: list[float], llrs_of: Callable) -> None:
    link = learnphy.link(code, "qpsk")
    cells = [f"{ber_with(link, channel, snr, llrs_of):.1e}" for snr in snrs]
    print(f"| `{code}` | {llrs_of.__name__} |", " | ".join(cells), "|", flush=True)


for name in ("turbo-757", "turbo-lte"):
    for llrs in (gaussian, without_tails):
        row(f"{name}:interleaver=random", "awgn", [0, 1, 2], llrs)
row("turbo-757", "student-t", [-2, -1, 0], student_t)
