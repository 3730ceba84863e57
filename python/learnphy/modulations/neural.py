"""A modulation whose mapper and demapper are networks, run in torch."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from ..core.arrays import Array, as_bits, labels_of
from ..core.files import FilePath
from ..core.weights import write_weights
from ..nn.hosting import Network
from ..nn.networks import SYSTEMS, Demapper, Mapper
from ..nn.state import arrays_of, as_pairs, load_into
from .base import REMEDY, NetworkModulation
from .point_files import write_points


@dataclass
class Modem:
    """The networks of one system, and the points that they were trained for."""

    system: str
    points: Array
    mapper: Mapper
    demapper: Demapper

    def save(self, stem: Path, record: Mapping[str, Any]) -> None:
        tensors = arrays_of(self.mapper, "mapper.") | arrays_of(self.demapper, "demapper.")
        tensors["points"] = as_pairs(self.points).numpy()
        about = {"system": self.system, **record}
        write_weights(f"{stem}.safetensors", "modulation", tensors, about)
        write_points(f"{stem}.csv", self.points, record)

    @classmethod
    def load(
        cls, path: FilePath, points: Array, tensors: Mapping[str, Array], system: str
    ) -> "Modem":
        with torch.random.fork_rng(devices=[]):
            mapper, demapper = (make(len(points).bit_length() - 1) for make in SYSTEMS[system])
        load_into(mapper, tensors, "mapper.", path, REMEDY)
        load_into(demapper, tensors, "demapper.", path, REMEDY)
        return cls(system, points, mapper, demapper)


class NeuralModulation(NetworkModulation):
    def __init__(self, points: ArrayLike, networks: Modem) -> None:
        super().__init__(points)
        pairs = as_pairs(self.points)
        self._mapper = Network(lambda labels: networks.mapper()[labels])
        self._demapper = Network(
            lambda matched, snr: networks.demapper(matched, snr, pairs),
            4096 if len(self.points) <= 16 else 1024,
        )

    def map_with_network(self, bits: ArrayLike) -> Array:
        """As map(), from the mapper network's own output, which differs only by rounding."""
        frames = as_bits(bits)
        width = self.bits_per_symbol
        padding = [(0, 0)] * (frames.ndim - 1) + [(0, -frames.shape[-1] % width)]
        labels = labels_of(np.pad(frames, padding).reshape(*frames.shape[:-1], -1, width))
        return self._mapper(labels.ravel()).view(np.complex64).reshape(labels.shape)

    def _symbol_llrs(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array]:
        precision = np.float32(1 / max(noise_var, 1e-20))
        with np.errstate(all="ignore"):
            matched = (y if h is None else y * h.conj()).ravel() * precision
            snr = np.full(y.size, precision)
            if h is not None:
                snr *= (h.real**2 + h.imag**2).ravel()
            erased = ~(np.abs(matched.real) + np.abs(matched.imag) + snr < 1e30) | (snr == 0)
        matched[erased], snr[erased] = 0, 0
        pairs = matched.astype(np.complex64, copy=False).view(np.float32).reshape(-1, 2)
        return self._demapper(pairs, snr[:, None]), erased
