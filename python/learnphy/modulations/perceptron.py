"""The demappers of nn/networks.py, run in C++ from their weights, with no torch."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.errors import require
from ..core.files import FilePath, file_error
from ..native import lib
from ..nn.demapper_sizes import equalised_sizes, likelihood_sizes
from .base import REMEDY, NetworkModulation

#: For each system: its features, its layers' widths, and whether it has batch normalisation.
_SYSTEMS = {
    "ae": (lib.demapper_features.equalised, equalised_sizes, False),
    "gmi": (lib.demapper_features.likelihoods, likelihood_sizes, True),
}
_PREFIX = "demapper."
#: The default of torch's BatchNorm1d.
_VARIANCE_FLOOR = 1e-5


def _layers(
    tensors: Mapping[str, Array], sizes: list[int], batch_norm: bool
) -> list[tuple[Array, Array]]:
    """Each linear layer's weights and biases, with the batch normalisation after it folded in.

    Raises KeyError unless the tensors are exactly those of such a network.
    """
    left = {name: x for name, x in tensors.items() if name.startswith(_PREFIX)}

    def take(index: int, name: str, *shape: int) -> Array:
        if (found := left.pop(f"{_PREFIX}layers.{index}.{name}")).shape != shape:
            raise KeyError(name)
        return found.astype(float)

    layers = []
    for number, (inputs, outputs) in enumerate(pairwise(sizes)):
        index = number * (3 if batch_norm else 2)  # a ReLU has a number too
        weights, biases = take(index, "weight", outputs, inputs), take(index, "bias", outputs)
        if batch_norm and number < len(sizes) - 2:
            gain, shift, mean, variance = (
                take(index + 1, name, outputs)
                for name in ("weight", "bias", "running_mean", "running_var")
            )
            left.pop(f"{_PREFIX}layers.{index + 1}.num_batches_tracked", None)
            gain /= np.sqrt(variance + _VARIANCE_FLOOR)
            weights, biases = weights * gain[:, None], (biases - mean) * gain + shift
        layers.append((weights.astype(np.float32), biases.astype(np.float32)))
    if left:
        raise KeyError(min(left))
    return layers


class PerceptronModulation(NetworkModulation):
    def __init__(
        self, points: ArrayLike, tensors: Mapping[str, Array], system: str, path: FilePath
    ) -> None:
        super().__init__(points)
        if system not in _SYSTEMS:
            raise file_error(path, "its networks need a newer gr-learnphy")
        features, sizes, batch_norm = _SYSTEMS[system]
        try:
            with np.errstate(all="ignore"):
                layers = _layers(tensors, sizes(self.bits_per_symbol), batch_norm)
        except KeyError:
            cause = "its weights do not fit the network it names"
            raise file_error(path, f"{cause}. {REMEDY}") from None
        if not all(np.isfinite(x).all() for layer in layers for x in layer):
            raise file_error(path, f"it is damaged: some weights are out of range. {REMEDY}")
        self._demapper = lib.neural_demapper(self.kernel, features, layers)
        self._tensors, self._system, self._path = tensors, system, path

    @cached_property
    def _in_torch(self) -> NetworkModulation:
        require("torch", "running these networks in torch")
        from .neural import Modem, NeuralModulation

        networks = Modem.load(self._path, self.points, self._tensors, self._system)
        return NeuralModulation(self.points, networks)

    def for_torch_blocks(self) -> NetworkModulation:
        return self._in_torch

    def map_with_network(self, bits: ArrayLike) -> Array:
        return self._in_torch.map_with_network(bits)

    def _symbol_llrs(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array]:
        return self._demapper.demap(y, noise_var, h).reshape(y.size, -1), np.zeros(0, int)
