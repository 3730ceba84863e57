"""The shapes of the networks, and the named presets."""

from dataclasses import dataclass, replace
from typing import Any

from ...core.errors import whole_number


@dataclass(frozen=True)
class Sizes:
    """The defaults are Table 1 of the paper."""

    streams: int = 3
    binary: bool = False
    interleaved: bool = True
    circular: bool = False
    encoder: str = "cnn"  # cnn, gru, or turbo for a fixed turbo code
    encoder_kernels: tuple[int, ...] = (5, 5)
    encoder_width: int = 100
    decoder: str = "cnn"  # cnn, gru or trellis
    decoder_layers: int = 5
    decoder_width: int = 100
    features: int = 5
    iterations: int = 6

    @property
    def window(self) -> int:
        """The message bits that one output of a CNN encoder depends on."""
        return sum(kernel - 1 for kernel in self.encoder_kernels) + 1

    @property
    def has_tables(self) -> bool:
        odd = all(kernel % 2 for kernel in self.encoder_kernels)
        return (
            self.encoder == "cnn"
            and self.circular
            and self.interleaved
            and odd
            and 3 <= self.window <= 7
        )

    @classmethod
    def checked(cls, fields: dict[str, Any]) -> "Sizes":
        """Sizes from a file, which must not be able to ask for a network of any size it likes."""
        sizes = cls(**fields)
        sizes = replace(sizes, encoder_kernels=tuple(sizes.encoder_kernels))
        whole_number("streams", sizes.streams, 2, 3)
        for count in (
            len(sizes.encoder_kernels),
            *sizes.encoder_kernels,
            sizes.decoder_layers,
            sizes.features,
            sizes.iterations,
        ):
            whole_number("a count", count, 1, 16)
        for width in (sizes.encoder_width, sizes.decoder_width):
            whole_number("a width", width, 1, 256)
        known = sizes.encoder in ("cnn", "gru", "turbo") and sizes.decoder in (
            "cnn",
            "gru",
            "trellis",
        )
        if not known or (sizes.decoder == "trellis" and not sizes.has_tables):
            raise ValueError("the encoder and the decoder do not go together")
        return sizes


PRESETS = {
    "small": Sizes(
        circular=True, encoder_kernels=(5, 1), encoder_width=64,
        decoder="trellis", decoder_layers=6, decoder_width=48, iterations=12,
    ),
    "paper": Sizes(),
    "gru": Sizes(encoder="gru", decoder="gru", decoder_layers=2),
    "cnn-ae": Sizes(interleaved=False, iterations=1),
    "deepturbo": Sizes(encoder="turbo", binary=True),
}  # fmt: skip
