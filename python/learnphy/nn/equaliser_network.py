"""The neural equaliser as it is trained. `lib/kernels/modem/neural_equaliser.h` describes it."""

import torch
from torch import Tensor, nn


class EqualiserNetwork(nn.Module):
    """It starts as no equaliser at all, with branches that interpolate between the symbols."""

    def __init__(self, reach: int, branches: int, hidden: int) -> None:
        super().__init__()
        steps = torch.arange(branches)
        offsets = (steps + 1) // 2 * (1 - 2 * (steps % 2)) / 4
        times = torch.arange(-reach, reach + 1)[:, None] - offsets
        taps = times.sinc() * (-((times / 3) ** 2)).exp()
        self.filters = nn.Parameter(torch.stack([taps, 0 * taps], 2))
        # Each hidden unit starts as a knee in one branch's magnitude.
        first = 0.1 * torch.randn(hidden, branches)
        first[torch.arange(hidden), torch.arange(hidden) % branches] += 1
        self.first = nn.Parameter(first)
        self.first_bias = nn.Parameter(-torch.linspace(1.4, 0.3, hidden))
        self.by_level = nn.Parameter(torch.zeros(hidden))
        self.second = nn.Parameter(torch.zeros(hidden, 2 * branches + 1))
        self.second_bias = nn.Parameter(torch.eye(2 * branches + 1)[0].clone())
        self.image, self.offset = nn.Parameter(torch.zeros(2)), nn.Parameter(torch.zeros(2))

    def forward(self, real: Tensor, imag: Tensor, level: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """From windows [batch, taps] to each middle symbol's parts, and the log of its variance."""
        a, b = self.filters.unbind(2)
        x, y = real @ a - imag @ b, real @ b + imag @ a
        bias = self.first_bias + level[:, None] * self.by_level
        hidden = torch.addmm(bias, (x * x + y * y + 1e-12).sqrt(), self.first.T).relu()
        c, d, variance = (
            torch.addmm(self.second_bias[part], hidden, self.second[:, part])
            for part in (slice(0, -1, 2), slice(1, -1, 2), slice(-1, None))
        )
        i, q, (e, f) = real[:, len(a) // 2], imag[:, len(a) // 2], self.image
        return (
            (c * x - d * y).sum(1) + e * i + f * q + self.offset[0],
            (c * y + d * x).sum(1) + f * i - e * q + self.offset[1],
            variance[:, 0].clamp(-4, 8),
        )
