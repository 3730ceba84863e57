"""Prints the table of docs/results/amplifiers.md. About five core-minutes.

Usage: ./run python benchmarks/learning_figures.py FOLDER
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
from gnuradio import learnphy

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from air import frame_loss
from support import learnphy as command

AIR = ["--channel", "rapp:p=2,backoff=3", "--snr", 19]
rng = np.random.default_rng(1)


def threshold(mod: str, qm: int, snr_db: float) -> float:
    link = learnphy.link(f"nr-ldpc:k=5280,n=6336,qm={qm}", mod)

    def loss(snr_db: float) -> float:
        quick = frame_loss(link, rng, snr_db, 50, 2, backoff_db=3)
        more = [
            frame_loss(link, rng, snr_db, 250, 2, backoff_db=3) for _ in range(4 * (quick < 0.15))
        ]
        return max(float(np.mean(more or quick)), 1e-4)

    before = 1.0
    while (after := loss(snr_db)) > 1e-2:
        assert snr_db < 23
        before, snr_db = after, snr_db + 0.25
    return snr_db - 0.25 * np.log(1e-2 / after) / np.log(before / after)


def timed(*arguments: object) -> str:
    started = time.monotonic()
    print(command(*arguments).stdout, file=sys.stderr)
    return f"{time.monotonic() - started:.0f} s"


os.chdir(sys.argv[1])
command("tx", "--sounding", "-o", "sounding.sigmf-meta", *AIR)
train = ["train", "--from-recording", "sounding.sigmf-meta", "--rate", "5/6"]
for name, mod, training in [
    ("Gray QAM, usual receiver", "qam64", None),
    (
        "Gray QAM, learned receiver",
        "qam64:demapper=neural,weights=a.safetensors",
        [*train, "-o", "a"],
    ),
    ("Points from a sounding", "file:path=b.csv,demapper=neural", [*train, "gmi64", "-o", "b"]),
    ("Points learned over the air", "file:path=c.csv,demapper=neural", ["learn", *AIR, "-o", "c"]),
]:
    seconds = timed(*training) if training else ""
    snr_db, qm = min((threshold(mod, qm, 16.75), qm) for qm in (1, 6))
    print(f"| {name} | {snr_db:.2f} | {qm} | {seconds} |", flush=True)
