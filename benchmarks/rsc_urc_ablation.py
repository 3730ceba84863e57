"""Prints the ablation in docs/results/rsc-urc.md. A few core-minutes.

The link is built from two `Trellis` objects, so that each design choice can be undone.

Usage: ./run python benchmarks/rsc_urc_ablation.py
"""

from dataclasses import dataclass, replace

import numpy as np
from gnuradio import learnphy
from gnuradio.learnphy.native import lib

N, ITERATIONS, TARGET_BER = 960, 64, 1e-4
FRAME_ERRORS, MAX_FRAMES, BATCH = 60, 40_000, 512
#: Past the waterfall, and below the 6.94 dB at which the paper reaches a BER of 1e-5.
FLOOR_SNR_DB = 6.5
#: As in the `rsc-urc` decoder.
LLR_LIMIT, CONFIDENT_LLR = 25, 12


@dataclass(frozen=True)
class Design:
    terminated: bool = True
    s_random: bool = True
    decoder: str = "exact"
    mod: str = "ae8"


class SerialConcatenation:
    def __init__(self, design: Design) -> None:
        self.design, self.k = design, N // 2 - 3 * design.terminated
        self.rsc = learnphy.Trellis("13/13/15", self.k, design.terminated, design.decoder)
        self.urc = learnphy.Trellis("3/2", N, False, design.decoder)
        self.mod = learnphy.modulation(design.mod)
        self.s_random = [lib.s_random(N, seed)[0] for seed in (1, 2)]

    def bit_errors(self, snr_db: float, rng: np.random.Generator) -> np.ndarray:
        """For each frame of a batch. Random interleavers are drawn anew for each batch."""
        inner, outer = (x if self.design.s_random else rng.permutation(N) for x in self.s_random)
        bits, noise_var = rng.integers(0, 2, (BATCH, self.k), np.uint8), 10 ** (-snr_db / 10)
        x = self.mod.map(self.urc.encode(self.rsc.encode(bits).take(inner, 1)).take(outer, 1))
        y = learnphy.channel("awgn").apply(x, noise_var, int(rng.integers(2**62)))[0]
        llrs = self.mod.demap(y, noise_var).take(np.argsort(outer), 1)

        prior, deinterleaver = np.zeros_like(llrs), np.argsort(inner)
        errors, active = np.zeros(BATCH, int), np.arange(BATCH)
        for _ in range(ITERATIONS):
            to_rsc = self.urc.extrinsic(llrs, prior)[0].take(deinterleaver, 1)
            posterior, to_urc = self.rsc.extrinsic(to_rsc.clip(-LLR_LIMIT, LLR_LIMIT))
            errors[active] = ((posterior > 0) != bits[active]).sum(1)
            # Only frames that are right and confident stop, so stopping adds no error floor.
            goes_on = (errors[active] > 0) | (np.abs(posterior).min(1) < CONFIDENT_LLR)
            if not goes_on.any():
                break
            active, llrs = active[goes_on], llrs[goes_on]
            prior = to_urc[goes_on].take(inner, 1).clip(-LLR_LIMIT, LLR_LIMIT)
        return errors

    def ber(self, snr_db: float, rng: np.random.Generator) -> float:
        errors = np.zeros(0, int)
        while np.count_nonzero(errors) < FRAME_ERRORS and len(errors) < MAX_FRAMES:
            errors = np.append(errors, self.bit_errors(snr_db, rng))
        return errors.mean() / self.k


def required_snr(design: Design, snr_db: float = 5.25, step: float = 0.25) -> float:
    """Es/N0 in dB for the target BER, interpolated on a logarithmic scale."""
    link, rng = SerialConcatenation(design), np.random.default_rng(1)
    above = link.ber(snr_db, rng)
    while (below := link.ber(snr_db + step, rng)) > TARGET_BER:
        snr_db, above = snr_db + step, below
    return snr_db + step * np.log(above / TARGET_BER) / np.log(above / below)


PLAIN = Design(terminated=False, s_random=False)
DESIGNS = {
    "As shipped": Design(),
    "Gray 8-PSK in place of the learned points": Design(mod="psk8"),
    "Unscaled max-log in place of exact MAP": Design(decoder="max-log"),
    "No termination": Design(terminated=False),
    "Random in place of S-random interleavers": Design(s_random=False),
    "No termination, and random interleavers": PLAIN,
    "The same, with unscaled max-log": replace(PLAIN, decoder="max-log"),
}

if __name__ == "__main__":
    snrs = []
    for name, design in DESIGNS.items():
        snrs.append(required_snr(design))
        floor = SerialConcatenation(design).ber(FLOOR_SNR_DB, np.random.default_rng(2))
        print(f"| {name} | {snrs[-1]:.2f} | {snrs[-1] - snrs[0]:.2f} | {floor:.0e} |", flush=True)
