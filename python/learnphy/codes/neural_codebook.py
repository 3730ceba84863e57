"""A codebook with a network as its decoder, and that network's file."""

from typing import Any

import numpy as np
import torch
from torch import nn

from ..core.arrays import Array
from ..core.files import FilePath, file_error
from ..core.weights import read_weights, write_weights
from ..nn.codebook_networks import PRESETS
from ..nn.state import arrays_of, load_into
from ..nn.threads import inference
from .codebooks import Codebook
from .symbol_code import SymbolCode, unpaired

_REMEDY = "Make one for this code with: learnphy train SPEC -o NAME"


def new_network(preset: str, book: Codebook) -> Any:
    return PRESETS[preset](book.k, book.words.shape[1], book.repeats)


def _name_of(book: Codebook) -> str:
    return f"{book.signal_digest.hex()[:16]} {book.repeats}"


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
        network = new_network(record["preset"], book)
    load_into(network, tensors, "", path, _REMEDY)
    return network


class NeuralCodebook(SymbolCode):
    """It divides by the gains, which is best only if one gain holds for a whole frame."""

    def __init__(self, book: Codebook, network: nn.Module) -> None:
        super().__init__(book.k, book.n)
        self._book, self._network, self.signal_digest = book, network, book.signal_digest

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
