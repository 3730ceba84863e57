"""The burst modem, on back-to-back bursts at 2 samples a symbol."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from ..blocks.burst_blocks import burst_receiver, burst_transmitter
from ..core.arrays import Array, noise_var_of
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


def noisy_bursts(built: Link, size: int, count: int, snr_db: float, echo: float = 0) -> Array:
    """complex64 [count, samples], with a carrier offset of 1.6%. The echo is 8.5 symbols late."""
    symbols = encode_payload(built, _DATA[:size])
    x = np.tile(lib.burst_modulator(2, 0.25).modulate(list(name_of(built)), symbols), count)
    x = (x + echo * np.roll(x, 17)) * np.exp(0.05j * np.arange(len(x)))
    return (x + _noise(len(x), snr_db)).astype(np.complex64).reshape(count, -1)


def _noise(samples: int, snr_db: float) -> Array:
    return lib.complex_gaussian(1, 0, 2 * 0.25**2 * noise_var_of(snr_db), samples)


def _received(timer: Timer, bursts: Array, core_count: int) -> tuple[float, str]:
    """Samples a second, with a decoding thread for each core, and a note."""
    made: list[burst_receiver] = []

    def receiver() -> burst_receiver:
        made[:] = [burst_receiver(threads=core_count)]
        return made[0]

    rate = timer.stream(receiver, bursts.ravel(), bursts.shape[1], core_count)
    return rate, f"{made[0].decoder.delivered} of {made[0].synchroniser.bursts()} bursts decoded"


def modem(timer: Timer) -> Iterator[Result]:
    for code, mod, snr_db in (("rsc-urc", "ae8", 7), ("nr-ldpc:qm=4", "qam16", 9)):
        built = link(code, mod)
        rate = max(_transmitted(built, int(1000 * timer.seconds) + 1) for _ in range(3))
        yield Result(f"Burst transmitter, {built}, two cores", rate / 1e6, "Msample/s")

        name = f"Burst receiver, {built} at {snr_db} dB"
        rate, note = _received(timer, noisy_bursts(built, 1500, 16, snr_db), 2)
        yield Result(f"{name}, two cores", rate / 1e6, "Msample/s", note=note)
        for size, count in ((1500, 16), (40, 400)):
            bursts = noisy_bursts(built, size, count, snr_db)
            rate, note = _received(timer, bursts, 1)
            yield Result(f"{name}, {size} bytes", rate / bursts.shape[1], "packet/s", note=note)
    rate, note = _received(timer, noisy_bursts(built, 1500, 16, 12, echo=0.5), 1)
    yield Result(f"Burst receiver, {built}, an echo of -6 dB", rate / 1e6, "Msample/s", note=note)
    for name, max_offset in (("default", 0.025), ("wide", 0.2)):
        rate = timer.stream(partial(burst_receiver, max_offset=max_offset), _noise(2**18, 9), 4096)
        yield Result(f"Burst receiver on noise, {name} search", rate / 1e6, "Msample/s")
