"""TurboAE's networks as a code on NumPy arrays."""

import numpy as np
import torch

from ..core.arrays import Array
from ..nn.threads import inference
from ..nn.turboae.files import Saved
from ..nn.turboae.model import TurboAE
from .symbol_code import SymbolCode, paired, unpaired


class NeuralTurboAE(SymbolCode):
    def __init__(
        self, model: Saved | TurboAE, k: int, iterations: int | None = None, stop_early: bool = True
    ) -> None:
        self._model = model if isinstance(model, TurboAE) else TurboAE.load(model, k)
        sizes = self._model.sizes
        super().__init__(k, k * sizes.streams)
        if iterations not in (None, sizes.iterations) and sizes.decoder != "trellis":
            raise ValueError(f"this network has weights for exactly {sizes.iterations} iterations")
        self._iterations, self._stop_early = iterations or sizes.iterations, stop_early
        self._batch = max(1, 3200 // k)  # keeps a layer's values in the cache

    def _encode(self, bits: Array) -> Array:
        outputs = np.empty((len(bits), self.n), np.float32)
        with inference():
            for first in range(0, len(bits), self._batch):
                part = slice(first, first + self._batch)
                outputs[part] = self._model.encode(torch.tensor(bits[part])).flatten(1).numpy()
        return paired(outputs)

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        model = self._model
        received = [
            torch.tensor(x).view(-1, self.k, model.sizes.streams)
            for x in unpaired(y, noise_var, h, self.n)
        ]
        frames = len(received[0])
        bits = np.empty((frames, self.k), np.uint8)
        iterations, converged = np.full(frames, self._iterations, np.int32), np.ones(frames, bool)
        with inference():
            for first in range(0, frames, self._batch):
                part = slice(first, first + self._batch)
                inputs = received[0][part], received[1][part], model.order
                if model.sizes.decoder == "trellis":
                    llrs, *status = model.decoder.iterate(
                        *inputs, self._iterations, self._stop_early
                    )
                    iterations[part], converged[part] = (x.numpy() for x in status)
                else:
                    llrs = model.decoder(*inputs)
                bits[part] = llrs.numpy() > 0
        return bits, iterations, converged
