"""An encoder and a decoder together, and their file."""

from dataclasses import asdict
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ...core.arrays import Array
from ...core.files import FilePath
from ...core.weights import write_weights
from ..state import arrays_of, load_into
from .decoders import IterativeDecoder
from .encoders import LearnedEncoder, TurboEncoder
from .files import REMEDY, Saved, interleaver
from .shared_cnn import SharedCnn
from .sizes import Sizes
from .trellis_cnn import TrellisCnn


class TurboAE(nn.Module):
    """The networks slide along the frame, so only the interleaver depends on its length `k`.

    An `order` takes the place of our own interleaver, and is saved with the weights.
    """

    def __init__(self, sizes: Sizes, k: int, order: Array | None = None) -> None:
        super().__init__()
        self.sizes = sizes
        self.encoder: Any = TurboEncoder() if sizes.encoder == "turbo" else LearnedEncoder(sizes)
        decoder = {"trellis": TrellisCnn, "shared-cnn": SharedCnn}.get(
            sizes.decoder, IterativeDecoder
        )
        self.decoder: Any = None if sizes.decoder == "none" else decoder(sizes)
        self._has_own_order = order is not None
        if order is None:
            order = interleaver(k) if sizes.interleaved else np.arange(k)
        self.register_buffer("order", torch.from_numpy(order), persistent=False)

    def encode(self, bits: Tensor) -> Tensor:
        return self.encoder(bits, self.order)

    def save(self, path: FilePath, record: dict[str, Any]) -> None:
        """Saves the power normalisation as it is, unless the encoder is still in training."""
        if self.encoder.training:
            self.encoder.freeze(self.order)
        tensors, sizes = arrays_of(self, "networks."), asdict(self.sizes)
        if not self.sizes.punctured:
            del sizes["punctured"]
        if not self.sizes.last_elu:
            del sizes["last_elu"]  # so that release 1 reads the file too
        elif (padded := self.encoder.padded_tables(self.order)) is not None:
            tensors["padded_tables"] = padded.cpu().numpy()
        if self._has_own_order:
            record = record | {"interleaver": self.order.tolist()}
        if self.sizes.has_tables:
            tensors["tables"] = self.encoder.tables().cpu().numpy()
        write_weights(path, "turboae", tensors, {"sizes": sizes, "k": len(self.order), **record})

    @classmethod
    def load(cls, saved: Saved, k: int) -> "TurboAE":
        try:
            sizes = Sizes.checked(saved.record["sizes"])
        except (TypeError, ValueError) as error:
            raise saved.error(
                f"its sizes are not of a network that this version has ({error})"
            ) from None
        if sizes.decoder == "none":
            raise saved.error("it holds an encoder alone, which only decoder=bcjr can use")
        with torch.random.fork_rng(devices=[]):
            model = cls(sizes, k, saved.own_interleaver(k))
        load_into(model, saved.tensors, "networks.", saved.path, REMEDY)
        if not sizes.has_tables and saved.record.get("k") != k:  # its edges weigh differently
            model.encoder.freeze(model.order)
        return model
