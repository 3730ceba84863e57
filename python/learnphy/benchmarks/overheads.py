"""What a flowgraph adds to a kernel, and what a longer block or file adds to each bit."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.blocks import null_sink

from ..blocks.compiled import decoder, soft_demapper, symbol_decoder
from ..core.arrays import Array, noise_var_of
from ..core.errors import DataLostError
from ..links import Link, link
from .timing import Result, Timer, Workload, cores, noisy_frames, noisy_llrs


def _blocks_of(built: Link, snr_db: float) -> Iterator[tuple[str, Any, Any, Array]]:
    """Each block's name, what makes it, its kernel, and their input."""
    code, mod, noise_var = built.code, built.modulation, noise_var_of(snr_db)
    y = noisy_frames(built, snr_db, 256)[1]
    if not mod:
        make = partial(symbol_decoder, code, noise_var)
        yield f"symbol_decoder block, {code}", make, partial(built.receive, noise_var=noise_var), y
        return
    llrs = noisy_llrs(built, snr_db, 256)[1]
    yield f"decoder block, {code}", partial(decoder, code), code.decode, llrs
    demap = partial(mod.demap, noise_var=noise_var)
    yield f"soft_demapper block, {mod}", partial(soft_demapper, mod, noise_var), demap, y


def blocks(timer: Timer) -> Iterator[Result]:
    """Medians of runs in turn. The block shares two cores with the stock blocks that feed it."""
    brief = replace(timer, seconds=timer.seconds * 0.6)
    for code, mod, snr_db in (
        ("rsc-urc", "ae8", 7),
        ("nr-ldpc:qm=4", "qam16", 8),
        ("turboae", None, 1),
    ):
        built = link(code, mod)
        for name, make, kernel, data in _blocks_of(built, snr_db):
            runs = []
            for _ in range(5):
                frames = brief.stream(make, data.ravel(), data.shape[1], 2) / data.shape[1]
                runs.append((frames, frames * brief.steady(partial(kernel, data)) / len(data)))
            frames, share = np.median(runs, 0)
            rate = frames * built.k / 1e6
            (supply,) = brief.compare(Workload(partial(null_sink, data.itemsize), data.ravel()))
            load = frames * data.shape[1] / supply
            note = f"{share:.0%} of its kernel; feeding it takes {load:.0%} of a core"
            yield Result(f"{name} at {snr_db} dB", rate, "Mb/s", note=note)


def run_command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a `learnphy` in a process of its own."""
    # A child's own peak begins at the size of its parent, so it is read from within.
    script = (
        "from gnuradio.learnphy.cli import main\ntry: main()\n"
        "finally: print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        raise DataLostError(f"a command of the benchmark failed: {done.stderr.strip()}")
    return time.perf_counter() - started, int(done.stdout.split()[-1]) / 1024


def _growth(name: str, short: tuple[float, float], long: tuple[float, float]) -> Result:
    """Each is (seconds per bit, megabytes)."""
    return Result(
        name,
        long[0] / short[0],
        "x the time per bit",
        note=f"memory {short[1]:.0f} to {long[1]:.0f} MB",
    )


def scaling(timer: Timer) -> Iterator[Result]:
    for form, size, mod, snr_db in (
        ("rsc-urc:n={0},iters=4", 960, "ae8", 7),
        ("rsc-urc:n={0},iters=4", 6000, "ae8", 7),
        ("nr-ldpc:k={0},n={1},bg=1,iters=10", 844, "qpsk", 3),
        ("turbo-lte:k={0}", 608, "qpsk", 1),
        ("turbo-lte:k={0}", 6080, "qpsk", 1),
        ("turboae:k={0},iters=4", 100, "", 1),
    ):
        runs = []
        for length in (size, 10 * size):
            code = form.format(length, 2 * length) + ",stop_early=no"
            built = link(code, mod)
            y = noisy_frames(built, snr_db, max(2**17 // built.k // 16, 1) * 16)[1]
            seconds = timer.call(partial(built.receive, y, noise_var_of(snr_db))) / len(y) / built.k
            sweep = f"sim --link {code}{mod and '+'}{mod} --snr {snr_db} --jobs 1 --max-frames"
            runs.append((seconds, run_command(*sweep.split(), max(2**20 // built.k, 32))[1]))
        yield _growth(f"{form.split('=')[0]} from {size} to {10 * size}, fixed iterations", *runs)

    with tempfile.TemporaryDirectory() as folder, cores(2):
        source, runs, size = Path(folder, "in"), [], round(10e6 * timer.seconds)
        for length in (size, 10 * size):
            source.write_bytes(os.urandom(length))
            seconds, memory = run_command("send", source, "-o", Path(folder, "out"))
            runs.append((seconds / length, memory))
        yield _growth(f"send, a file from {size / 1e6:g} to {size / 1e5:g} MB, two cores", *runs)


def recording(timer: Timer) -> Iterator[Result]:
    """The whole command, with its start-up, on a recording as a HackRF makes it."""
    with tempfile.TemporaryDirectory() as folder, cores(2):
        source, samples = Path(folder, "in"), Path(folder, "air.cs8")
        source.write_bytes(os.urandom(round(10e6 * timer.seconds)))
        run_command(
            "tx", source, "-o", samples, "--code", "nr-ldpc:qm=4", "--mod", "qam16", "--snr", 10
        )
        seconds, memory = min(
            run_command("rx", samples, "-o", Path(folder, "out")) for _ in range(3)
        )
        rate = samples.stat().st_size / 2 / seconds / 1e6
    yield Result(
        "rx on a .cs8 recording, nr-ldpc:qm=4 + qam16 at 10 dB, two cores",
        rate,
        "Msample/s",
        note=f"{memory:.0f} MB",
    )
