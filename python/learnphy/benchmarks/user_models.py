"""What hosting a user's model costs, as a share of its speed when it is called directly."""

import tempfile
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks

from .. import registry
from ..blocks.compiled import decoder, soft_demapper, symbol_decoder, symbol_encoder
from ..codes.user_codes import torch_code
from ..core.arrays import Array, label_bits, noise_var_of
from ..links import Link, link
from ..native import lib
from ..nn.onnx_graphs import OnnxGraph
from ..nn.training_parts import power_constraint
from ..simulation.notebooks import simulate
from .timing import Result, Timer, Workload, cores, noisy_frames, noisy_llrs, run_flowgraph

_SNR_DB = 7
#: A model is called directly at whichever of these batch sizes suits it best.
_BATCHES = (256, 1024, 4096, 16384)
_ROWS, _ROUNDS = _BATCHES[-1], 5


class _NearestWord:
    """A (16,8) code in NumPy, with a maximum-likelihood decoder."""

    k, n = 8, 16

    def __init__(self) -> None:
        self._generator = np.hstack([np.eye(8), lib.random_bits(1, 64).reshape(8, 8)]).astype("f4")
        self._messages = label_bits(8)
        self._words = self.encode(self._messages).T.astype("f4")

    def encode(self, bits: Array) -> Array:
        return (bits @ self._generator).astype(np.uint8) & 1

    def decode(self, llrs: Array) -> Array:
        return self._messages[(llrs @ self._words).argmax(1)]


def _cpu_seconds(work: Callable[[], object]) -> float:
    """Of all threads. Time on the clock would count other programs more against the longer runs."""
    started = time.process_time()
    work()
    return time.process_time() - started


def _bare(part: tuple[Callable[[Any], Any], Any], size: int, repeats: int = 1) -> float:
    """CPU seconds for so many times the rows, in batches of `size`."""
    function, rows = part
    batches = [rows[first : first + size] for first in range(0, _ROWS, size)]
    return _cpu_seconds(lambda: deque(map(function, batches * repeats), 0))


def _share(
    timer: Timer, name: str, bits: int, hosted: Callable[[int], float], *parts: Any
) -> Result:
    """`hosted` gives the CPU seconds for so many times _ROWS rows. Each part is a function and its
    rows. The figures are medians of equally long runs in turn.
    """
    with cores(1):
        trials = [
            min((min(_bare(part, size) for _ in range(3)), size) for size in _BATCHES)
            for part in parts
        ]
        repeats, runs = max(round(timer.seconds / _ROUNDS / sum(x for x, _ in trials)), 1), []
        for _ in range(_ROUNDS):
            bare = sum(_bare(x, size, repeats) for x, (_, size) in zip(parts, trials, strict=True))
            runs.append((seconds := hosted(repeats), bare / seconds))
    seconds, share = np.median(runs, 0)
    rate = repeats * _ROWS * bits / seconds / 1e6
    return Result(name, rate, "Mb/s", note=f"{share:.0%} of its bare speed")


def _in_block(make: Callable[[], Any], data: Array, repeats: int) -> float:
    """Less the time that the stock source takes to feed a null sink."""
    whole, feeding = (
        run_flowgraph(
            Workload(x, data.ravel(), data.shape[1]), time.process_time, repeats * data.size
        )
        for x in (make, partial(blocks.null_sink, data.itemsize))
    )
    return max(whole - feeding, whole / 2)


def _in_simulate(whole: Link, rows_a_frame: int, repeats: int) -> float:
    frames = repeats * _ROWS // rows_a_frame
    return _cpu_seconds(partial(simulate, whole, _SNR_DB, "awgn", frames, frames, jobs=1))


def _numpy_code(timer: Timer) -> Iterator[Result]:
    model, name = _NearestWord(), "NumPy (16,8) code"
    whole = link(model, "qpsk")
    bits, llrs = noisy_llrs(whole, _SNR_DB, _ROWS)
    block = partial(_in_block, partial(decoder, whole.code), llrs)
    yield _share(timer, f"{name}, decoder block", 8, block, (model.decode, llrs))
    parts = (model.encode, bits), (model.decode, llrs)
    yield _share(timer, f"{name}, simulate", 8, partial(_in_simulate, whole, 1), *parts)


def _autoencoder(timer: Timer, k: int, n: int, width: int) -> Iterator[Result]:
    import torch

    from ..nn.networks import dense_layers

    encoder = torch.nn.Sequential(dense_layers([k, width, n]), power_constraint()).eval()
    network = dense_layers([n, width, width, k]).eval()
    code, name = torch_code(encoder, network, k), f"torch ({n},{k}) autoencoder, {width} wide"
    bits, y = noisy_frames(link(code), _SNR_DB, _ROWS)
    sending = encoder, torch.from_numpy(bits).float()
    receiving = network, torch.from_numpy(lib.equalised_reals(y, None, n).reshape(-1, n))
    for place, hosted, parts in (
        ("encoder block", partial(_in_block, partial(symbol_encoder, code), bits), [sending]),
        ("decoder block", partial(_in_block, partial(symbol_decoder, code), y), [receiving]),
        ("simulate", partial(_in_simulate, link(code), 1), [sending, receiving]),
    ):
        yield _share(timer, f"{name}, {place}", k, hosted, *parts)


def _exported(module: Any, rows: Any, folder: str) -> Path:
    import torch

    path = Path(folder, "demapper.onnx")
    with warnings.catch_warnings(action="ignore"):
        axes = {"rows": {0: "batch"}}
        torch.onnx.export(module, rows, path, input_names=["rows"], dynamic_axes=axes, dynamo=False)
    return path


def _demappers(timer: Timer) -> Iterator[Result]:
    import torch

    from ..nn.networks import dense_layers

    network, noise_var = dense_layers([3, 64, 64, 4]).eval(), noise_var_of(_SNR_DB)
    y = noisy_frames(link("uncoded:k=4", "qam16"), _SNR_DB, _ROWS)[1]
    rows = lib.demapper_inputs(y, noise_var, None)[0].reshape(-1, 3)
    hosts = {"torch": (registry.modulation("qam16", demapper=network), network, torch.tensor(rows))}
    if find_spec("onnx") and find_spec("onnxruntime"):
        with tempfile.TemporaryDirectory() as folder:
            path = _exported(network, torch.tensor(rows[:2]), folder)
            hosts["ONNX"] = registry.modulation("qam16", weights=path), OnnxGraph(path), rows
    for kind, (mod, *bare) in hosts.items():
        name = f"{kind} demapper for qam16, 64 wide"
        block = partial(_in_block, partial(soft_demapper, mod, noise_var), y)
        yield _share(timer, f"{name}, block", 4, block, bare)
        sweep = partial(_in_simulate, link("uncoded:k=1024", mod), 256)
        yield _share(timer, f"{name}, simulate", 4, sweep, bare)


def user_models(timer: Timer) -> Iterator[Result]:
    """The networks are untrained, so most of their frames have errors to count."""
    yield from _numpy_code(timer)
    if find_spec("torch"):
        from ..nn.threads import seeded, without_gradients

        with seeded(0), without_gradients():
            yield from _autoencoder(timer, 4, 7, 64)
            yield from _autoencoder(timer, 16, 32, 256)
            yield from _demappers(timer)
