"""Power constraints under which a frame does not depend on its batch, once training is over."""

import torch
from torch import Tensor, nn

#: The weight of each batch in the running mean.
_MOMENTUM = 0.2
_LEAST_POWER = 1e-20


def _powers(x: Tensor) -> Tensor:
    return x.real.square() + x.imag.square() if x.is_complex() else x.square()


class FramePower(nn.Module):
    def forward(self, x: Tensor) -> Tensor:
        return x / _powers(x).mean(-1, keepdim=True).clamp(min=_LEAST_POWER).sqrt()


class AveragePower(nn.Module):
    power: Tensor
    batches: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("power", torch.ones(()))
        self.register_buffer("batches", torch.zeros((), dtype=torch.int64))

    def forward(self, x: Tensor) -> Tensor:
        if not self.training:
            return x / self.power.sqrt()
        power = _powers(x).mean().clamp(min=_LEAST_POWER)
        self.batches += 1
        self.power += (power.detach() - self.power) * (1 / self.batches).clamp(min=_MOMENTUM)
        return x / power.sqrt()
