"""TurboAE's two decoders, the paper's network, and the turbo code."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

from .. import registry
from ..core.arrays import noise_var_of
from ..links import link
from . import stock_trellis
from .aff3ct import Options
from .cycles import of_trellis
from .timing import Result, Timer, noisy_frames, noisy_llrs

_AFF3CT_TURBO: Options = {
    "-C": "TURBO",
    "-K": 1024,
    "-i": 6,
    "--enc-std": "LTE",
    "--dec-implem": "FAST",
    "--dec-sub-simd": "INTER",
    "--dec-sub-implem": "VERY_FAST",
}
#: The fastest decoders that it has of each kind. Its max-log works on 8 bits, and ours on floats.
_AFF3CT_RULES: dict[str, Options] = {
    "exact": {"--dec-sub-max": "MAXS"},
    "max-log": {"--dec-sub-max": "MAX", "--dec-sf-type": "LTE_VEC", "-p": 8},
}


def _rate(timer: Timer, code: Any, frames: int) -> float:
    bits, y = noisy_frames(link(code), 1, frames)
    return bits.size / timer.call(partial(code.decode, y, noise_var_of(1)))


def turbo(timer: Timer) -> Iterator[Result]:
    for rule, options in _AFF3CT_RULES.items():
        built = link(f"turbo-lte:k=1024,stop_early=no,decoder={rule}", "qpsk")
        bits, llrs = noisy_llrs(built, 0, 64)
        rate, is_exact = bits.size / timer.call(partial(built.code.decode, llrs)), rule == "exact"
        yield Result(
            f"turbo-lte k=1024, {rule}, 6 fixed iterations",
            rate / 1e6,
            "Mb/s",
            stock_trellis.parallel(timer, 1024, 6) / 1e6 if is_exact else None,
            aff3ct=timer.peer(1.8, [_AFF3CT_TURBO | options]),
            lone_frame_us=timer.lone_frame(built.code.decode, llrs[:8]),
            cycles=of_trellis(12 * rate, 8) if is_exact else None,
        )

    fast, note = _rate(timer, registry.code("turboae"), 512), ""
    if find_spec("torch"):
        from ..codes.neural_turboae import NeuralTurboAE
        from ..nn.turboae.model import TurboAE
        from ..nn.turboae.sizes import PRESETS

        shipped = _rate(timer, registry.code("turboae:decoder=neural"), 128)
        yield Result("TurboAE k=100 at 1 dB, shipped network", shipped / 1e3, "kb/s")
        papers = _rate(timer, NeuralTurboAE(TurboAE(PRESETS["paper"], 100).eval(), 100), 32)
        yield Result("TurboAE k=100, a network of the paper's size", papers / 1e3, "kb/s")
        note = f"{fast / papers:.0f}x the paper's size"
    built = link("turboae")
    lone = timer.lone_frame(
        partial(built.receive, noise_var=noise_var_of(1)), noisy_frames(built, 1, 32)[1]
    )
    yield Result("TurboAE k=100 at 1 dB, BCJR", fast / 1e6, "Mb/s", note=note, lone_frame_us=lone)
