"""The demapper block, and whole receive flowgraphs."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

from gnuradio import digital

from ..blocks.compiled import soft_demapper
from ..blocks.link_blocks import receiver
from ..core.arrays import noise_var_of
from ..links import link
from .timing import Result, Timer, noisy_frames


def demappers(timer: Timer) -> Iterator[Result]:
    for spec, snr_db in (("ae8", 7), ("qam64", 12), ("qam256", 16)):
        uncoded = link("uncoded", spec)
        mod, y = uncoded.modulation, noisy_frames(uncoded, snr_db, 128)[1].ravel()
        ours = timer.stream(partial(soft_demapper, mod, noise_var_of(snr_db)), y)
        stock = timer.stream(partial(digital.constellation_soft_decoder_cf, mod.to_gnuradio()), y)
        name = f"Exact demapper block, {spec} at {snr_db} dB"
        yield Result(name, ours / 1e6, "Msymbol/s", stock / 1e6)


def receivers(timer: Timer) -> Iterator[Result]:
    for spec in ["ae8"] + ["ae8:demapper=neural"] * bool(find_spec("torch")):
        built = link("rsc-urc", spec)
        make = partial(receiver, built, noise_var=noise_var_of(7))
        symbols = timer.stream(make, noisy_frames(built, 7, 512)[1].ravel(), built.symbols)
        name = f"Receive flowgraph, {built} at 7 dB"
        yield Result(name, symbols / built.symbols * built.k / 1e6, "Mb/s")
