"""Short codes that are plain lists of words: Gaussian codebooks, and oversampled GAM."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from ..core import specs
from ..core.arrays import Array
from ..core.errors import require
from ..core.weights import MODELS
from ..modulations import golden_angle
from ..native import lib
from .symbol_code import SymbolCode


class Codebook(SymbolCode):
    """A code that is a list of words, with a maximum-likelihood decoder.

    `words` is float32 [2^k, values], and each word is sent `repeats` times.
    """

    def __init__(self, words: Array, repeats: int = 1) -> None:
        self.words, self.repeats = np.ascontiguousarray(words, np.float32), repeats
        k = len(words).bit_length() - 1
        super().__init__(k, words.shape[1] * repeats)
        self.kernel = lib.make_codebook(self.words, k, repeats)
        rounded = np.round(self.words * 256).astype("<i4")
        self.signal_digest = hashlib.sha256(rounded.tobytes()).digest()


def _with_decoder(
    book: Codebook, shipped: str, decoder: str, weights: str | None, model: str
) -> SymbolCode:
    if decoder == "ml":
        if weights:
            raise ValueError("weights are only used with decoder=neural")
        if model != "small":
            raise ValueError(f"model={model} is a network: add decoder=neural")
        return book
    if model != "small":
        if weights:
            raise ValueError("model and weights both choose the network: give only one")
        shipped += f"-{model}"
        if not (MODELS / f"{shipped}.safetensors").exists():
            raise ValueError(
                "the paper's network is shipped for gaussian:k=8 and gam:k=6 only. Train another "
                "with: learnphy train SPEC --preset paper -o NAME"
            )
    require("torch", "decoder=neural")
    from .neural_codebook import NeuralCodebook, load

    return NeuralCodebook(book, load(Path(weights or MODELS / f"{shipped}.safetensors"), book))


def _gaussian(k: int, n: int | None, seed: int, **keys: Any) -> SymbolCode:
    words = lib.gaussian_words(k, n or 2 * k, seed).reshape(2**k, -1)
    return _with_decoder(Codebook(words), f"gaussian-k{k}", **keys)


def _gam(k: int, samples: int, **keys: Any) -> SymbolCode:
    points = golden_angle.disc(2**k) * 2**0.5
    return _with_decoder(
        Codebook(np.stack([points.real, points.imag], 1), samples), f"gam-k{k}", **keys
    )


_DECODER_KEYS = (
    specs.choice("decoder", ["ml", "neural"], "maximum likelihood in C++, or the torch network"),
    specs.path("weights", "your own trained decoder network", required=False),
    specs.choice(
        "model",
        ["small", "paper"],
        "the shipped network for decoder=neural; paper is for gaussian:k=8 and gam:k=6",
    ),
)
FAMILIES = [
    specs.Family(
        "gaussian",
        "random Gaussian codebook, which outputs symbols directly",
        (
            specs.integer("k", 8, 1, 16, "message bits"),
            specs.integer("n", None, 1, 4096, "real values per codeword; auto is 2k"),
            specs.integer("seed", 0, 0, 2**24 - 1, "random seed of the codebook"),
            *_DECODER_KEYS,
        ),
        _gaussian,
        air_number=11,
        air_fields={"k": 5, "n": 13, "seed": 24},
        builds=SymbolCode,
        table_size=lambda keys: 2 ** keys["k"] * (keys["n"] or 2 * keys["k"]),
    ),
    specs.Family(
        "gam",
        "uncoded golden-angle modulation, with each point held for several samples",
        (
            specs.integer("k", 6, 2, 10, "bits per point"),
            specs.integer("samples", 10, 1, 64, "samples per point"),
            *_DECODER_KEYS,
        ),
        _gam,
        air_number=12,
        air_fields={"k": 4, "samples": 7},
        builds=SymbolCode,
    ),
]
