"""The burst modem, on back-to-back bursts of 1500 bytes at 2 samples a symbol."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from ..blocks.burst_blocks import burst_receiver, burst_transmitter
from ..core.arrays import noise_var_of
from ..flowgraphs.feeder import Feeder
from ..links import Link, link
from ..native import lib
from ..protocols.link_names import name_of
from ..protocols.payloads import encode_payload
from .timing import Result, Timer, cores

_DATA = np.packbits(lib.random_bits(1, 8 * 1500)).tobytes()


def _transmitted(built: Link, bursts: int) -> float:
    transmitter, sink, flowgraph = (
        burst_transmitter(built),
        blocks.null_sink(gr.sizeof_gr_complex),
        gr.top_block(),
    )
    flowgraph.connect(transmitter, sink)
    started = time.perf_counter()
    with cores(2), Feeder(transmitter, [_DATA] * bursts):
        flowgraph.run()
    return sink.nitems_read(0) / (time.perf_counter() - started)


def modem(timer: Timer) -> Iterator[Result]:
    for code, mod, snr_db in (("rsc-urc", "ae8", 7), ("nr-ldpc:qm=4", "qam16", 9)):
        built = link(code, mod)
        rate = max(_transmitted(built, int(1000 * timer.seconds) + 1) for _ in range(3))
        yield Result(f"Burst transmitter, {built}, two cores", rate / 1e6, "Msample/s")

        burst = lib.burst_modulator(2, 0.25).modulate(
            list(name_of(built)), encode_payload(built, _DATA)
        )
        samples = np.tile(burst, 16)
        noise = lib.complex_gaussian(1, 0, 2 * 0.25**2 * noise_var_of(snr_db), len(samples))
        samples = (samples * np.exp(0.05j * np.arange(len(samples))) + noise).astype(np.complex64)
        made: list[burst_receiver] = []

        def receiver(made: list[burst_receiver] = made) -> burst_receiver:
            made.append(burst_receiver())
            return made[-1]

        rate = timer.stream(receiver, samples, len(burst), 2)
        note = f"{made[-1].decoder.delivered} of {made[-1].synchroniser.bursts()} bursts decoded"
        yield Result(
            f"Burst receiver, {built} at {snr_db} dB, two cores", rate / 1e6, "Msample/s", note=note
        )
    for name, max_offset in (("default", 0.025), ("wide", 0.2)):
        rate = timer.stream(partial(burst_receiver, max_offset=max_offset), noise, 4096)
        yield Result(f"Burst receiver on noise, {name} search", rate / 1e6, "Msample/s")
