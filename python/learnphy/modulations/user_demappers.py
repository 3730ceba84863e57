"""The adapter that gives a user's demapper to any points. It probes the demapper when made."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..core.arrays import Array
from ..native import lib
from ..nn import outputs
from ..nn.hosting import UserFunction
from ..nn.onnx_graphs import OnnxGraph
from .base import Modulation, NetworkModulation

_BATCH_SYMBOLS = 4096
_PROBE_SYMBOLS = 512
#: The least correlation of its signs with the exact LLRs that shows a demapper to be trained.
_TRAINED = 0.85


class DemapperLike(Protocol):
    def __call__(self, rows: Any, /) -> Any:
        """[symbols, 3] of real part, imaginary part and noise variance, all after equalising, to
        LLRs [symbols, bits] of ln P(1)/P(0).
        """


class UserModulation(NetworkModulation):
    def __init__(self, points: Array, demapper: DemapperLike, who: str) -> None:
        super().__init__(points)
        self._demapper = outputs.CheckedFunction(
            who,
            UserFunction(demapper, _BATCH_SYMBOLS, copies=False),
            "[symbols, bits]",
            self.bits_per_symbol,
            partial(outputs.reals, allows_infinity=True),
        )
        self._probe(who)

    def _symbol_llrs(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array]:
        rows, erased = lib.demapper_inputs(y, noise_var, h)
        return self._demapper(rows.reshape(-1, 3)), erased

    def _probe(self, who: str) -> None:
        """An untrained demapper passes, since it agrees with the exact one about half the time."""
        noise_var, count = 1 / len(self.points), max(_PROBE_SYMBOLS, len(self.points))
        y = np.resize(self.points, count) + lib.complex_gaussian(7, 0, noise_var, count)
        self.demap(y[:1], noise_var)  # a squeeze() would drop this axis
        exact, theirs = (
            x.demap(y, noise_var).reshape(count, -1) for x in (Modulation(self.points), self)
        )

        def agreement(llrs: Array) -> float:
            return float(np.sum(np.sign(llrs) * exact) / max(np.abs(exact).sum(), 1e-9))

        if agreement(theirs) < -_TRAINED:
            raise ValueError(
                f"{who} has an inverted LLR sign: here an LLR is ln P(1)/P(0), positive for a 1"
            )
        if theirs.min() >= 0 and theirs.max() <= 1 and agreement(theirs - 0.5) > _TRAINED:
            raise ValueError(
                f"{who} gives probabilities or bits, not LLRs: remove its final sigmoid or "
                "threshold"
            )
        if agreement(theirs) < _TRAINED < 0.97 < agreement(theirs[:, ::-1]):
            raise ValueError(
                f"{who} gives its bits in reverse order: the most significant is first"
            )


def with_demapper(plain: Modulation, demapper: Any, given_points: Any = None) -> Modulation:
    """`given_points` are those of `plain` before they were scaled."""
    if not callable(demapper) or isinstance(demapper, type):
        raise outputs.members_error(demapper, "demapper", "a torch module or a function")
    if plain.demapper != "exact":
        raise ValueError(f"{plain} already names a demapper, so it cannot take another")
    power = 1 if given_points is None else np.mean(np.abs(given_points) ** 2)
    if abs(power - 1) > 0.01:
        warnings.warn(
            f"the points have a mean power of {power:.3g}, not 1. They are scaled, so the demapper "
            "must have been trained on the scaled points",
            stacklevel=3,
        )
    name = getattr(demapper, "__name__", type(demapper).__name__)
    built = UserModulation(plain.points, demapper, f"the demapper {name}")
    # The signal is that of the plain points, so it keeps their name on the air.
    built.spec, built.recipe = f"{plain} with {name}", plain.recipe
    return built


def with_onnx_demapper(points: Array, path: Path) -> Modulation:
    graph = OnnxGraph(path)
    graph.check_width(3, "a demapper takes the real part, imaginary part and noise variance")
    return UserModulation(points, graph, f"the demapper {path.name}")
