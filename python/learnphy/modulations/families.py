"""The modulations of the registry."""

from collections.abc import Callable, Set
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core import specs
from ..core.arrays import Array
from ..core.files import file_error
from ..core.weights import MODELS, read_weights
from ..native import RULES
from ..nn.onnx_graphs import external_data, is_onnx
from . import fitted, golden_angle, gray, with_memory
from .base import REMEDY, Modulation, unit_power
from .perceptron import PerceptronModulation
from .point_files import read_points
from .user_demappers import with_onnx_demapper

_DEMAPPER = specs.choice("demapper", [*RULES, "neural"], "how the LLRs are computed")
_WEIGHTS = specs.path(
    "weights",
    "weights file for demapper=neural, or an .onnx demapper",
    False,
    companions=external_data,
)


#: A modulation's number in a burst's header is its place here, so new names go at the end.
_AIR_ORDER = (
    *("bpsk", "qpsk", "psk8", "psk16", "qam8", "qam16", "qam32", "qam64", "qam128", "qam256"),
    *("ae8", "ae16", "ae32", "ae8-rayleigh", "ae16-rayleigh", "ae32-rayleigh"),
    *("gmi16", "gmi64", "gmi256"),
    *(f"gam{m}{labels}" for labels in ("", "-relabelled") for m in golden_angle.SIZES),
)


def _resolve(values: dict[str, Any], given: Set[str]) -> dict[str, Any]:
    """An ONNX graph can only be a demapper, so it needs no demapper=neural."""
    is_implied = is_onnx(values["weights"]) and "demapper" not in given
    return values | {"demapper": "neural"} if is_implied else values


def _build(points: Array, beside: Path | None, demapper: str, weights: str | None) -> Modulation:
    if demapper != "neural":
        if weights:
            raise ValueError("weights are only used with demapper=neural")
        return Modulation(points, demapper)
    path = Path(weights) if weights else beside
    if path is None:
        raise ValueError("demapper=neural needs weights for these points")
    if is_onnx(path):
        return with_onnx_demapper(points, path)
    tensors, record = read_weights(path, "modulation", REMEDY)
    scaled, found = unit_power(points), tensors.get("points", np.zeros(0))
    # A file that was converted to BF16 holds its points to 8 significant bits.
    is_coarse = not (found.astype("f4").view("u4") & 0xFFFF).any()
    rtol = 2**-8 if is_coarse else 1e-5
    if found.shape != (len(points), 2) or not np.allclose(found @ [1, 1j], scaled, rtol, 1e-3):
        raise file_error(path, f"it was trained for other points. {REMEDY}")
    if record.get("system") == fitted.SYSTEM:
        return fitted.FittedModulation.from_tensors(scaled, tensors, path)
    if record.get("system") == with_memory.SYSTEM:
        return with_memory.MemoryModulation.from_tensors(scaled, tensors, path)
    return PerceptronModulation(scaled, tensors, str(record.get("system")), path)


def _named(name: str, summary: str, points: Callable[[], Array]) -> specs.Family:
    def build(demapper: str, weights: str | None) -> Modulation:
        return _build(points(), MODELS / f"{name}.safetensors", demapper, weights)

    number = _AIR_ORDER.index(name) + 1
    return specs.Family(name, summary, (_DEMAPPER, _WEIGHTS), build, number, resolve=_resolve)


def _shipped(name: str, summary: str) -> specs.Family:
    return _named(name, summary, partial(read_points, MODELS / f"{name}.csv"))


def _from_file(path: str, demapper: str, weights: str | None, variable: str | None) -> Modulation:
    points = read_points(path, variable)
    return _build(points, Path(path).with_suffix(".safetensors"), demapper, weights)


def from_points(points: Array, options: dict[str, Any]) -> Modulation:
    """`options` are the keys that every modulation has."""
    family = specs.Family("points", "", (_DEMAPPER, _WEIGHTS), _build, resolve=_resolve)
    given = {key: str(value) for key, value in options.items() if value is not None}
    built = _build(points, None, **family.settle(given))
    built.spec = f"{len(points)} points"
    return built


_QAM_SHAPES = {
    8: "rectangular",
    16: "square",
    32: "cross",
    64: "square",
    128: "cross",
    256: "square",
}

FAMILIES = [
    _named("bpsk", "+1 for 0 and -1 for 1", partial(gray.psk, 2)),
    _named("qpsk", "Gray QPSK", partial(gray.qam, 4)),
    *(_named(f"psk{m}", "Gray PSK", partial(gray.psk, m)) for m in (8, 16)),
    *(_named(f"qam{m}", f"{shape} QAM", partial(gray.qam, m)) for m, shape in _QAM_SHAPES.items()),
    *(_shipped(f"ae{m}", "learned by an autoencoder, for AWGN") for m in (8, 16, 32)),
    *(
        _shipped(f"ae{m}-rayleigh", "learned by an autoencoder, for Rayleigh fading")
        for m in (8, 16, 32)
    ),
    *(
        _shipped(f"gmi{m}", "learned for rate-1/2 LDPC on AWGN, by maximising the GMI")
        for m in (16, 64, 256)
    ),
    *(
        _named(
            f"gam{m}", "golden-angle modulation, with natural labels", partial(golden_angle.disc, m)
        )
        for m in golden_angle.SIZES
    ),
    *(
        _shipped(f"gam{m}-relabelled", "golden-angle modulation, relabelled for a binary code")
        for m in golden_angle.SIZES
    ),
    specs.Family(
        "file",
        "your own constellation, from a file",
        (
            specs.path("path", "a CSV, text, .npy or .mat file"),
            _DEMAPPER,
            _WEIGHTS,
            specs.Key("variable", None, "the variable to read, if a .mat file holds several", str),
        ),
        _from_file,
        resolve=_resolve,
    ),
]
