"""An iterative CNN decoder whose weights begin as the encoder's trellis.

A CNN of this cost does not find the parity structure of a strong encoder from random weights. So
this one has a channel for each state, and gated layers that each pass the state metrics of
the BCJR algorithm (alpha and beta) one place along the frame, at all places at once. Training then
adapts it to the channel.
"""

import torch
from torch import Tensor, nn

from ..networks import dense_layers
from .bcjr import mirrored
from .sizes import Sizes
from .stopping import iterate

#: Stronger signals are scaled down to this, the top of the training range.
_LARGEST_GAIN = 3.0
#: Limits that keep products of probabilities within float32: on a received value, on a log branch
#: metric relative to the best, and on an a-priori LLR.
_MAX_VALUE, _MIN_LOG_METRIC, _MAX_PRIOR = 50, -16, 14
#: The first log weight of a transition that the trellis lacks. It is finite, so it can be trained.
_NO_TRANSITION = -24.0


class BranchMetricNetwork(nn.Module):
    """One trellis step's log branch metrics (log gamma): Gaussian, plus a learned correction."""

    def __init__(self, streams: int, width: int, branches: int) -> None:
        super().__init__()
        self.gaussian = nn.Linear(2 * streams, branches, bias=False)
        self.learned = dense_layers([2 * streams, width, width, streams + branches])
        for weights in self.learned[-1].parameters():
            nn.init.zeros_(weights)

    @torch.no_grad()
    def assume_gaussian(self, tables: Tensor) -> None:
        self.gaussian.weight.copy_(torch.cat([tables, -tables.square() / 2]).T)

    def forward(self, values: Tensor, gains: Tensor) -> Tensor:
        attenuation = _LARGEST_GAIN / gains.clamp(min=_LARGEST_GAIN)
        values, gains, streams = (
            (values * attenuation).clamp(-_MAX_VALUE, _MAX_VALUE),
            gains * attenuation,
            values.shape[-1],
        )
        learned = self.learned(torch.cat([values.asinh(), gains - 1], -1))
        reliability = 2 * learned[..., :streams].sigmoid() * gains
        correction = learned[..., streams:] * gains.mean(-1, keepdim=True)
        return (
            self.gaussian(torch.cat([reliability * values, reliability * gains], -1)) + correction
        )


class Component(nn.Module):
    """Tensors here are [direction, channel, place, frame], and the second direction is reversed."""

    def __init__(self, streams: int, sizes: Sizes) -> None:
        super().__init__()
        branches = 2**sizes.window
        self.states, self.depth, self.delay = branches // 2, sizes.decoder_layers, sizes.window // 2
        # `listener` and `spread` are keys in the weights files, so they keep these names.
        self.listener = BranchMetricNetwork(streams, sizes.decoder_width, branches)
        self._mirror = mirrored(branches)
        leaves_state = torch.arange(branches)[:, None] // 2 == torch.arange(self.states)
        #: The convolution from the states at one place to the branches at the next, as logarithms.
        self.spread = nn.Parameter(torch.where(leaves_state, 0.0, _NO_TRANSITION).repeat(2, 1, 1))
        self.prior_weight = nn.Parameter(torch.ones(sizes.iterations))

    def branch_metrics(self, values: Tensor, gains: Tensor) -> Tensor:
        scores = self.listener(values, gains).roll(self.delay, 1).permute(2, 1, 0).contiguous()
        return (scores - scores.detach().amax(0)).clamp(min=_MIN_LOG_METRIC).exp()

    def forward(
        self, gamma: Tensor, prior: Tensor, state_metrics: Tensor, iteration: int
    ) -> tuple[Tensor, Tensor]:
        """Returns extrinsic LLRs [place, frame], and the state metrics for the next iteration."""
        states, shape = self.states, prior.shape
        prior = (prior * self.prior_weight[min(iteration, len(self.prior_weight) - 1)]).clamp(
            -_MAX_PRIOR, _MAX_PRIOR
        )
        gamma = gamma.view(states, 2, *shape)
        gate = (gamma * torch.stack([(-prior).sigmoid(), prior.sigmoid()])).flatten(0, 1)
        gates = torch.stack([gate, gate[self._mirror].flip(1)]).view(2, 2, states, *shape)
        spread = self.spread.exp()
        for _ in range(self.depth):
            low, high = torch.bmm(spread, state_metrics.flatten(2)).view_as(gates).unbind(1)
            state_metrics = torch.addcmul(low * gates[:, 0], high, gates[:, 1]).roll(1, 2)
            state_metrics = state_metrics / state_metrics.detach().sum(1, keepdim=True)

        beta = state_metrics[1, [branch // 2 for branch in self._mirror[:states]]].flip(1)
        paths = (state_metrics[0, :, None] * gamma).view(2, states, *shape).sum(0) * beta
        zero, one = (paths.view(-1, 2, *shape).sum(0) + 1e-30).log()
        return one - zero, state_metrics


class TrellisCnn(nn.Module):
    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.iterations = sizes.iterations
        self.parts = nn.ModuleList([Component(sizes.streams - 1, sizes), Component(1, sizes)])

    def forward(
        self, values: Tensor, gains: Tensor, order: Tensor, iterations: int | None = None
    ) -> Tensor:
        """values = gains x + unit noise, as [frames, k, streams] -> LLRs [frames, k]."""
        return self.iterate(values, gains, order, iterations or self.iterations, False)[0]

    def iterate(
        self, values: Tensor, gains: Tensor, order: Tensor, most: int, stop_early: bool
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The LLRs, and for each frame its iterations and whether its decisions converged."""
        frames, k, _ = values.shape
        first, second = self.parts
        gamma = [
            first.branch_metrics(values[..., :-1], gains[..., :-1]),
            second.branch_metrics(values[..., -1:], gains[..., -1:]),
        ]
        state_metrics = [values.new_ones(2, first.states, k, frames)] * 2
        deinterleave = order.argsort()

        def iteration(index: int, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
            from_first, first_metrics = first(state[1], state[0], state[3], index)
            from_second, second_metrics = second(state[2], from_first[order], state[4], index)
            from_second = from_second[deinterleave]
            return from_first + from_second, [
                from_second,
                *state[1:3],
                first_metrics,
                second_metrics,
            ]

        state = [values.new_zeros(k, frames), *gamma, *state_metrics]
        return iterate(iteration, state, most, stop_early)
