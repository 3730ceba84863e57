"""TurboAE's two decoders, the paper's network, and the turbo code."""

import math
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
#: Its fastest decoder for our exact rule, and for our fastest.
_AFF3CT_DECODERS: dict[str, dict[str, Options]] = {
    "exact": {"32-bit float log-MAP": _AFF3CT_TURBO | {"--dec-sub-max": "MAXS"}},
    "max-log": {},
    "fixed-point": {
        "8-bit scaled max-log": _AFF3CT_TURBO
        | {"--dec-sub-max": "MAX", "--dec-sf-type": "LTE_VEC", "-p": 8}
    },
}
_EB_N0_DB = 0.8  # in the waterfall, so that a short run has errors to count


def _rate(timer: Timer, code: Any, frames: int) -> float:
    bits, y = noisy_frames(link(code), 1, frames)
    return bits.size / timer.call(partial(code.decode, y, noise_var_of(1)))


def turbo(timer: Timer) -> Iterator[Result]:
    for rule, decoders in _AFF3CT_DECODERS.items():
        built = link(f"turbo-lte:k=1024,stop_early=no,decoder={rule}", "qpsk")
        code, name = built.code, f"turbo-lte k=1024, {rule}, 6 fixed iterations"
        snr_db = _EB_N0_DB + 10 * math.log10(built.k / built.symbols)
        bits, llrs = noisy_llrs(built, snr_db, 1024)
        decode = partial(code.decode, llrs[:64])
        rate = 64 * code.k / timer.call(decode)
        yield Result(
            name,
            rate / 1e6,
            "Mb/s",
            lone_frame_us=timer.lone_frame(code.decode, llrs[:8]),
            cycles=of_trellis(12 * rate, 8) if rule == "exact" else None,
        )
        if rule != "fixed-point":
            stock = stock_trellis.parallel(1024, 6, rule)
            yield stock_trellis.beside(timer, name, code, llrs[:64], stock)
        if decoders:
            width = "8-bit" if rule == "fixed-point" else "32-bit float"
            accuracy = f"{width}, BLER {(code.decode(llrs) != bits).any(1).mean():.1e}"
            yield from timer.beside_aff3ct(name, decode, accuracy, _EB_N0_DB, decoders)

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
