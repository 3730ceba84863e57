"""How benchmarks are timed, and the signals that they share."""

import os
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

from .. import registry
from ..core.arrays import Array, noise_var_of
from ..links import Link
from ..native import lib
from .aff3ct import Options, fastest_decoder
from .cycles import Cycles


@dataclass(frozen=True)
class Result:
    name: str
    value: float
    unit: str
    stock: float | None = None
    note: str = ""
    aff3ct: float | None = None
    lone_frame_us: float | None = None
    cycles: Cycles | None = None


class Workload(NamedTuple):
    """A block, the input that is repeated into it, and the items in one of its frames."""

    make: Callable[[], Any]
    data: Array
    frame_items: int = 1


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Holds this thread, and those that it starts, to so many cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(before)[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@dataclass(frozen=True)
class Timer:
    """Spends about `seconds` on each figure.

    Other programs only slow a run, so a figure that stands alone is the best one. Both sides of a
    ratio get one statistic, from `compare` or `beside_aff3ct`.
    """

    seconds: float = 1.0
    #: The alist on which LDPC decoders are compared.
    matrix: str | None = None
    #: The path of an AFF3CT program.
    aff3ct: str | None = None

    def call(self, work: Callable[[], object]) -> float:
        """Seconds for one call, on one core."""
        best, end = np.inf, time.perf_counter() + self.seconds
        with cores(1):
            work()
            while best == np.inf or time.perf_counter() < end:
                started = time.perf_counter()
                work()
                best = min(best, time.perf_counter() - started)
        return best

    def steady(self, work: Callable[[], object]) -> float:
        """Mean seconds for one call, over the best of three runs."""
        repeats = max(int(self.seconds / 3 / replace(self, seconds=0).call(work)), 1)
        with cores(1):
            return min(timeit.repeat(work, number=repeats, repeat=3)) / repeats

    def lone_frame(self, decode: Callable[[Array], object], frames: Array) -> float:
        """Microseconds from one frame in to its bits out."""
        brief, some = replace(self, seconds=self.seconds / 4), list(frames[:32])
        return 1e6 * brief.call(lambda: list(map(decode, some))) / len(some)

    def beside_aff3ct(
        self,
        name: str,
        decode: Callable[[], Array],
        note: str,
        eb_n0_db: float,
        decoders: dict[str, Options],
    ) -> Iterator[Result]:
        """A row if there is an AFF3CT. It reports its decoder's mean rate, so we take ours too."""
        if self.aff3ct:
            with cores(1):
                peer = fastest_decoder(self.aff3ct, self.seconds, eb_n0_db, decoders)
                decode()
                bits, started = 0, time.perf_counter()
                while not bits or time.perf_counter() - started < self.seconds:
                    bits += decode().size
                rate = bits / (time.perf_counter() - started) / 1e6
            note = f"ours: {note}; AFF3CT: {peer.description}"
            yield Result(f"{name}, decoder alone", rate, "Mb/s", note=note, aff3ct=peer.rate)

    def stream(
        self, make: Callable[[], Any], data: Array, unit: int = 1, core_count: int = 1
    ) -> float:
        """Input items a second through a block, in a flowgraph that repeats `data`.

        Starting and stopping are counted. A run is a multiple of `unit` items.
        """
        run = partial(run_flowgraph, Workload(make, data, unit), time.perf_counter)
        with cores(core_count):
            items = _items_for(run, unit, self.seconds / 3)
            return items / min(run(items) for _ in range(3))

    def compare(self, *workloads: Workload) -> list[float]:
        """Each block's frames a second of CPU time on one core: the median of interleaved runs."""
        runs = [partial(run_flowgraph, x, time.process_time) for x in workloads]
        units = [x.frame_items for x in workloads]
        with cores(1):
            sized = [
                (run, _items_for(run, unit, self.seconds / 5))
                for run, unit in zip(runs, units, strict=True)
            ]
            rates = [[items / run(items) for run, items in sized] for _ in range(5)]
        return (np.median(rates, 0) / units).tolist()


def run_flowgraph(workload: Workload, clock: Callable[[], float], items: int) -> float:
    """Seconds on `clock` for so many input items."""
    make, data, frame_items = workload
    source = _SOURCES[data.dtype.char](data, True)
    block, flowgraph = make(), gr.top_block()
    head = blocks.head(data.itemsize, items)
    source.set_min_output_buffer(0, lib.backlog_items(frame_items))
    head.set_min_output_buffer(0, lib.backlog_items(frame_items))
    flowgraph.connect(source, head, block)
    if block.output_signature().max_streams():
        size = block.output_signature().sizeof_stream_item(0)
        flowgraph.connect(block, blocks.null_sink(size))
    started = clock()
    flowgraph.run()
    return clock() - started


def _items_for(run: Callable[[int], float], unit: int, seconds: float) -> int:
    """The multiple of `unit` items for which a run takes about so long."""
    items = unit * -(-4096 // unit)
    while (taken := run(items)) < seconds / 5:
        items *= 4
    return unit * max(1, int(items * seconds / taken / unit))


def block_output(block: Any, data: Array, sink: Any) -> Array:
    """What a block puts into a vector `sink` for `data`."""
    flowgraph = gr.top_block()
    flowgraph.connect(_SOURCES[data.dtype.char](data), block, sink)
    flowgraph.run()
    return np.array(sink.data())


_SOURCES = {"F": blocks.vector_source_c, "f": blocks.vector_source_f, "B": blocks.vector_source_b}


def noisy_frames(link: Link, snr_db: float, frames: int) -> tuple[Array, Array]:
    """Random messages, and their symbols after AWGN."""
    bits = lib.random_bits(1, frames * link.k).reshape(frames, link.k)
    return bits, registry.channel("awgn").apply(link.transmit(bits), noise_var_of(snr_db), 2)[0]


def noisy_llrs(link: Link, snr_db: float, frames: int) -> tuple[Array, Array]:
    bits, y = noisy_frames(link, snr_db, frames)
    return bits, link.modulation.demap(y, noise_var_of(snr_db), frame_bits=link.code.n)
