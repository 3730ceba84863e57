"""The paper's iterative decoder."""

import torch
from torch import Tensor, nn

from .layers import Convolutions, Recurrent
from .sizes import Sizes


class IterativeDecoder(nn.Module):
    """Two networks an iteration, each with its own weights, passing `features` values a bit."""

    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.sizes = sizes
        # With no interleaver there is nothing to iterate over, and one network sees every stream.
        count, received = (2 * sizes.iterations, 2) if sizes.interleaved else (1, sizes.streams)
        inputs, width, depth = received + sizes.features, sizes.decoder_width, sizes.decoder_layers
        self.stages = nn.ModuleList(
            Recurrent(inputs, width, depth, outputs)
            if sizes.decoder == "gru"
            else Convolutions(inputs, width, [5] * depth, outputs, sizes.circular)
            for outputs in [sizes.features] * (count - 1) + [1]
        )

    def forward(self, values: Tensor, gains: Tensor, order: Tensor) -> Tensor:
        """values = gains x + unit noise, as [frames, k, streams] -> LLRs [frames, k]."""
        y = values / gains.square().mean((1, 2), keepdim=True).sqrt().clamp(min=1e-6)
        prior = y.new_zeros(*y.shape[:2], self.sizes.features)
        if not self.sizes.interleaved:
            return self.stages[0](torch.cat([y, prior], -1))[..., 0]
        deinterleave = order.argsort()
        second = y[..., 1:2] if self.sizes.streams == 3 else y[:, deinterleave, 1:]
        received = (
            torch.cat([y[..., :1], second], -1),
            torch.cat([y[:, order, :1], y[..., -1:]], -1),
        )
        for index, stage in enumerate(self.stages[:-1]):
            extrinsic = stage(torch.cat([received[index % 2], prior], -1)) - prior
            prior = extrinsic[:, deinterleave if index % 2 else order]
        return self.stages[-1](torch.cat([received[1], prior], -1))[:, deinterleave, 0]
