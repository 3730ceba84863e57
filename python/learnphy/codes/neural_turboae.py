"""TurboAE's networks as a code on NumPy arrays."""

import numpy as np
from torch import Tensor

from ..core.arrays import Array
from ..nn.hosting import Network
from ..nn.turboae.files import Saved
from ..nn.turboae.model import TurboAE
from ..nn.turboae.puncturing import depuncture, puncture
from .base import Decoded
from .symbol_code import SymbolCode, paired, unpaired


class NeuralTurboAE(SymbolCode):
    def __init__(
        self, model: Saved | TurboAE, k: int, iterations: int | None = None, stop_early: bool = True
    ) -> None:
        self._model = model if isinstance(model, TurboAE) else TurboAE.load(model, k)
        sizes = self._model.sizes
        super().__init__(k, k * sizes.outputs)
        if iterations not in (None, sizes.iterations) and not sizes.can_stop_early:
            raise ValueError(f"this network has weights for exactly {sizes.iterations} iterations")
        self._iterations, self._stop_early = iterations or sizes.iterations, stop_early
        self._encoder = Network(self._encoded, 3200 // k)
        self._decoder = Network(self._decided, 3200 // k)

    def _encoded(self, bits: Tensor) -> Tensor:
        x = self._model.encode(bits)
        return (puncture(x) if self._model.sizes.punctured else x).flatten(1)

    def _decided(self, values: Tensor, gains: Tensor) -> tuple[Tensor, ...]:
        """The bits, and from a decoder that can stop early the status of each frame."""
        model = self._model
        if model.sizes.punctured:
            values, gains = depuncture(values), depuncture(gains)
        if not model.sizes.can_stop_early:
            return (model.decoder(values, gains, model.order) > 0,)
        llrs, iterations, converged = model.decoder.iterate(
            values, gains, model.order, self._iterations, self._stop_early
        )
        return llrs > 0, iterations, converged

    def _encode(self, bits: Array) -> Array:
        return paired(self._encoder(bits) if len(bits) else np.zeros((0, self.n)))

    def _decode(self, y: Array, noise_var: float, h: Array | None) -> tuple[Array, Array, Array]:
        if not y.size:
            return Decoded.at_once(np.zeros((0, self.k), np.uint8))
        shape = -1, self.k, self._model.sizes.outputs
        received = (x.reshape(shape) for x in unpaired(y, noise_var, h, self.n))
        bits, *status = self._decoder(*received)
        iterations, converged = status or (np.full(len(bits), self._iterations), np.ones(len(bits)))
        return bits.view(np.uint8), iterations.astype(np.int32), converged.astype(bool)
