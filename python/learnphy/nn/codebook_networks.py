"""Networks that decode a codebook."""

import torch
from torch import Tensor, nn

from .networks import bit_table, dense_layers


class PapersNetwork(nn.Module):
    """Equalised values [frames, n] -> an estimate of each bit, from 0 to 1."""

    preset = "paper"

    def __init__(self, k: int, word_size: int, repeats: int) -> None:
        super().__init__()
        self.layers = dense_layers([word_size * repeats, 1024, 512, 256, 128, k])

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

    def __init__(self, k: int, word_size: int, repeats: int) -> None:
        super().__init__()
        self.centres = nn.Parameter(0.1 * torch.randn(2**k, word_size))
        self.log_sharpness = nn.Parameter(torch.zeros(()))
        self.register_buffer("bits", bit_table(k), persistent=False)

    def _scores(self, values: Tensor) -> Tensor:
        mean = values.unflatten(1, (-1, self.centres.shape[1])).mean(1)
        return torch.addmm(-self.centres.square().sum(1) / 2, mean, self.centres.T)

    def forward(self, values: Tensor) -> Tensor:
        return self.bits[self._scores(values).numpy().argmax(1)]  # torch's own argmax is slower

    def loss(self, values: Tensor, labels: Tensor) -> Tensor:
        return nn.functional.cross_entropy(self._scores(values) * self.log_sharpness.exp(), labels)


PRESETS = {network.preset: network for network in (SmallNetwork, PapersNetwork)}
