"""The accuracy and the speed of `learnphy measure`, for docs/guides/measuring.md.

For the accuracy, the noise and the offsets are added with SciPy, and not by the product.
"""

import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.learnphy.results.thresholds import threshold

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from air import impaired
from support import COMMAND, learnphy, printed

rng = np.random.default_rng(1)
#: Each link, and an Es/N0 just under a BLER of 1e-2.
LINKS = {"nr-ldpc:qm=6+gmi64": 11.0, "rsc-urc+ae8": 5.5, "turboae": 0.75}


def through_noise(words: list[object], snr_db: float, name: str) -> None:
    learnphy(*words, "-o", name)
    impaired(np.pad(np.fromfile(name, np.complex64), 2000), rng, snr_db, ppm=20).tofile(name)


def measured(link: str, levels: str, bursts: int, snr_db: float) -> list[dict]:
    words = ["measure", "--end", "tx", "--link", link, "--attenuate", levels, "--bursts", bursts]
    through_noise(words, snr_db, "a.cf32")
    return printed("measure", "--end", "rx", "a.cf32")["results"][0]["points"]


def accuracy() -> None:
    points = measured("nr-ldpc:qm=6+gmi64", "0:2.5:30", 60, 30)
    errors = [point["snr_db"] - (30 - point["attenuation_db"]) for point in points]
    print("SNR error from 30 to 0 dB:", np.round(errors, 2))
    for link, snr_db in LINKS.items():
        ours = threshold(measured(link, "0:0.25:0.75", 500, snr_db), "bler", 1e-2)
        snrs = ["--snr", f"{snr_db - 0.75}:0.25:{snr_db}", "--min-errors", 300]
        print(link, ours, threshold(printed("sim", "--link", link, *snrs)["points"], "bler", 1e-2))


def seconds(*words: object, status: int = 0) -> float:
    started = time.perf_counter()
    learnphy(*words, status=status)
    return time.perf_counter() - started


def speed() -> None:
    """A short run's time is taken off, which leaves out start-up and the simulated curve."""
    for code, mod, snr_db in (("rsc-urc", "ae8", 7), ("nr-ldpc:qm=6", "gmi64", 13)):
        runs, samples = [], []
        for size in (3_000_000, 10_000):
            Path("file").write_bytes(rng.bytes(size))
            file, known, noise = f"a{size}.cs16", f"b{size}.cs16", ["--snr", snr_db]
            learnphy("tx", "file", "--code", code, "--mod", mod, *noise, "-o", file)
            plan = ["--link", f"{code}+{mod}", "--bursts", os.path.getsize(file) // 4 // 10700]
            learnphy("measure", "--end", "tx", *plan, *noise, "-o", known)
            runs += [("rx", file, "-o", "out"), ("measure", "--end", "rx", known, "--json")]
            samples += [os.path.getsize(name) // 4 for name in (file, known)]
        times = np.median([[seconds(*words) for words in runs] for _ in range(5)], 0)
        rates = np.subtract(samples[:2], samples[2:]) / (times[:2] - times[2:]) / 1e6
        print(f"{code} + {mod}: rx and measure take {rates.round(1)} Msample/s", times.round(2))


def memory() -> None:
    program = shlex.join(COMMAND)
    for bursts in (9400, 94_000):
        line = f"{program} measure --end tx --link nr-ldpc:qm=6+gmi64 --bursts {bursts} -o -"
        line += f" | {program} measure --end rx - --json"
        subprocess.run(line, shell=True, check=True, capture_output=True)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(f"{bursts * 10700:.1e} samples: at most {peak:.0f} MB in either end")


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for part in (memory, accuracy, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
