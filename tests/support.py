"""Helpers that share no code with the product."""

import csv
import json
import os
import socket
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from scipy import stats

ROOT = Path(__file__).parents[1]
PINNED = ROOT / "tests/data/format-1"
STOCK_MATRICES = Path(gr.prefix(), "share/gnuradio/fec/ldpc")
EXTREMES = np.array([0, 1e30, -1e30, np.inf, -np.inf, np.nan, 1, -1], np.float32)

needs_torch = pytest.mark.skipif(not find_spec("torch"), reason="torch is not installed")


def random_bits(rng, *shape):
    return rng.integers(0, 2, shape, dtype=np.uint8)


def gaussian(rng, shape, variance=1.0):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * np.sqrt(variance / 2)


def with_noise(rng, x, snr_db):
    """(y, noise_var)."""
    noise_var = 10 ** (-snr_db / 10)
    return (x + gaussian(rng, x.shape, noise_var)).astype(np.complex64), noise_var


def frame_errors(link, snr_db, frames):
    """Always on the same messages and noise, so that small differences between links show."""
    rng = np.random.default_rng(1)
    bits = random_bits(rng, frames, link.k)
    return int((link.receive(*with_noise(rng, link.transmit(bits), snr_db)) != bits).any(1).sum())


def bpsk_llrs(rng, bits, snr_db):
    mean = 4 * 10 ** (snr_db / 10)
    return ((2.0 * bits - 1) * mean + rng.normal(size=bits.shape) * np.sqrt(2 * mean)).astype("f4")


def rows_of(path, **wanted):
    with open(path) as file:
        rows = [r for r in csv.DictReader(file) if all(v in r[k] for k, v in wanted.items())]
    assert rows
    return rows


def same_rate(errors, frames, their_errors, their_frames, alternative="two-sided"):
    """Whether two error counts could share a rate. With "greater", ours may be lower too."""
    table = [[errors, frames - errors], [their_errors, their_frames - their_errors]]
    return stats.fisher_exact(table, alternative)[1] > 1e-3


def source_of(data, tags=(), repeat=False):
    kinds = {"B": blocks.vector_source_b, "f": blocks.vector_source_f, "F": blocks.vector_source_c}
    return kinds[data.dtype.char](data.ravel(), repeat, 1, list(tags))


def sink_of(dtype):
    kinds = {"B": blocks.vector_sink_b, "f": blocks.vector_sink_f, "F": blocks.vector_sink_c}
    return kinds[np.dtype(dtype).char]()


def through(block, inputs, *out_types, tags=()):
    """Runs arrays through a block until the flowgraph ends by itself."""
    flowgraph, sinks = gr.top_block(), [sink_of(dtype) for dtype in out_types]
    for port, data in enumerate(inputs):
        flowgraph.connect(source_of(data, tags if port == 0 else ()), (block, port))
    for port, sink in enumerate(sinks):
        flowgraph.connect((block, port), sink)
    flowgraph.run()
    results = [np.array(sink.data(), dtype) for sink, dtype in zip(sinks, out_types, strict=True)]
    return results[0] if len(results) == 1 else results


def tag(offset, key, value=0):
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def with_tags(parts, data, tags, out_type, gains=None):
    """Runs an array through blocks in a row. Gives the output, and its (offset, key, value)s."""
    flowgraph, source, sink = gr.top_block(), source_of(data, tags), sink_of(out_type)
    source.set_min_output_buffer(1 << 18)
    flowgraph.connect(source, *parts, sink)
    if gains is not None:
        flowgraph.connect(source_of(gains), (parts[0], 1))
    flowgraph.run()
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return np.array(sink.data(), out_type), found


def length_tags(packets):
    starts = np.cumsum([0, *map(len, packets)])
    return [tag(starts[i], "len", len(x)) for i, x in enumerate(packets)]


def through_tagged(block, packets, out_type):
    """The packets of a tagged stream, whose key is "len"."""
    data, tags = with_tags([block], np.concatenate(packets), length_tags(packets), out_type)
    found = [data[start : start + size] for start, key, size in tags if key == "len"]
    assert sum(map(len, found)) == len(data)
    return found


def as_pdu(values, **metadata):
    make = {"B": pmt.init_u8vector, "f": pmt.init_f32vector, "F": pmt.init_c32vector}
    return pmt.cons(pmt.to_pmt(metadata), make[values.dtype.char](values.size, values.ravel()))


def messages_from(block, messages, count, *more_ports, seconds=30):
    """Posts the messages, and gives each port's (metadata, array)s once `count` have come out."""
    flowgraph = gr.top_block()
    stores = {port: blocks.message_debug() for port in ("out", *more_ports)}
    for port, store in stores.items():
        flowgraph.msg_connect(block, port, store, "store")
    flowgraph.start()
    for message in messages:
        block.to_basic_block()._post(pmt.intern("in"), message)
    deadline = time.monotonic() + seconds
    while sum(x.num_messages() for x in stores.values()) < count and time.monotonic() < deadline:
        time.sleep(0.002)
    flowgraph.stop()
    flowgraph.wait()
    return {port: pdus_in(store) for port, store in stores.items()}


def pdus_in(store):
    messages = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(x)), pmt.to_python(pmt.cdr(x))) for x in messages]


def answers(block, arrays, seconds=30):
    """Posts each array as a PDU, and gives those that come out in time."""
    found = messages_from(block, map(as_pdu, arrays), len(arrays), seconds=seconds)
    return [values for _, values in found["out"]]


def log_of(script):
    """All that a script prints. GNU Radio's log cannot be captured within a process."""
    imports = "from support import *\nfrom gnuradio import fec, learnphy\n"
    command = [sys.executable, "-c", imports + textwrap.dedent(script)]
    return subprocess.check_output(command, cwd=ROOT / "tests", stderr=subprocess.STDOUT, text=True)


COMMAND = [sys.executable, "-m", "gnuradio.learnphy"]


def learnphy(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def printed(*arguments, **options):
    return json.loads(learnphy(*arguments, "--json", **options).stdout)


@contextmanager
def started(*command, **options):
    """A process that does not outlive the test."""
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def without(package, folder):
    """Variables under which Python cannot import the package."""
    (folder / "sitecustomize.py").write_text(f"import sys; sys.modules[{package!r}] = None")
    return os.environ | {"PYTHONPATH": str(folder)}


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
