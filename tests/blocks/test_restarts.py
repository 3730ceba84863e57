"""Flowgraphs that start and stop many times, with data in flight."""

import os
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.flowgraphs.feeder import Feeder
from support import random_bits, source_of, wait_until
from system.memory import resident_megabytes


def held():
    """Megabytes, threads and open files."""
    counts = (len(os.listdir(f"/proc/self/{name}")) for name in ("task", "fd"))
    return np.array([resident_megabytes(), *counts])


def endless():
    while True:
        yield bytes(200)


@pytest.mark.parametrize("times", [60, 1000], ids=["few", "thousand"])
def test_starts_and_stops(times, rng, capfd):
    flowgraph, complex_size = gr.top_block(), gr.sizeof_gr_complex
    far = learnphy.receiver("rsc-urc:n=96", "ae8", 0.1)
    flowgraph.connect(
        source_of(random_bits(rng, 4500), repeat=True),
        learnphy.transmitter("rsc-urc:n=96", "ae8"),
        learnphy.awgn_channel(0.1),
        far,
        blocks.null_sink(1),
    )
    near, modem = learnphy.burst_transmitter("nr-ldpc", "qpsk"), learnphy.burst_receiver(threads=2)
    flowgraph.connect(near, learnphy.awgn_channel(0.01), blocks.copy(complex_size), modem)
    with Feeder(near, endless()) as feeder:
        for turn in range(times):
            flowgraph.start()
            far.set_noise_var(rng.uniform(0.05, 0.2))
            time.sleep(rng.uniform(0, 0.004))
            flowgraph.stop()
            flowgraph.wait()
            if turn == times // 2:
                halfway = held()
        wait_until(lambda: (held() - halfway < [40, 1, 1]).all())
        delivered = modem.decoder.delivered
        flowgraph.start()
        try:
            wait_until(lambda: modem.decoder.delivered > delivered + 100)
        finally:
            flowgraph.stop()
            flowgraph.wait()
    assert feeder.error is None and "output buffer" not in capfd.readouterr().out
