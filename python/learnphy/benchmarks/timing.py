"""How benchmarks are timed, and the signals that they share."""

import os
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import registry
from ..core.arrays import Array, noise_var_of
from ..links import Link
from ..native import lib
from .aff3ct import Options, decoder_speed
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
    """Spends about `seconds` on each figure. Other programs only slow a run, so the best counts."""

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

    def peer(self, eb_n0_db: float, choices: list[Options]) -> float | None:
        """AFF3CT's Mb/s, if there is one here."""
        with cores(1):
            return (
                decoder_speed(self.aff3ct, self.seconds, eb_n0_db, choices) if self.aff3ct else None
            )

    def stream(
        self, make: Callable[[], Any], data: Array, unit: int = 1, core_count: int = 1
    ) -> float:
        """Input items a second through a block, in a flowgraph that repeats `data`.

        Starting and stopping are counted. A run is a multiple of `unit` items.
        """

        def run(items: int) -> float:
            source = _SOURCES[data.dtype.char](data, True)
            block, flowgraph = make(), gr.top_block()
            head = blocks.head(data.itemsize, items)
            source.set_min_output_buffer(0, lib.backlog_items(unit))
            head.set_min_output_buffer(0, lib.backlog_items(unit))
            flowgraph.connect(source, head, block)
            if block.output_signature().max_streams():
                size = block.output_signature().sizeof_stream_item(0)
                flowgraph.connect(block, blocks.null_sink(size))
            started = time.perf_counter()
            flowgraph.run()
            return time.perf_counter() - started

        with cores(core_count):
            items = unit * -(-4096 // unit)
            while (seconds := run(items)) < self.seconds / 16:
                items *= 4
            items = unit * max(1, int(items * self.seconds / 3 / seconds / unit))
            return items / min(run(items) for _ in range(3))


_SOURCES = {"F": blocks.vector_source_c, "f": blocks.vector_source_f, "B": blocks.vector_source_b}


def noisy_frames(link: Link, snr_db: float, frames: int) -> tuple[Array, Array]:
    """Random messages, and their symbols after AWGN."""
    bits = lib.random_bits(1, frames * link.k).reshape(frames, link.k)
    return bits, registry.channel("awgn").apply(link.transmit(bits), noise_var_of(snr_db), 2)[0]


def noisy_llrs(link: Link, snr_db: float, frames: int) -> tuple[Array, Array]:
    bits, y = noisy_frames(link, snr_db, frames)
    return bits, link.modulation.demap(y, noise_var_of(snr_db), frame_bits=link.code.n)
