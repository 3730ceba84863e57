"""The shipped neural demappers."""

from functools import partial

from gnuradio import learnphy

from . import Case, Job, Setup, noisy_frames


def neural(name: str, snr_db: float, _: Setup) -> Job:
    link = learnphy.link("uncoded:k=6144", f"{name}:demapper=neural")
    bits, y = noisy_frames(link, snr_db, 16)
    demap = partial(link.modulation.demap, y, learnphy.noise_var_of(snr_db))
    return Job(demap, y.size / 1e6, f"{((demap() > 0) != bits).sum()} of {bits.size} bits wrong")


CASES = {
    "neural-ae8": Case("Neural demapper, `ae8`", "Msymbol/s", partial(neural, "ae8", 7), 3),
    "neural-gmi64": Case("Neural demapper, `gmi64`", "Msymbol/s", partial(neural, "gmi64", 12), 2),
}
