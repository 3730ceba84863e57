"""What it costs to estimate the scale of soft values, or the noise variance and the gain.

Each row decodes the same noisy frames twice, once knowing the level. The cost is how much further
the SNR must rise before the estimating block loses no more frames than the knowing one.
"""

import sys
from typing import Any

import numpy as np
from gnuradio import blocks, gr, learnphy

#: code, modulation, channel, an SNR in dB at which a few frames in 100 are lost, and frames
LINKS = [
    ("nr-ldpc:k=528,n=1056", "bpsk", "awgn", -1.7, 3000),
    ("nr-ldpc:k=100,n=200", "bpsk", "awgn", -0.7, 10000),
    ("nr-ldpc:k=4000,n=4800", "qpsk", "awgn", 5.2, 800),
    ("turbo-lte:k=1024", "bpsk", "awgn", -4.2, 1500),
    ("rsc-urc:n=960", "ae8", "awgn", 4.9, 1500),
    ("rsc:n=200", "bpsk", "awgn", 1.0, 10000),
    ("nr-ldpc:k=528,n=1056,qm=4", "qam16", "rayleigh", 8.7, 3000),
    ("nr-ldpc:k=528,n=1056,qm=6", "gmi64", "awgn", 10.3, 3000),
    ("nr-ldpc:k=1584,n=2112,qm=8", "qam256", "awgn", 20.4, 1500),
    ("turboae", None, "awgn", 0.0, 1500),
]
GAIN, STEP_DB = 0.037, 0.2


def decoded(block: Any, source: Any, *streams: np.ndarray | None) -> np.ndarray:
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    for port, stream in enumerate(x for x in streams if x is not None):
        flowgraph.connect(source(stream.ravel()), (block, port))
    flowgraph.connect(block, sink)
    flowgraph.run()
    return np.array(sink.data(), np.uint8)


def costs(
    code: str, mod: str | None, channel: str, snr_db: float, frames: int
) -> tuple[int, dict[str, float]]:
    """The frames lost with the level known, and the cost in dB of each estimate."""
    link = learnphy.link(code, mod)
    bits = np.random.default_rng(1).integers(0, 2, (frames, link.k), np.uint8)

    def received(snr: float) -> tuple[np.ndarray, float, np.ndarray | None]:
        noise_var = learnphy.noise_var_of(snr)
        y, h = learnphy.channel(channel).apply(link.transmit(bits), noise_var, 1)
        return y, noise_var, h

    def lost(found: np.ndarray) -> int:
        return (found.reshape(bits.shape) != bits).any(1).sum()

    y, noise_var, h = received(snr_db)
    known = lost(link.receive(y, noise_var, h))
    slope = np.log(lost(link.receive(*received(snr_db - STEP_DB))) / known) / STEP_DB
    receiver = learnphy.receiver(link, None, "auto", gains=h is not None)
    scaled = None if h is None else GAIN * h
    results = {"noise_var": decoded(receiver, blocks.vector_source_c, GAIN * y, scaled)}
    if mod:
        llrs = link.modulation.demap(y, noise_var, h, frame_bits=link.code.n)
        decoder = learnphy.decoder(link.code, "auto")
        results["scale"] = decoded(decoder, blocks.vector_source_f, GAIN * llrs)
    return known, {name: np.log(lost(x) / known) / slope for name, x in results.items()}


if __name__ == "__main__":
    for row in LINKS:
        if all(word in f"{row[0]}+{row[1]}" for word in sys.argv[1:]):
            known, found = costs(*row)
            prices = ", ".join(f"{name} {cost:.2f} dB" for name, cost in found.items())
            print(f"{row[0]} + {row[1]}, {row[2]}: {known} of {row[4]} lost; {prices}", flush=True)
