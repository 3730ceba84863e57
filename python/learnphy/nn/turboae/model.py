"""An encoder and a decoder together, and their file."""

from dataclasses import asdict
from typing import Any

import torch
from torch import Tensor, nn

from ...core.files import FilePath
from ...core.weights import write_weights
from ..state import arrays_of, load_into
from .decoders import IterativeDecoder
from .encoders import LearnedEncoder, TurboEncoder
from .files import REMEDY, Saved, interleaver
from .sizes import Sizes
from .trellis_cnn import TrellisCnn


class TurboAE(nn.Module):
    """The networks slide along the frame, so only the interleaver depends on its length `k`."""

    def __init__(self, sizes: Sizes, k: int) -> None:
        super().__init__()
        self.sizes = sizes
        self.encoder: Any = TurboEncoder() if sizes.encoder == "turbo" else LearnedEncoder(sizes)
        self.decoder: Any = (
            TrellisCnn(sizes) if sizes.decoder == "trellis" else IterativeDecoder(sizes)
        )
        order = torch.from_numpy(interleaver(k)) if sizes.interleaved else torch.arange(k)
        self.register_buffer("order", order, persistent=False)

    def encode(self, bits: Tensor) -> Tensor:
        return self.encoder(bits, self.order)

    def save(self, path: FilePath, record: dict[str, Any]) -> None:
        self.encoder.freeze(self.order)
        tensors = arrays_of(self, "networks.")
        if self.sizes.has_tables:
            tensors["tables"] = self.encoder.tables().cpu().numpy()
        write_weights(
            path, "turboae", tensors, {"sizes": asdict(self.sizes), "k": len(self.order), **record}
        )

    @classmethod
    def load(cls, saved: Saved, k: int) -> "TurboAE":
        try:
            sizes = Sizes.checked(saved.record["sizes"])
        except (TypeError, ValueError) as error:
            raise saved.error(
                f"its sizes are not of a network that this version has ({error})"
            ) from None
        with torch.random.fork_rng(devices=[]):
            model = cls(sizes, k)
        load_into(model, saved.tensors, "networks.", saved.path, REMEDY)
        if not sizes.has_tables and saved.record.get("k") != k:  # its edges weigh differently
            model.encoder.freeze(model.order)
        return model
