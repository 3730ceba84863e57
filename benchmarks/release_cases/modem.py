"""The burst receiver, in a flowgraph that repeats its samples, and its carrier search on noise."""

import time
from functools import partial

import numpy as np
from gnuradio import blocks, gr, learnphy

from . import Case, Job, Setup, Timed

#: The code, the modulation, and Es/N0 in dB.
_LINKS = {"nr": ("nr-ldpc:qm=4", "qam16", 9), "urc": ("rsc-urc", "ae8", 7)}
#: The samples in one run, and in each buffer before the receiver.
_RUN_SAMPLES, _BUFFER_SAMPLES = 2**23, 2**16


def _noise(count: int, snr_db: float) -> np.ndarray:
    noise = np.random.default_rng(1).standard_normal((count, 2), np.float32).view(np.complex64)
    return noise[:, 0] * np.float32(0.25 * 10 ** (-snr_db / 20))


def _bursts(link: str, size: int, count: int, echo: float = 0) -> np.ndarray:
    """Back to back, with noise and a carrier offset of 1.6%."""
    code, mod, snr_db = _LINKS[link]
    near, sink, flowgraph = (
        learnphy.burst_transmitter(code, mod),
        blocks.vector_sink_c(),
        gr.top_block(),
    )
    flowgraph.connect(near, sink)
    flowgraph.start()
    random = np.random.default_rng(2)
    for _ in range(count):
        near.send(random.bytes(size))
    near.close()
    flowgraph.wait()
    x = np.array(sink.data(), np.complex64)
    x = (x + echo * np.roll(x, 17)) * np.exp(0.05j * np.arange(len(x)))
    return (x + _noise(len(x), snr_db + 3 * bool(echo))).astype(np.complex64)


def _receiving(
    samples: np.ndarray, amount: float, cores: int = 1, total: int = _RUN_SAMPLES, **keys: float
) -> Job:
    """`amount` is what one pass over the samples is worth."""
    repeats = max(total // len(samples), 1)
    clock = time.process_time if cores == 1 else time.perf_counter

    def run() -> tuple[Timed, str]:
        source = blocks.vector_source_c(samples, True)
        head = blocks.head(gr.sizeof_gr_complex, repeats * len(samples))
        for block in (source, head):
            block.set_min_output_buffer(0, _BUFFER_SAMPLES)
        far, flowgraph = learnphy.burst_receiver(**keys), gr.top_block()
        flowgraph.connect(source, head, far)
        started = clock()
        flowgraph.run()
        timed = Timed(repeats * amount, clock() - started)
        return timed, f"{far.decoder.delivered} of {far.synchroniser.bursts()} bursts decoded"

    return Job(lambda: run()[0], note=run()[1])


def packets(link: str, size: int, _: Setup) -> Job:
    count = 500 if size < 100 else 50
    return _receiving(_bursts(link, size, count), count)


def two_cores(link: str, setup: Setup) -> Job:
    samples, keys = _bursts(link, 1500, 50), {} if setup.is_baseline else {"threads": 2}
    return _receiving(samples, len(samples) / 1e6, 2, **keys)


def disturbed(_: Setup) -> Job:
    samples = _bursts("nr", 1500, 25, echo=0.5)
    return _receiving(samples, len(samples) / 1e6, total=_RUN_SAMPLES // 8)


def idle(max_offset: float, _: Setup) -> Job:
    return _receiving(_noise(2**19, 0), 2**19 / 1e6, max_offset=max_offset)


def synchroniser(_: Setup) -> Job:
    samples = _bursts("nr", 1500, 50)
    kernel = learnphy.native.lib.burst_synchroniser(0.025)
    return Job(partial(kernel.push, samples), len(samples) / 1e6)


CASES = {
    **{
        f"modem-{size}-{link}": Case(
            f"Burst receiver, {size}-byte packets, `{code}` + `{mod}`",
            "packet/s",
            partial(packets, link, size),
            target,
        )
        for size, target in ((40, 2.5), (1500, 1.25))
        for link, (code, mod, _) in _LINKS.items()
    },
    **{
        f"modem-two-cores-{link}": Case(
            f"Burst receiver on two cores, 1500-byte packets, `{code}` + `{mod}`",
            "Msample/s",
            partial(two_cores, link),
            cores=2,
        )
        for link, (code, mod, _) in _LINKS.items()
    },
    "modem-echo": Case("Burst receiver, an echo of -6 dB at 8.5 symbols", "Msample/s", disturbed),
    "modem-synchroniser": Case(
        "Synchroniser alone, 1500-byte packets", "Msample/s", synchroniser, 1
    ),
    "modem-search-default": Case(
        "Default carrier search on noise", "Msample/s", partial(idle, 0.025), 1
    ),
    "modem-search-wide": Case("Wide carrier search on noise", "Msample/s", partial(idle, 0.2), 2.5),
}
