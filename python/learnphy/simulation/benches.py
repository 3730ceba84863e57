"""One batch of frames through one link."""

import math
from typing import Any

import numpy as np

from .. import registry
from ..codes.feedback import FeedbackCode
from ..core.arrays import Array, noise_var_of
from ..core.counts import Counts
from ..links import link
from ..native import derive_seed, lib
from .experiment import Experiment
from .feedback_bench import FeedbackBench


def _equalised(y: Array, clean: Array) -> tuple[Array, float]:
    """Divides by the least-squares gain, as pilots would, and takes the residual's power as N0."""
    gain = np.sum(y * clean.conj()) / np.sum(np.abs(clean) ** 2)
    equalised = y / (gain or 1)
    return equalised, float(np.mean(np.abs(equalised - clean) ** 2))


class Bench:
    """An experiment, built."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.link = link(
            experiment.part("code"), experiment.part("mod"), demap_rounds=experiment.demap_rounds
        )
        self.channel = registry.channel(experiment.part("channel"))
        self.label = f"{self.link}, {self.channel}"
        self.k = self.link.k
        #: Long enough to hide Python's overhead, and short enough to stay in the cache.
        self.batch_frames = max(16, 2**18 // self.link.code.n)

    def point(self, counts: Counts, snr_db: float) -> dict[str, Any]:
        return counts.point(snr_db)

    def es_n0_db(self, eb_n0_db: float) -> float:
        return round(eb_n0_db + 10 * math.log10(self.k / self.link.symbols), 6)

    def run(self, snr_db: float, seed: int, frames: int) -> Counts:
        noise_var = noise_var_of(snr_db)
        bits = lib.random_bits(derive_seed(seed, 0), frames * self.k).reshape(frames, self.k)
        x = self.link.transmit(bits)
        y, h = self.channel.apply(x, noise_var, derive_seed(seed, 1))
        if self.channel.is_impaired:
            y, noise_var = _equalised(y, x if h is None else h * x)
        decoded = self.link.receive_with_status(y, noise_var, h)
        wrong = lib.wrong_bits(decoded.bits, bits, self.k)
        return Counts.of_frames(
            wrong, bits=bits.size, symbols=x.size, iterations=decoded.iterations.sum()
        )


def bench_of(experiment: Experiment) -> Bench | FeedbackBench:
    if own_bench := getattr(experiment, "bench", None):
        return own_bench()
    has_feedback = registry.is_kind(experiment.part("code"), FeedbackCode)
    return FeedbackBench(experiment) if has_feedback else Bench(experiment)
