"""Maximum likelihood against the networks, on 1024 frames at a time."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

from .. import registry
from ..codes.codebooks import Codebook
from ..codes.symbol_code import SymbolCode
from ..links import link
from .timing import Result, Timer, noisy_frames

_SPECS = [f"gam:k={k}" for k in (2, 4, 6, 8)] + [
    f"gaussian:k={k}" for k in (2, 4, 6, 8, 12, 14, 16)
]


def seconds_a_frame(timer: Timer, spec: str) -> dict[str, float]:
    book = registry.symbol_code(spec)
    assert isinstance(book, Codebook)
    y = noisy_frames(link(book), 5, 1024)[1]
    decoders: dict[str, SymbolCode] = {"ML": book}
    if find_spec("torch"):
        from ..codes.neural_codebook import NeuralCodebook, new_network
        from ..nn.codebook_networks import PRESETS

        # Speed does not depend on the weights.
        for name in PRESETS if book.k <= 8 else ["paper"]:
            decoders[f"{name} network"] = NeuralCodebook(book, new_network(name, book).eval())
    return {name: timer.call(partial(x.decode, y, 0.3)) / len(y) for name, x in decoders.items()}


def codebooks(timer: Timer) -> Iterator[Result]:
    for spec in _SPECS:
        for name, seconds in seconds_a_frame(Timer(timer.seconds / 4), spec).items():
            yield Result(f"{spec}, {name}", 1e9 * seconds, "ns a frame")
