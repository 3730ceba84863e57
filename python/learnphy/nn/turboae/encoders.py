"""Encoders: bits [frames, k] and an interleaver -> outputs [frames, k, streams] of mean power 1."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import elu

from ...native import lib
from ..networks import bit_table
from .layers import Convolutions, Recurrent
from .sizes import Sizes

#: The C++ BCJR's limit for a frame.
MAX_TRELLIS_BRANCHES = 2**20


def straight_through_sign(x: Tensor) -> Tensor:
    """The straight-through estimator: +1 or -1, with the gradient of x where |x| <= 1."""
    clipped = x.clamp(-1, 1)
    return torch.where(x >= 0, 1.0, -1.0) + (clipped - clipped.detach())


class LearnedEncoder(nn.Module):
    """A network for each stream, the last on the interleaved bits, and a power constraint.

    In training the constraint uses the batch. Otherwise it uses frozen figures, so that a frame
    alone encodes as it does among others.
    """

    mean: Tensor
    deviation: Tensor

    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.sizes = sizes
        width, kernels = sizes.encoder_width, sizes.encoder_kernels
        self.streams = nn.ModuleList(
            Recurrent(1, width, len(kernels), 1)
            if sizes.encoder == "gru"
            else Convolutions(1, width, kernels, 1, sizes.circular)
            for _ in range(sizes.streams)
        )
        self.register_buffer("mean", torch.zeros(()))
        self.register_buffer("deviation", torch.ones(()))

    def _unconstrained(self, bits: Tensor, order: Tensor) -> Tensor:
        signs = 2 * bits[..., None].float() - 1
        inputs = [signs] * (len(self.streams) - 1) + [signs[:, order]]
        x = torch.cat([net(x) for net, x in zip(self.streams, inputs, strict=True)], -1)
        return elu(x) if self.sizes.last_elu else x

    def _moments(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """The mean and the standard deviation of what is sent."""
        if self.sizes.punctured:  # the middle stream is sent twice as often as the others
            x = torch.cat([x, x[..., 1:2]], -1)
        return x.mean(), x.std(correction=0)

    def forward(self, bits: Tensor, order: Tensor) -> Tensor:
        x = self._unconstrained(bits, order)
        mean, deviation = self._moments(x) if self.training else (self.mean, self.deviation)
        x = (x - mean) / deviation
        return straight_through_sign(x) if self.sizes.binary else x

    def _every_window(self) -> tuple[Tensor, Tensor]:
        """Frames as long as the window, whose middle outputs make up the tables."""
        window, device = self.sizes.window, self.mean.device
        return bit_table(window).to(device), torch.arange(window, device=device)

    def _has_padded_tables(self, order: Tensor) -> bool:
        sizes = self.sizes
        # Encoders without the ELU were saved with sampled figures, which must stay as they are.
        is_padded = sizes.has_trellis and sizes.last_elu and not sizes.circular
        return is_padded and sizes.window <= len(order) <= MAX_TRELLIS_BRANCHES >> sizes.window

    @torch.no_grad()
    def freeze(self, order: Tensor) -> None:
        if self.sizes.has_tables:  # every window is equally likely, so these figures are exact
            x = self._unconstrained(*self._every_window())
        elif self._has_padded_tables(order):  # and so are these, with the middle place repeated
            x, delay = self._unconstrained(*self._every_window()), self.sizes.window // 2
            middle = x[:, delay : delay + 1].expand(-1, len(order) - self.sizes.window, -1)
            x = torch.cat([x, middle], 1)
        else:
            shape = 50_000 // len(order), len(order)
            bits = torch.randint(2, shape, generator=torch.Generator().manual_seed(0))
            x = self._unconstrained(bits.to(order.device), order)
        self.mean, self.deviation = self._moments(x)
        self.eval()

    def normalise_by(self, mean: float | None, deviation: float | None) -> float:
        """Replaces the frozen figures that are given, and returns the mean power that results."""
        true_mean, true_deviation = float(self.mean), float(self.deviation)
        mean, deviation = true_mean if mean is None else mean, deviation or true_deviation
        power = ((true_mean - mean) ** 2 + true_deviation**2) / deviation**2
        if not 0.9 < power < 1.1:
            raise ValueError(
                f"this normalisation gives a mean power of {power:.3g}, and not 1. The encoder's "
                f"own mean is {true_mean:.6f}, and its standard deviation {true_deviation:.6f}"
            )
        self.mean.fill_(mean)
        self.deviation.fill_(deviation)
        return power

    @torch.no_grad()
    def padded_tables(self, order: Tensor) -> Tensor | None:
        """[window, streams, 2^window] for an encoder that pads the frame with zeros.

        The middle table serves most of a frame, and each other one a place near an end.
        """
        if not self._has_padded_tables(order):
            return None
        outputs, window = self(*self._every_window()), self.sizes.window
        # Near the start a window is not yet full, and its bits are the first of the frame.
        frames = [
            (torch.arange(2**window) << max(window // 2 - place, 0)) % 2**window
            for place in range(window)
        ]
        return torch.stack([outputs[rows, place].T for place, rows in enumerate(frames)])

    @torch.no_grad()
    def tables(self) -> Tensor:
        """[streams, 2^window]."""
        return self(*self._every_window())[:, self.sizes.window // 2].T.contiguous()

    def trainable_tables(self) -> Tensor:
        """The tables before any sign is taken, with their exact power normalisation."""
        x = self._unconstrained(*self._every_window())[:, self.sizes.window // 2]
        mean, deviation = self._moments(x)
        return (x.T - mean) / deviation

    @torch.no_grad()
    def imitate(self, tables: Tensor) -> None:
        """Solves for the last layers that give these tables."""
        signs = 2 * self._every_window()[0][..., None] - 1
        stream: Any
        for stream, table in zip(self.streams, tables, strict=True):
            for layer in stream.layers:  # large enough to leave the ELU's linear range
                layer.weight.mul_(1.5 / layer.weight.flatten(1).norm(dim=1).mean())
            hidden = stream.hidden(signs)[:, self.sizes.window // 2].double().cpu()
            stream.last.weight.copy_(torch.linalg.pinv(hidden) @ table.double().cpu())
            stream.last.bias.zero_()


class TurboEncoder(nn.Module):
    """DeepTurbo's fixed encoder: LTE's two components, with no tails."""

    def forward(self, bits: Tensor, order: Tensor) -> Tensor:
        trellis = lib.trellis(0o13, [0o15])

        def parity(message: Tensor) -> Tensor:
            coded = trellis.encode(message.to("cpu", torch.uint8).numpy(), len(message), False)
            return torch.from_numpy(coded).view(message.shape).to(bits)

        parities = [parity(bits), parity(bits[:, order])]
        return 2 * torch.stack([bits, *parities], -1).float() - 1

    def freeze(self, order: Tensor) -> None:
        pass
