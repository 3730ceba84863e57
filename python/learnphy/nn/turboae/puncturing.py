"""Rate 1/2 from three streams: even places leave out the last one, and odd places the first."""

import torch
from torch import Tensor
from torch.nn.functional import pad


def _is_odd(x: Tensor) -> Tensor:
    return torch.arange(x.shape[-2], device=x.device)[:, None] % 2 == 1


def puncture(x: Tensor) -> Tensor:
    """[frames, k, 3] -> [frames, k, 2]."""
    return torch.where(_is_odd(x), x[..., 1:], x[..., :2])


def depuncture(x: Tensor) -> Tensor:
    """[frames, k, 2] -> [frames, k, 3], with 0 for what was not sent."""
    return torch.where(_is_odd(x), pad(x, (1, 0)), pad(x, (0, 1)))
