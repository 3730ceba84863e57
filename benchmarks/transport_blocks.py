"""The speed of `nr-tb`, as a share of that of its code block alone, in message bits a second.

The two take turns on one core, and each ratio is the median of many such pairs.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import learnphy

BLOCKS, PAIRS = 24, 300


def jobs(spec: str, frames: int) -> tuple[int, dict[str, Callable[[], object]]]:
    link = learnphy.link(f"{spec},qm=4,bg=1", "qam16")
    bits = np.random.default_rng(1).integers(0, 2, (frames, link.k), np.uint8)
    work = {"encoder": partial(link.code.encode, bits)}
    for snr in (7, 15):
        noise_var = learnphy.noise_var_of(snr)
        y = learnphy.channel("awgn").apply(link.transmit(bits), noise_var, 1)[0]
        llrs = link.modulation.demap(y, noise_var)
        work[f"decoder at {snr} dB"] = partial(link.code.decode_with_status, llrs)
    return bits.size, work


def seconds(work: Callable[[], object]) -> float:
    started = time.thread_time()
    work()
    return time.thread_time() - started


if __name__ == "__main__":
    their_bits, theirs = jobs("nr-ldpc:k=8448,n=16896", BLOCKS)
    for count, k in ((1, 8424), (12, 101064)):
        our_bits, ours = jobs(f"nr-tb:k={k},n={16896 * count}", BLOCKS // count)
        for name, work in ours.items():
            ratio = np.median([seconds(theirs[name]) / seconds(work) for _ in range(PAIRS)])
            print(f"{count} code blocks, {name}: {ratio * our_bits / their_bits:.0%}")
