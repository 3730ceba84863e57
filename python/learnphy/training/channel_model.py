"""A network that stands in for a measured channel, so that points can be optimised for it."""

from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from ..core.arrays import Array
from ..core.progress import Progress
from ..modulations.base import unit_power
from ..modulations.fitted import FittedModulation
from ..nn.state import as_complex, as_pairs
from .modems import adam, descend
from .point_search import Objective, search_points


class ChannelModel(nn.Module):
    """From a point to the mean and the Cholesky factor of the Gaussian that is received."""

    def __init__(self, max_radius: float) -> None:
        super().__init__()
        self.max_radius = max_radius
        self.layers = nn.Sequential(
            nn.Linear(2, 32), nn.SiLU(), nn.Linear(32, 32), nn.SiLU(), nn.Linear(32, 5)
        )

    def forward(self, points: Tensor) -> tuple[Tensor, Tensor]:
        # Nothing is known beyond the sounded disc, so going there must gain nothing.
        known = points * (
            self.max_radius / points.norm(dim=1, keepdim=True).clamp(min=self.max_radius)
        )
        shift, (i, q, off_diagonal) = (out := self.layers(known))[:, :2], out[:, 2:].T
        cholesky = torch.stack([i.exp(), 0 * off_diagonal, off_diagonal, q.exp()], 1).view(-1, 2, 2)
        return known + 0.3 * shift, cholesky

    @classmethod
    def fit(cls, sounded: FittedModulation, noise_var: float, progress: Progress) -> "ChannelModel":
        """By maximum likelihood, for which each sounded point's moments are enough."""
        points, centres = as_pairs(sounded.points), as_pairs(sounded.centres)
        spreads, model = torch.tensor(sounded.spreads).float(), cls(float(points.norm(dim=1).max()))

        def loss() -> Tensor:
            mean, cholesky = model(points)
            inverse, residual = _inverse(cholesky), (centres - mean)[..., None] / noise_var**0.5
            mahalanobis = ((inverse @ (spreads + residual @ residual.mT)) * inverse).sum((1, 2))
            return (mahalanobis + _log_determinant(cholesky)).mean()

        descend(adam(model.parameters(), 0.02), loss, 4000, "Modelling the channel", progress)
        return model.requires_grad_(False)

    def modulation(self, points: Array) -> FittedModulation:
        mean, cholesky = self(as_pairs(points))
        return FittedModulation(
            points, as_complex(mean), (cholesky @ cholesky.mT / 2).double().numpy()
        )


def _inverse(cholesky: Tensor) -> Tensor:
    i, zero, off_diagonal, q = cholesky.flatten(1).T
    return torch.stack([1 / i, zero, -off_diagonal / (i * q), 1 / q], 1).view(-1, 2, 2)


def _log_determinant(cholesky: Tensor) -> Tensor:
    return (cholesky[:, 0, 0] * cholesky[:, 1, 1]).log()


class _ThroughModel(Objective):
    def __init__(self, model: ChannelModel, *setting: object) -> None:
        super().__init__(*setting)  # type: ignore[arg-type]
        self._model = model

    def _scores(self, points: Tensor) -> Tensor:
        mean, cholesky = self._model(points)
        y, inverse = (mean[:, None] + self._noise @ cholesky.mT).flatten(0, 1), _inverse(cholesky)
        i, q = (y @ row.T - (row * mean).sum(1) for row in inverse.unbind(1))
        return (i.square() + q.square()) / -self.noise_var - _log_determinant(cholesky)


def points_for(
    model: ChannelModel, bits: int, noise_var: float, seed: int, progress: Progress
) -> FittedModulation:
    found = search_points(bits, noise_var, False, 0, seed, progress, partial(_ThroughModel, model))
    return model.modulation(unit_power(np.asarray(found)))
