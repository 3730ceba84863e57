"""AIC's source coders, and its simulation."""

from collections.abc import Iterator
from functools import partial

from ..codes.quantiser import design_quantiser
from ..core.arrays import noise_var_of
from ..links import link
from ..native import lib
from ..simulation.benches import bench_of
from ..simulation.experiment import Experiment
from .timing import Result, Timer, noisy_frames


def aic(timer: Timer) -> Iterator[Result]:
    uncoded = link("uncoded:k=16384", "qpsk")
    (bits,), (y,) = noisy_frames(uncoded, 2, 1)
    for coder, levels in (("huffman", 2), ("arithmetic", 8)):
        quantiser = design_quantiser(uncoded.modulation, 2, levels)
        quantised = lib.quantise(uncoded.modulation.demap(y, noise_var_of(2)), quantiser.thresholds)
        kernel = lib.source_coder(quantiser.odds, getattr(lib.source_coding, coder))
        encode = partial(kernel.encode, quantised, bits, 2)
        for name, work in (
            ("encoder", encode),
            ("decoder", partial(kernel.decode, quantised, encode())),
        ):
            yield Result(
                f"Source {name}, {coder}, R={levels} at 2 dB",
                len(bits) / timer.call(work) / 1e6,
                "Mb/s",
            )
    bench = bench_of(Experiment("aic:k=54", "qpsk"))
    seconds = timer.call(partial(bench.run, 0, 1, bench.batch_frames))
    yield Result(
        "sim, aic:k=54 at 0 dB, counted both ways", bench.batch_frames / seconds, "messages/s"
    )
