"""Optimises points and labels directly for GMI under the exact demapper.

A network trained from random weights settles in whichever labelling it meets first. Several
starts and label swaps get out of those, and give the network a better place to begin.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import Tensor

from ..core.arrays import Array
from ..core.progress import Progress
from ..modulations import gray
from ..modulations.base import unit_power
from ..modulations.information import noise_nodes, power_nodes
from ..nn.networks import bit_table, log_likelihoods, normalised
from ..nn.state import as_complex, as_pairs
from .labelling import relabel

#: The log-sum-exp of M powers is above their maximum by at most ln(M) over this.
_PEAK_SHARPNESS = 30


def soft_papr(points: Tensor) -> Tensor:
    """A smooth peak power, for points of mean power 1."""
    return torch.logsumexp(_PEAK_SHARPNESS * points.square().sum(1), 0) / _PEAK_SHARPNESS


class Objective:
    """Bits a symbol lost to noise, by quadrature, plus the weighted PAPR."""

    def __init__(
        self, bits: int, noise_var: float, fading: bool, papr_weight: float, order: int
    ) -> None:
        nodes, node_weights = noise_nodes(order)
        powers, power_weights = power_nodes(fading, 7)
        snr = np.repeat(powers / noise_var, len(nodes))
        self.noise_var = noise_var
        self._noise = as_pairs(np.tile(nodes, len(powers)) / np.sqrt(snr))
        self._snr = torch.tensor(snr, dtype=torch.float32).repeat(2**bits)[:, None]
        self._weights = torch.tensor(np.outer(power_weights, node_weights).ravel())
        self._bits = bit_table(bits)
        self._papr_weight = papr_weight
        #: How much each bit of the label counts.
        self.bit_weights = torch.ones(bits)

    def _scores(self, points: Tensor) -> Tensor:
        """Log-likelihoods, as [point sent and node of the noise, point]."""
        y = (points[:, None] + self._noise).flatten(0, 1)
        return log_likelihoods(y * self._snr, self._snr, points)

    def __call__(self, points: Tensor) -> Tensor:
        scores = self._scores(points)
        # The floor keeps subnormal numbers, which are very slow, out of the sums.
        odds = (scores - scores.detach().amax(1, keepdim=True)).clamp(min=-40).exp()
        sums = (odds @ torch.cat([self._bits, 1 - self._bits], 1)).unflatten(0, (len(points), -1))
        one, zero = sums.chunk(2, -1)
        loss = torch.log2((one + zero) / torch.where(self._bits[:, None] > 0, one, zero))
        cost = ((loss @ self.bit_weights).double() @ self._weights).mean()
        return cost + self._papr_weight * soft_papr(points)

    def descend(self, start: Array, steps: int) -> tuple[float, Array]:
        """The nearest local minimum by L-BFGS, and its points."""
        free = as_pairs(unit_power(start)).requires_grad_()
        optimiser = torch.optim.LBFGS(
            [free], max_iter=steps, history_size=20, tolerance_change=1e-7,
            line_search_fn="strong_wolfe",
        )  # fmt: skip

        def evaluate() -> Tensor:
            optimiser.zero_grad()
            cost = self(normalised(free - free.mean(0)))
            cost.backward()
            return cost.detach()

        optimiser.step(evaluate)
        points = normalised(free - free.mean(0)).detach()
        return float(self(points)), as_complex(points)


def _starts(bits: int, rng: np.random.Generator, noise_var: float) -> Iterator[Array]:
    count = 2**bits
    shaped = [gray.qam(count)]
    shaped += [gray.apsk(2**ring_bits, count >> ring_bits) for ring_bits in range(bits // 2 + 1)]
    for points in shaped[: 1 + (bits > 1)] if bits <= 2 else shaped:
        # A perturbation, since a symmetric start is a saddle point.
        yield unit_power(points) + 0.01 * rng.normal(size=(count, 2)) @ [1, 1j]
    for _ in range(8 if bits <= 5 else 2 if bits == 6 else 0):
        cloud = unit_power(np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count)))
        yield relabel(cloud, noise_var, rng, sweeps=60, first_temperature=0.3)


def search_points(
    bits: int,
    noise_var: float,
    fading: bool,
    papr_weight: float,
    seed: int,
    progress: Progress,
    objective: Callable[..., Objective] = Objective,
) -> Array:
    """Multi-start local search, then basin hopping over positions and labels."""
    rng = np.random.default_rng(seed)
    rough = objective(bits, noise_var, fading, papr_weight, 5 if fading or bits > 6 else 6)
    starts = list(_starts(bits, rng, noise_var))
    steps = 100 if bits <= 8 else 30
    found = [rough.descend(x, steps) for x in progress.over("Trying starting points", starts)]
    cost, points = min(found, key=lambda result: result[0])

    for attempt in progress.over("Swapping labels", range(24 if bits <= 6 else 4)):
        if attempt % 2:
            perturbed = relabel(
                points, noise_var, rng, sweeps=30, first_temperature=rng.uniform(0.02, 0.08)
            )
        else:
            perturbed = points + 0.5 * math.sqrt(noise_var) * rng.normal(size=(2**bits, 2)) @ [
                1,
                1j,
            ]
        if (result := rough.descend(perturbed, steps))[0] < cost:
            cost, points = result

    fine = objective(
        bits, noise_var, fading, papr_weight, 14 if bits <= 5 else 10 if bits <= 8 else 6
    )
    for _ in progress.over("Polishing", range(2)):
        points = fine.descend(points, steps)[1]
    return points
