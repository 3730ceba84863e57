"""The paper's iterative CNN decoder, with the same two networks in every iteration."""

import torch
from torch import Tensor, nn

from .layers import Convolutions
from .sizes import Sizes
from .stopping import iterate

#: The networks take and give LLRs in this unit, so that their values stay near 1.
LLR_UNIT = 3
#: Limits on the inputs, which keep a network within what it was trained on.
_MAX_PRIOR, _MAX_VALUE = 12, 30


class SharedCnn(nn.Module):
    """Each stage gives the extrinsic LLR of each bit, which is the other stage's prior."""

    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.iterations = sizes.iterations
        self.stages = nn.ModuleList(
            Convolutions(3, sizes.decoder_width, [5] * sizes.decoder_layers, 1, sizes.circular)
            for _ in range(2)
        )

    @staticmethod
    def received(values: Tensor, gains: Tensor) -> tuple[Tensor, Tensor]:
        """The two streams [frames, k, 2] of each stage, over the frame's mean gain.

        Weighting each value by its own gain does worse in fading, which the networks never saw.
        The second stage's other stream tells it only what the noise was doing at the time.
        """
        y = values / gains.mean((1, 2), keepdim=True).clamp(min=1e-6)
        y = y.clamp(-_MAX_VALUE, _MAX_VALUE)
        return y[..., :2], y[..., -2:]

    @staticmethod
    def inputs(received: Tensor, prior: Tensor) -> Tensor:
        return torch.cat([received, prior.clamp(-_MAX_PRIOR, _MAX_PRIOR)[..., None] / LLR_UNIT], -1)

    def extrinsic(self, stage: int, received: Tensor, prior: Tensor) -> Tensor:
        return LLR_UNIT * self.stages[stage](self.inputs(received, prior))[..., 0]

    def forward(self, values: Tensor, gains: Tensor, order: Tensor) -> Tensor:
        """values = gains x + unit noise, as [frames, k, streams] -> LLRs [frames, k]."""
        return self.iterate(values, gains, order, self.iterations, False)[0]

    def iterate(
        self, values: Tensor, gains: Tensor, order: Tensor, most: int, stop_early: bool
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The LLRs, and for each frame its iterations and whether its decisions converged."""
        deinterleave = order.argsort()

        def iteration(_: int, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
            first, second = (x.transpose(0, 2) for x in state[1:])
            from_first = self.extrinsic(0, first, state[0].T)
            from_second = self.extrinsic(1, second, from_first[:, order])[:, deinterleave]
            return (from_first + from_second).T, [from_second.T, *state[1:]]

        received = [x.transpose(0, 2) for x in self.received(values, gains)]
        return iterate(iteration, [torch.zeros_like(received[0][0]), *received], most, stop_early)
