"""Prints the figures of docs/results/modem.md. About five core-minutes.

Usage: ./run python benchmarks/modem_figures.py
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import learnphy
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.simulation.experiment import Experiment
from gnuradio.learnphy.simulation.sweep import Effort, Sweeper

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from air import frame_loss, impaired, modulated, synchronised

rng = np.random.default_rng(1)


def loss_at(link: object, snr_db: float, frames: int, echo: float) -> float:
    """Over both signs of each offset, gains 60 dB apart, and four phases of the echo."""
    losses = [
        frame_loss(
            link,
            rng,
            snr_db,
            80,
            frames,
            offset=0.02 * sign,
            ppm=50 * other,
            gain_db=30 * sign * other,
            echo=echo * 1j**turn,
        )
        for turn, (sign, other) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    ]
    return float(np.mean(losses))


def threshold(loss: partial, snr_db: float) -> float:
    before = loss(snr_db)
    while (after := max(loss(snr_db + 0.25), 1e-4)) > 1e-2:
        before, snr_db = after, snr_db + 0.25
    return snr_db + 0.25 * np.log(before / 1e-2) / np.log(before / after)


for code, mod, start in [
    ("rsc-urc", "ae8", 4.5),
    ("nr-ldpc:bg=1,qm=2", "qpsk", 1),
    ("nr-ldpc:bg=1,qm=6", "gmi64", 10),
]:
    with Sweeper() as sweeper:
        ideal = sweeper.search(Experiment(code, mod), "bler", 1e-2, Effort(300), start)["target"][
            "snr_db"
        ]
    link = learnphy.link(code, mod)
    found = [
        threshold(partial(loss_at, link, frames=-(-8 * 1506 // link.k), echo=echo), ideal + first)
        for echo, first in ((0, 0), (10**-0.5, 0.5))
    ]
    print(f"| `{code}` | `{mod}` | {ideal:.2f} | {found[0]:.2f} | {found[1]:.2f} |", flush=True)

for offset, reach in ((0.02, 0.025), (0.2, 0.2)):
    sent = learnphy.modulation("qpsk").map(rng.integers(0, 2, (3000, 200)))
    heard = synchronised(impaired(modulated(sent, rng), rng, 0, offset), reach)
    print(
        f"At 0 dB and an offset of {offset}: {len(heard)} of {len(sent)} headers read", flush=True
    )

synchroniser, bursts, time = lib.burst_synchroniser(0.025), 0, np.arange(10**6)
for block in range(1000):
    tone = (
        np.exp(1j * (rng.uniform(-1, 1) * time).astype(np.float32))
        if block % 4 == 3
        else block % 4 == 2
    )
    noise = lib.complex_gaussian(
        block, 0, 1.0 if block % 4 == 0 else 0.01 * (block % 8 > 5), len(time)
    )
    bursts += len(synchroniser.push((noise + tone) * np.float32(10 ** rng.uniform(-3, 0))))
print(
    f"1e9 samples of noise, silence, DC and tones: {bursts} bursts, "
    f"{synchroniser.bad_headers()} false preambles"
)
