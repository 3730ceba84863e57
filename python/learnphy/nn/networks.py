"""The mappers and demappers of the papers."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

from ..core.arrays import label_bits
from .demapper_sizes import equalised_sizes, likelihood_sizes

#: The largest condition number that a mapper's hidden activations may have, over all labels.
MAX_COND = 1000


def dense_layers(sizes: Sequence[int], batch_norm: bool = False) -> nn.Sequential:
    """Linear layers with ReLUs between them."""
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(sizes[:-1]):
        layers.append(nn.Linear(inputs, outputs))
        layers += [nn.BatchNorm1d(outputs)] * batch_norm + [nn.ReLU(inplace=True)]
    return nn.Sequential(*layers, nn.Linear(sizes[-2], sizes[-1]))


def normalised(points: Tensor) -> Tensor:
    """[points, 2] at a mean power of 1."""
    return points * points.square().sum(1).mean().rsqrt()


class Mapper(nn.Module):
    """A network from labels to points. It takes all labels at once, to normalise over them."""

    inputs: Tensor
    layers: nn.Sequential

    def forward(self) -> Tensor:
        """[points, 2], indexed by label."""
        return normalised(self.layers(self.inputs))

    @torch.no_grad()
    def imitate(self, points: Tensor) -> None:
        """Solves for the last layer that gives these points.

        With ill-conditioned hidden layers, that layer would magnify their rounding errors, and
        each CPU would give other points. Such layers are drawn again first.
        """
        generator = torch.Generator().manual_seed(0)
        while not torch.linalg.cond(hidden := self.layers[:-1](self.inputs).double()) < MAX_COND:
            self._redraw(generator)
        last = self.layers[-1]
        last.bias.zero_()
        last.weight.copy_((torch.linalg.pinv(hidden) @ points.double()).T)

    def _redraw(self, generator: torch.Generator) -> None:
        """Saturated and sparse units tell labels apart. Nearly linear ones give a low rank."""
        for layer in self.layers[:-1]:
            if isinstance(layer, nn.Linear):
                layer.weight.normal_(generator=generator)
                layer.bias.zero_()
            elif isinstance(layer, nn.BatchNorm1d):
                layer.weight.fill_(4)
                layer.bias.uniform_(-4, 0, generator=generator)


class OneHotMapper(Mapper):
    """The FEC-URC-AE paper's mapper: a one-hot label, 2M hidden units, a point."""

    def __init__(self, bits: int) -> None:
        super().__init__()
        count = 2**bits
        self.register_buffer("inputs", torch.eye(count), persistent=False)
        self.layers = dense_layers([count, 2 * count, 2])
        nn.init.normal_(self.layers[0].weight)


class BitMapper(Mapper):
    """The GMI paper's mapper: the label's bits, a tanh layer, then ReLU layers, all
    batch-normalised.

    Its batch is always the whole set of labels, so the statistics never need freezing.
    """

    def __init__(self, bits: int) -> None:
        super().__init__()
        count = 2**bits
        hidden = (
            [16, 64, 32] if count <= 16 else [64, *[2 * max(count, 64)] * (3 if count <= 64 else 1)]
        )
        self.register_buffer("inputs", bit_table(bits), persistent=False)
        layers: list[nn.Module] = []
        for inputs, outputs in pairwise([bits, *hidden]):
            activation = nn.ReLU() if layers else nn.Tanh()
            layers += [
                nn.Linear(inputs, outputs),
                nn.BatchNorm1d(outputs, track_running_stats=False),
                activation,
            ]
        self.layers = nn.Sequential(*layers, nn.Linear(hidden[-1], 2))

    def forward(self) -> Tensor:
        points = self.layers(self.inputs)
        return normalised(points - points.mean(0))


class Demapper(nn.Module):
    """A network from a received symbol to the LLRs of its bits.

    lib/kernels/mapping/neural_demapper.cc works out the same in C++, once it is trained.
    """

    def forward(self, matched: Tensor, snr: Tensor, points: Tensor) -> Tensor:
        """`matched` is y h* / N0 as [symbols, 2], and `snr` is |h|^2 / N0 as [symbols, 1]."""
        raise NotImplementedError


class EqualisedDemapper(Demapper):
    """The FEC-URC-AE paper's demapper: the equalised symbol and |h|^2, two layers of 4M.

    LLRs depend on |h|^2 only through |h|^2 / N0, and grow in step with it. Feeding that in and
    scaling the output by it lets one network serve every SNR. The equaliser is MMSE, which
    stays bounded in a deep fade.
    """

    def __init__(self, bits: int) -> None:
        super().__init__()
        self.layers = dense_layers(equalised_sizes(bits))

    def forward(self, matched: Tensor, snr: Tensor, points: Tensor) -> Tensor:
        scale = snr + 1
        return self.layers(torch.cat([matched / scale, scale.rsqrt()], 1)) * scale


def log_likelihoods(matched: Tensor, snr: Tensor, points: Tensor) -> Tensor:
    """ln p(y | x) as [symbols, points], less a term that all points share."""
    terms = torch.cat([2 * points, -points.square().sum(1, keepdim=True)], 1)
    return torch.cat([matched, snr], 1) @ terms.T


class LikelihoodDemapper(Demapper):
    """The GMI paper's demapper, on the log-likelihood of every point.

    They are taken relative to their sum and floored, which keeps them in one range at any SNR.
    """

    def __init__(self, bits: int, hidden: Sequence[int] | None = None) -> None:
        super().__init__()
        sizes = [2**bits, *hidden, bits] if hidden else likelihood_sizes(bits)
        self.layers = dense_layers(sizes, batch_norm=True)

    def forward(self, matched: Tensor, snr: Tensor, points: Tensor) -> Tensor:
        scores = log_likelihoods(matched, snr, points)
        scores = (scores - scores.amax(1, keepdim=True)).clamp(min=-30).log_softmax(1)
        return 4 * self.layers((scores / 12 + 1).clamp(min=0))


def bit_table(bits: int) -> Tensor:
    return torch.from_numpy(label_bits(bits)).float()


#: The networks of each system, by the name that a weights file gives.
SYSTEMS: dict[str, tuple[type[Mapper], type[Demapper]]] = {
    "ae": (OneHotMapper, EqualisedDemapper),
    "gmi": (BitMapper, LikelihoodDemapper),
}
