"""Prints the table of rooms in docs/results/modem.md. About five core-minutes.

Usage: ./run python benchmarks/room_figures.py [START OF A ROW'S NAME]

With LEARNPHY_REFERENCE_DIR set, it adds the rows that need TR 38.901's tables.
"""

import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from gnuradio import learnphy
from numpy.random import default_rng

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import rooms

#: Fading spreads the bursts' thresholds over many decibels, so it needs more of them.
BURSTS, FADING_BURSTS = 150, 600


def threshold(link: object, room: object, snr_db: float, bursts: int) -> float:
    """Where a tenth of the bursts are lost. The SNR rises from `snr_db`, and only the bursts that
    were lost are sent again, with the same room and noise. A few go first, to find the way."""

    def lost(seeds: Iterable[int], snr_db: float) -> list[int]:
        return [x for x in seeds if rooms.lost_bursts(link, room, default_rng(x), snr_db, 1)]

    left = range(20)
    while len(left := lost(left, snr_db + 0.3)) > 5:
        snr_db += 0.3
    while len(before := lost(range(bursts), snr_db)) <= bursts / 10:
        snr_db -= 0.5
    left = before
    while len(left) > bursts / 10:
        before, snr_db = left, snr_db + 0.1
        left = lost(left, snr_db)
    return snr_db - 0.1 * (bursts / 10 - len(left)) / (len(before) - len(left))


table = rooms.ROOMS | {"Random rooms": rooms.random_room}
if folder := os.environ.get("LEARNPHY_REFERENCE_DIR"):
    for model in "AD":
        paths = rooms.tdl_paths(Path(folder), model, 2)
        table[f"TDL-{model}, spread 2"] = partial(rooms.echoes, **paths)
links = [learnphy.link("nr-ldpc:k=2000,rate=1/2,qm=auto", mod) for mod in ("qpsk", "gmi64")]
for name, room in table.items():
    if not name.startswith("".join(sys.argv[1:])):
        continue
    bursts = FADING_BURSTS if "Rician" in name else BURSTS
    found = [
        threshold(link, room, start, bursts) for link, start in zip(links, (0.9, 9.8), strict=True)
    ]
    print(f"| {name} | {found[0]:.1f} | {found[1]:.1f} |", flush=True)
