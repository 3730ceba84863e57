"""A codebook with a network as its decoder, and that network's file."""

from typing import Any

import numpy as np
import torch
from torch import nn

from ..core.arrays import Array
from ..core.files import FilePath, file_error
from ..core.weights import read_weights, write_weights
from ..native import lib
from ..nn.codebook_networks import PRESETS
from ..nn.hosting import Network
from ..nn.state import arrays_of, load_into
from .base import Decoded
from .codebooks import Codebook
from .symbol_code import SymbolCode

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
        self._book, self.signal_digest = book, book.signal_digest
        self._network = Network(network, min(1024, 2**22 >> self.k))

    def _encode(self, bits: Array) -> Array:
        return self._book.encode(bits)

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        estimates = self._network(lib.equalised_reals(y, h, self.n).reshape(-1, self.n))
        return Decoded.at_once((estimates > 0.5).view(np.uint8))
