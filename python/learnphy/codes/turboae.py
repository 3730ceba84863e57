"""TurboAE: a learned interleaved code, with a neural decoder or a BCJR on its tables."""

import hashlib
from functools import partial
from pathlib import Path
from typing import Any

from ..core import specs
from ..core.arrays import Array
from ..core.errors import require
from ..core.files import file_error
from ..core.weights import MODELS
from ..native import lib
from ..nn.turboae.files import Saved, interleaver
from .symbol_code import SymbolCode


def table_code(
    tables: Array, k: int, iterations: int, heavy_tails: bool, stop_early: bool = True
) -> SymbolCode:
    """`tables` is [streams, 2^window]. A window is centred on its output."""
    delay = (tables.shape[1].bit_length() - 2) // 2
    kernel = lib.make_table_turbo(
        tables.tolist(), delay, interleaver(k).tolist(), iterations, stop_early, heavy_tails
    )
    return SymbolCode.compiled(kernel)


def saved_model(binary: bool, model: str | None = None, weights: str | None = None) -> Saved:
    if weights and model not in (None, "awgn"):
        raise ValueError("model and weights both choose the networks: give only one")
    name = "binary" if binary else model
    saved = Saved.read(Path(weights) if weights else MODELS / f"turboae-{name}.safetensors")
    if bool(saved.record["sizes"].get("binary")) != binary:
        raise saved.error(f"it is for the code {'turboae' if binary else 'turboae-binary'}")
    return saved


def _build(binary: bool, weights: str | None, model: str | None = None, **keys: Any) -> SymbolCode:
    saved = saved_model(binary, model, weights)
    code = _with_decoder(saved, **keys)
    encoder = [
        saved.tensors[name].tobytes() for name in sorted(saved.tensors) if ".encoder." in name
    ]
    code.signal_digest = hashlib.sha256(b"".join(encoder)).digest()
    return code


def _with_decoder(
    saved: Saved, k: int, decoder: str, iters: int | None, stop_early: bool
) -> SymbolCode:
    if decoder == "neural":
        require("torch", "decoder=neural")
        from .neural_turboae import NeuralTurboAE

        return NeuralTurboAE(saved, k, iters, stop_early)
    tables = saved.tensors.get("tables")
    if tables is None or tables.ndim != 2:
        raise file_error(
            saved.path,
            "only an interleaved, circular CNN encoder with a window of up to 7 bits becomes "
            "tables. Use decoder=neural",
        )
    return table_code(tables, k, iters or 12, bool(saved.record.get("heavy_tails")), stop_early)


_KEYS = (
    specs.integer("k", 100, 8, 8192, "message bits"),
    specs.choice(
        "decoder", ["bcjr", "neural"], "C++ on the encoder's tables, or the torch network"
    ),
    specs.integer("iters", None, 1, 64, "most iterations; auto is 12, or the network's own"),
    specs.flag("stop_early", True, "stop once the decisions have settled"),
    specs.path("weights", "a model of your own", required=False),
)
_MODEL = specs.choice(
    "model",
    ["awgn", "rate-half", "student-t", "markov-awgn"],
    "a shipped model; rate 1/3 unless it says",
)

FAMILY = specs.Family(
    "turboae",
    "TurboAE, which makes its own symbols",
    (*_KEYS, _MODEL),
    partial(_build, False),
    air_number=5,
    air_fields={"k": 14, "model": 4},
    builds=SymbolCode,
)
BINARY_FAMILY = specs.Family(
    "turboae-binary",
    "TurboAE with outputs of +1 and -1",
    _KEYS,
    partial(_build, True),
    air_number=6,
    air_fields={"k": 14},
    builds=SymbolCode,
)
