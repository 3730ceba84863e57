"""Simulates a code with feedback, counted both as the AIC paper counts and in full."""

import math
from typing import Any

import numpy as np

from .. import registry
from ..codes.aic import Aic
from ..core.arrays import Array, noise_var_of
from ..core.counts import Counts
from ..modulations.information import gmi, mutual_information, normal_approximation
from ..native import derive_seed, lib
from ..registry import feedback_code
from .experiment import Experiment


def _histogram(prefix: str, values: Array) -> dict[str, int]:
    return {
        f"{prefix}{value}": int(count)
        for value, count in zip(*np.unique(values, return_counts=True), strict=True)
    }


class FeedbackBench:
    def __init__(self, experiment: Experiment) -> None:
        if experiment.demap_rounds != 1:
            raise ValueError("a code with feedback takes no demapping rounds")
        self.experiment = experiment
        self.code, self.mod = (
            feedback_code(experiment.code),
            registry.modulation(experiment.mod or ""),
        )
        self.channel = registry.channel(experiment.part("channel"))
        if self.channel.is_impaired:
            raise ValueError(
                "`sim` cannot combine impairments with a code with feedback: use `send`"
            )
        self.label, self.k = f"{self.code} + {self.mod}, {self.channel}", self.code.k
        self.batch_frames = max(4, 2**16 // self.k)

    def es_n0_db(self, eb_n0_db: float) -> float:
        raise ValueError("a code with feedback has no fixed rate, so give its SNRs as Es/N0")

    def run(self, snr_db: float, seed: int, frames: int) -> Counts:
        noise_var, fading, uses = noise_var_of(snr_db), self.channel.fading, 0

        def channel(x: Array, lengths: Array) -> Array:
            nonlocal uses
            uses += 2
            if fading != "frame":
                y, h = self.channel.apply(x, noise_var, derive_seed(seed, uses))
            else:  # a new gain for each round of each message
                h = np.repeat(
                    lib.complex_gaussian(derive_seed(seed, uses + 1), 0, 1, len(lengths)), lengths
                )
                y = h * x + lib.complex_gaussian(derive_seed(seed, uses), 0, noise_var, len(x))
            return self.mod.demap(y, noise_var, h)

        bits = lib.random_bits(derive_seed(seed, 0), frames * self.k).reshape(frames, -1)
        real = self.code.simulate(self.mod, snr_db, bool(fading), bits, channel, True)
        is_aic = isinstance(self.code, Aic)
        paper = (
            self.code.simulate(self.mod, snr_db, bool(fading), bits, channel, False)
            if is_aic
            else real
        )
        # After a NACK the receiver has no message, even if its bits happen to be right.
        wrong = np.maximum((paper.bits ^ bits).sum(1), 1 - paper.delivered)
        # HARQ's lengths are fixed. Each of AIC's takes as many bits as the first round's would.
        length_bits = is_aic * math.ceil(math.log2(self.mod.frame_symbols(self.k) + 1))
        return Counts.of_frames(
            wrong,
            bits=bits.size,
            iterations=paper.rounds.sum(),
            bits_sent=paper.bits_sent.sum(),
            real_delivered=((real.bits == bits).all(1) & (real.delivered > 0)).sum(),
            real_bits_sent=real.bits_sent.sum(),
            signalling_bits=(real.rounds + (real.rounds - 1) * length_bits).sum(),
            feedback_bits=8 * real.feedback_bytes.sum(),
            **_histogram("rounds=", paper.rounds),
            **_histogram("length=", paper.bits_sent),
        )

    def point(self, counts: Counts, snr_db: float) -> dict[str, Any]:
        """Signalling and feedback are charged at the GMI, the least that any code could
        do them for.
        """
        width, fading = self.mod.bits_per_symbol, bool(self.channel.fading)
        point = counts.point(snr_db, counts["bits_sent"] / width)
        point["spectral_efficiency"] *= 1 - point["bler"]
        delivered, reliable = (
            self.k * counts["real_delivered"],
            max(gmi(self.mod, snr_db, fading), 1e-3),
        )
        symbols = counts["real_bits_sent"] / width
        with_signalling = symbols + counts["signalling_bits"] / reliable
        point |= {
            "efficiency_whole_symbols": delivered / symbols,
            "efficiency_all_in": delivered / with_signalling,
            "efficiency_both_ways": delivered
            / (with_signalling + counts["feedback_bits"] / reliable),
            "feedback_bits_per_bit": counts["feedback_bits"] / counts["bits"],
            "mean_rounds": point.pop("mean_iterations"),
            "mean_length": counts["bits_sent"] / counts["frames"],
            "capacity": mutual_information(self.mod.points, snr_db, fading),
        }
        for name in ("rounds", "length"):
            own = {
                int(key.split("=")[1]): point["counts"].pop(key)
                for key in list(point["counts"])
                if key.startswith(name + "=")
            }
            point[f"{name}_histogram"] = {str(key): own[key] for key in sorted(own)}
        if not fading:
            uses = point["mean_length"] / width
            point["normal_approximation"] = normal_approximation(
                self.mod.points, snr_db, uses, 1e-4
            )
        if isinstance(self.code, Aic):
            point["upper_bound"] = width * self.code.quantiser(self.mod, snr_db, fading).information
        return point
