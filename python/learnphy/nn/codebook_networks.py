"""Networks that decode a codebook."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ..codes.codebooks import Codebook
from ..codes.symbol_code import SymbolCode, unpaired
from ..core.arrays import Array
from ..core.files import FilePath, file_error
from ..core.weights import read_weights, write_weights
from .networks import bit_table, dense_layers
from .state import arrays_of, load_into
from .threads import inference

_REMEDY = "Make one for this code with: learnphy train SPEC -o NAME"


class PapersNetwork(nn.Module):
    """Equalised values [frames, n] -> an estimate of each bit, from 0 to 1."""

    preset = "paper"

    def __init__(self, book: Codebook) -> None:
        super().__init__()
        self.layers = dense_layers([book.n, 1024, 512, 256, 128, book.k])

    def forward(self, values: Tensor) -> Tensor:
        return self.layers(values).sigmoid()

    def loss(self, values: Tensor, labels: Tensor) -> Tensor:
        estimates = self(values)
        return (estimates - bit_table(estimates.shape[1])[labels]).square().mean()


class SmallNetwork(nn.Module):
    """One hidden unit for each message, after repeats are averaged.

    The strongest gives the bits.
    """

    preset = "small"
    bits: Tensor

    def __init__(self, book: Codebook) -> None:
        super().__init__()
        self.centres = nn.Parameter(0.1 * torch.randn(book.words.shape))
        self.log_sharpness = nn.Parameter(torch.zeros(()))
        self.register_buffer("bits", bit_table(book.k), persistent=False)

    def _scores(self, values: Tensor) -> Tensor:
        mean = values.view(len(values), -1, self.centres.shape[1]).mean(1)
        return torch.addmm(-self.centres.square().sum(1) / 2, mean, self.centres.T)

    def forward(self, values: Tensor) -> Tensor:
        return self.bits[self._scores(values).numpy().argmax(1)]  # torch's own argmax is slower

    def loss(self, values: Tensor, labels: Tensor) -> Tensor:
        return nn.functional.cross_entropy(self._scores(values) * self.log_sharpness.exp(), labels)


PRESETS = {network.preset: network for network in (SmallNetwork, PapersNetwork)}


def _name_of(book: Codebook) -> str:
    return f"{book._identity.hex()[:16]} {book.repeats}"


def save(path: FilePath, book: Codebook, network: Any, record: dict[str, Any]) -> None:
    about = {"preset": network.preset, "codebook": _name_of(book)}
    write_weights(path, "codebook", arrays_of(network, ""), about | record)


def load(path: FilePath, book: Codebook) -> nn.Module:
    tensors, record = read_weights(path, "codebook", _REMEDY)
    if record.get("codebook") != _name_of(book):
        raise file_error(path, f"it was trained for another codebook. {_REMEDY}")
    if str(record.get("preset")) not in PRESETS:
        raise file_error(path, "its network needs a newer gr-learnphy")
    with torch.random.fork_rng(devices=[]):
        network = PRESETS[record["preset"]](book)
    load_into(network, tensors, "", path, _REMEDY)
    return network


class NeuralCodebook(SymbolCode):
    """It divides by the gains, which is best only if one gain holds for a whole frame."""

    def __init__(self, book: Codebook, network: nn.Module) -> None:
        super().__init__(book.k, book.n)
        self._book, self._network, self._identity = book, network, book._identity

    def _encode(self, bits: Array) -> Array:
        return self._book.encode(bits)

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        values, gains = unpaired(y, noise_var, h, self.n)
        equalised = torch.from_numpy(values / np.maximum(gains, 1e-15))
        bits, step = np.empty((len(values), self.k), np.uint8), min(1024, 2**22 >> self.k)
        with inference():
            for first in range(0, len(bits), step):
                part = slice(first, first + step)
                bits[part] = self._network(equalised[part]).numpy() > 0.5
        return bits, np.ones(len(bits), np.int32), np.ones(len(bits), bool)
