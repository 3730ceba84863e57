"""A receiver at full speed with and without the link monitor, and a check of the monitor's counts.

Usage: ./run python benchmarks/link_monitor.py [SECONDS_PER_RUN]

The window is drawn offscreen, with no simulated curve, which takes CPU time only at the start. The
speeds are medians of five interleaved runs on two cores. The last column holds Python's GIL most
of the time. Its runs can seem up to 0.4 s longer than they are, since Python starts and times them.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.benchmarks.timing import cores
from gnuradio.learnphy.protocols.prbs import PERIOD, prbs
from PyQt5 import QtCore, QtWidgets

#: The frames of this code fill the period of the PRBS, so that one period can be repeated.
LINK = learnphy.link("nr-ldpc:k=1025,n=2052,qm=4", "qam16")
BURSTS = 32


def run(flowgraph: gr.top_block) -> float:
    """Seconds until it ends, with Qt's event loop running."""
    loop, ended = QtCore.QEventLoop(), []

    def wait() -> None:
        flowgraph.wait()
        ended.append(time.perf_counter())
        QtCore.QMetaObject.invokeMethod(loop, "quit", QtCore.Qt.QueuedConnection)

    started = time.perf_counter()
    flowgraph.start()
    threading.Thread(target=wait).start()
    loop.exec()
    return ended[0] - started


def repeated(flowgraph: gr.top_block, data: np.ndarray, repeats: int) -> Any:
    source, head = blocks.vector_source_c(data, True), blocks.head(8, repeats * len(data))
    for block in (source, head):
        block.set_min_output_buffer(0, 2**17)
    flowgraph.connect(source, head)
    return head


def stream(y: np.ndarray, noise_var: float, wrong: np.ndarray, repeats: int, monitor: Any) -> float:
    flowgraph, receiver = gr.top_block(), learnphy.receiver(LINK, noise_var=noise_var)
    source = repeated(flowgraph, y, repeats)
    flowgraph.connect(source, receiver, (monitor, 1) if monitor else blocks.null_sink(1))
    if monitor:
        flowgraph.connect(source, monitor)
    seconds = run(flowgraph)
    if monitor:
        counted = [monitor.statistics()[0][x] for x in ("frames", "frame_errors", "bit_errors")]
        assert counted == [repeats * x for x in (len(wrong), np.count_nonzero(wrong), wrong.sum())]
    return repeats * PERIOD / seconds


def bursts(samples: np.ndarray, repeats: int, monitor: Any) -> float:
    flowgraph, receiver = gr.top_block(), learnphy.burst_receiver()
    flowgraph.connect(repeated(flowgraph, samples, repeats), receiver)
    for port in ("out", "symbols", "failed") if monitor else ():
        flowgraph.msg_connect(receiver, port, monitor, f"{port}0")
    seconds, decoder = run(flowgraph), receiver.decoder
    if monitor:
        counted = [monitor.statistics()[0][x] for x in ("packets", "failed_packets")]
        assert counted == [decoder.delivered + decoder.failed, decoder.failed]
    return repeats * BURSTS * 12000 / seconds


@contextmanager
def python_frozen() -> Iterator[None]:
    """Holds the GIL for 200 ms in every 250, as a slow display would, but uses no CPU."""
    ended = threading.Event()

    def freeze() -> None:
        while not ended.wait(0.05):
            ctypes.PyDLL(None).usleep(200_000)

    threading.Thread(target=freeze).start()
    try:
        yield
    finally:
        ended.set()


def compare(name: str, kind: str, work: Callable[[int, Any], float], seconds: float) -> None:
    make = partial(learnphy.link_monitor, LINK, kind=kind, channel="")
    repeats = max(round(seconds * work(8, make()) / (PERIOD if kind == "stream" else 4e5)), 1)
    rates = []
    for _ in range(5):
        row, monitor = [work(repeats, None), work(repeats, make())], make()
        monitor.widget().show()
        QtWidgets.QApplication.processEvents()
        row.append(work(repeats, monitor))
        monitor.widget().close()
        if kind == "stream":  # the burst receiver needs Python itself
            with python_frozen():
                row.append(work(repeats, make()))
        rates.append(row)
    alone, *others = np.median(rates, 0)
    ratios = " | ".join(f"{rate / alone:.2f}" for rate in others)
    print(f"| {name} | {alone / 1e6:.0f} Mb/s | {ratios} |", flush=True)


def main(seconds: float) -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _application = QtWidgets.QApplication([])
    print("| Receiver | Alone | Ratio, counting | Ratio, with the window | Ratio, Python frozen |")
    print("|---|---|---|---|---|")
    sent, awgn = prbs(0, PERIOD).reshape(-1, LINK.k), learnphy.channel("awgn")
    for snr_db in (6.25, 10):
        noise_var = learnphy.noise_var_of(snr_db)
        y = awgn.apply(LINK.transmit(sent), noise_var, 1)[0]
        wrong = (LINK.receive(y, noise_var) != sent).sum(1)
        name = f"Symbols at {snr_db} dB, {np.mean(wrong > 0):.0%} of frames lost"
        compare(name, "stream", partial(stream, y.ravel(), noise_var, wrong), seconds)
    random = np.random.default_rng(1)
    samples = learnphy.modulate(LINK, [random.bytes(1500) for _ in range(BURSTS)])
    noise_var = 2 * np.mean(np.abs(samples) ** 2) * learnphy.noise_var_of(10)
    samples = awgn.apply(samples, noise_var, 1)[0]
    compare("Bursts at 10 dB", "bursts", partial(bursts, samples), seconds)
    print("In every run, the monitor's counts were equal to those made without it.")


if __name__ == "__main__":
    with cores(2):
        main(float(sys.argv[1]) if sys.argv[1:] else 4.0)
