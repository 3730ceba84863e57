"""A tail-biting BCJR on tables, in torch, so that gradients can pass through it.

The algorithm is from Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for
minimizing symbol error rate" (1974).
"""

import torch
from torch import Tensor

#: Steps around the circle before the frame starts, in which the state metrics forget their start.
_WARM_UP = 20
#: Limits that keep products of probabilities within float32.
_MIN_LOG_METRIC, _MAX_PRIOR = -20, 18


def windows(bits: Tensor, window: int) -> Tensor:
    """For each place in [frames, k], the window of bits that ends there, as a number."""
    return sum(bits.roll(age, 1).long() << age for age in range(window))


def mirrored(branches: int) -> list[int]:
    """Each branch with its bits reversed. Read so, the backward recursion is the forward one."""
    return [int(f"{branch:0{branches.bit_length() - 1}b}"[::-1], 2) for branch in range(branches)]


def branch_likelihoods(tables: Tensor, values: Tensor, gains: Tensor, heavy_tails: bool) -> Tensor:
    """[k, branches, frames], from tables [streams, branches] and values and gains
    [frames, k, streams].
    """
    values, gains = (x.permute(2, 1, 0)[:, :, None] for x in (values, gains))
    squared_errors = (values - gains * tables[:, None, :, None]).square()
    # With heavy tails, this is the log density of Student's t with 3 degrees of freedom.
    scores = (-2 * squared_errors.log1p() if heavy_tails else -0.5 * squared_errors).sum(0)
    return (scores - scores.detach().amax(1, keepdim=True)).clamp(min=_MIN_LOG_METRIC).exp()


def _bit_weights(prior: Tensor) -> Tensor:
    one = prior.T.clamp(-_MAX_PRIOR, _MAX_PRIOR)
    return torch.stack([(-one).sigmoid(), one.sigmoid()], 1)[:, None]


def _branch_products(likelihoods: Tensor, prior: Tensor) -> Tensor:
    """alpha times likelihood times beta, as [k, state, entering bit, frames]."""
    k, branches, frames = likelihoods.shape
    states = branches // 2
    weights = (likelihoods.view(k, states, 2, frames) * _bit_weights(prior)).view_as(likelihoods)

    mirror = mirrored(branches)
    steps = torch.cat([weights, weights.flip(0)[:, mirror]], 2).view(k, states, 2, -1).unbind()
    metric, history = torch.ones(states, 2 * frames, device=prior.device), []
    for step in range(-_WARM_UP, k):
        history.append(metric)
        metric = (metric[:, None] * steps[step % k]).view(2, states, -1).sum(0)
        metric = metric / metric.detach().sum(0) + 1e-15
    alpha, beta = torch.stack(history[_WARM_UP:]).chunk(2, 2)
    beta = beta.flip(0)[:, [branch // 2 for branch in mirror[:states]]]

    paths = (alpha[:, :, None] * likelihoods.view(k, states, 2, frames)).view(k, 2, states, frames)
    return (paths * beta[:, None]).view(k, states, 2, frames)


def _llrs(products: Tensor) -> Tensor:
    sums = products.sum(1) + 1e-30
    return (sums[:, 1].log() - sums[:, 0].log()).T


def extrinsic(likelihoods: Tensor, prior: Tensor) -> Tensor:
    """Extrinsic LLRs [frames, k] of the bit that enters at each step."""
    return _llrs(_branch_products(likelihoods, prior))


def soft_outputs(likelihoods: Tensor, prior: Tensor) -> tuple[Tensor, Tensor]:
    """The extrinsic LLRs, and each branch's a-posteriori probability [frames, k, branches]."""
    products = _branch_products(likelihoods, prior)
    branches = (products * _bit_weights(prior)).flatten(1, 2) + 1e-35
    return _llrs(products), (branches / branches.sum(1, keepdim=True)).permute(2, 0, 1)
