"""Prints a column of the real amplifiers in docs/results/amplifiers.md. About three core-minutes.

Usage: ./run python benchmarks/amplifier_figures.py INPUT.csv OUTPUT.csv 64|256 FOLDER
"""

import os
import sys
from itertools import combinations_with_replacement, product
from pathlib import Path

import numpy as np
from gnuradio import learnphy
from gnuradio.learnphy.flowgraphs.sounding import read_sounding
from gnuradio.learnphy.modulations.base import NetworkModulation
from gnuradio.learnphy.modulations.fitted import FittedModulation
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.simulation.air_bench import AirExperiment
from gnuradio.learnphy.training.from_sounding import Samples

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import learnphy as command

INPUT, OUTPUT = (Path(path).resolve() for path in sys.argv[1:3])
CHANNEL, SIZE = f"amplifier:input={INPUT},output={OUTPUT},backoff=4", int(sys.argv[3])
QAM, CODE = f"qam{SIZE}", f"nr-ldpc:k=5280,n=6336,qm={SIZE.bit_length() - 1}"
START, FRAMES = {64: 17.6, 256: 23.6}[SIZE], 240


class Volterra(NetworkModulation):
    """Least squares on 11 linear terms and every third-order term within two symbols."""

    def __init__(self, points: np.ndarray, sounded: Samples) -> None:
        super().__init__(points)
        terms = np.hstack([self.terms(y) for y in sounded.y.reshape(-1, 8192)]).astype(complex)
        x = self.points[sounded.labels]
        weights = np.linalg.solve(terms.conj() @ terms.T, terms.conj() @ x)
        z = weights @ terms
        gain = np.vdot(x, z) / np.vdot(x, x)
        self.weights = (weights / gain).astype(np.complex64)
        self.noise_ratio = np.var(z / gain - x) / sounded.noise_var

    @staticmethod
    def terms(y: np.ndarray) -> np.ndarray:
        places = np.flatnonzero(lib.insert_pilots(np.zeros(y.size)) == 0) + 5
        stream, near = np.pad(lib.insert_pilots(y), 5), range(-2, 3)
        at = {lag: stream[places + lag] for lag in range(-5, 6)}
        triples = product(combinations_with_replacement(near, 2), near)
        return np.array([*at.values(), *(at[a] * at[b] * at[c].conj() for (a, b), c in triples)])

    def _symbol_llrs(self, y: np.ndarray, noise_var: float, h: np.ndarray | None) -> tuple:
        gains = np.ones(y.size, np.complex64) if h is None else h.ravel()
        z = self.weights @ self.terms(y.ravel() / gains) * gains
        llrs = self.kernel.demap(
            z, noise_var * self.noise_ratio, gains, None, y.size, self.bits_per_symbol
        )
        return llrs.reshape(y.size, -1), []


def row(name: str, mod: object, snr_db: float, channel: str = CHANNEL) -> None:
    """The SNR for a BLER of 0.1 through the modem, as `sim --air` counts it."""
    bench = AirExperiment(CODE, str(mod), channel, objects={"mod": mod}).bench()
    before, step = 1.0, 0.2
    while bench.run(snr_db, 0, 40)["frame_errors"] < 8:
        snr_db -= step
    while snr_db < 30 and bench.run(snr_db + 0.3, 0, 20)["frame_errors"] > 10:
        snr_db += 0.3
    while (
        snr_db < 30
        and (after := max(bench.run(snr_db, 1, FRAMES)["frame_errors"], 0.5) / FRAMES) > 0.1
    ):
        before, snr_db = after, snr_db + step
    found = (
        f"{snr_db - step * np.log(0.1 / after) / np.log(before / after):.1f}"
        if snr_db < 30
        else "never"
    )
    print(f"| {name} | {found} |", flush=True)


def trained(*model: str) -> object:
    started = sum(os.times()[2:4])
    flags = "--from-recording", "sounding.sigmf-meta", "--rate", "5/6", "-o", "".join(model) or QAM
    printed = command("train", *model, *flags).stdout
    print(printed, f"{sum(os.times()[2:4]) - started:.0f} s", file=sys.stderr)
    return learnphy.modulation(printed.split()[-1])


os.chdir(sys.argv[4])
command(
    "tx", "--sounding", "--mod", QAM, "-o", "sounding.sigmf-meta", "--channel", CHANNEL, "--snr", 30
)
row("Learned receiver", trained(), START)
points, bursts = learnphy.modulation(QAM).points, read_sounding("sounding.sigmf-meta")
sounded = Samples.of(bursts[:24:2], SIZE).noisier(10 ** (-START / 10) - 1e-3, 0)
row("Usual receiver", learnphy.modulation(QAM), START + 1.2)
row("Volterra equaliser", Volterra(points, sounded), START + 0.2)
row("Trained demapper, with no memory", FittedModulation.fit(points, *sounded), START + 0.2)
row("No amplifier", learnphy.modulation(QAM), START - 0.8, "awgn")
row("Learned receiver and learned points", trained(f"gmi{SIZE}"), START - 0.4)
