"""The simulator's channels on tensors, with gradients. torch is imported on use."""

import copy
from typing import Any

import numpy as np

from .. import registry
from ..channels.impairments import Converter
from ..core.arrays import Array
from ..core.errors import require

#: Of the central differences. A smaller one would drown in float32's rounding.
_STEP = np.float32(4e-3)


class differentiable_channel:
    """A differentiable version of a channel, for training: `y, h = channel(x, noise_var)`.

    `x` is a tensor of complex symbols [frames, symbols], and y and h are as from the channel's
    `apply`. If `x` is real [frames, n], it is sent as `torch_code` sends it. Then y holds the reals
    that its decoder would get, and h the magnitude of the gain of each, or None.

    The output is computed by the simulator's own code. The gradient is that of each symbol's output
    with the noise held constant, and is a straight-through estimate for an ADC. A channel with
    memory is refused.
    """

    def __init__(self, channel: registry.ChannelSource = "awgn") -> None:
        self._torch = require("torch", "differentiable_channel")
        self._channel = registry.channel(channel)
        self._smooth = copy.copy(self._channel)
        self._smooth.before, self._smooth.after = (
            tuple(x for x in side if not isinstance(x, Converter))
            for side in (self._channel.before, self._channel.after)
        )
        x = np.exp(1j * np.arange(64))[None]
        y, moved = (self._smooth.apply(x + (np.arange(64) == 32) * d, 0.1, 0)[0] for d in (0, 0.1))
        if np.abs(np.delete(moved - y, 32)).max() > 1e-5:
            raise ValueError(
                f"{self._channel} has memory, or noise that its seed does not fix, so it has no "
                "gradient here: write it in torch"
            )

    def _slopes(self, x: Array, noise_var: float, seed: int) -> list[Array]:
        """The derivatives of y along the real and the imaginary part of x."""

        def at(step: Any) -> Array:
            return self._smooth.apply(x + step, noise_var, seed)[0]

        return [(at(step) - at(-step)) / (2 * _STEP) for step in (_STEP, np.complex64(1j * _STEP))]

    def __call__(self, x: Any, noise_var: float, seed: int | None = None) -> tuple[Any, Any]:
        """`noise_var` is N0. With no `seed`, one is drawn from torch's generator."""
        torch = self._torch
        if not torch.is_tensor(x) or not x.ndim or not (x.is_complex() or x.is_floating_point()):
            raise ValueError("x must be a tensor of complex symbols or of reals, as [frames, n]")
        seed = int(torch.randint(2**62, ())) if seed is None else seed
        if x.is_complex():
            return self._on_symbols(x, float(noise_var), seed)
        n = x.shape[-1]
        even = torch.nn.functional.pad(x.float(), (0, n % 2)) * 0.5**0.5
        y, h = self._on_symbols(
            torch.complex(even[..., ::2], even[..., 1::2]), float(noise_var), seed
        )
        reals = torch.view_as_real(y if h is None else y / h).flatten(-2)[..., :n] * 2**0.5
        return reals.to(x), None if h is None else h.abs().repeat_interleave(2, -1)[..., :n].to(x)

    def _on_symbols(self, x: Any, noise_var: float, seed: int) -> tuple[Any, Any]:
        def tensor(array: Array) -> Any:
            return self._torch.from_numpy(array).to(x)

        sent, change = x.numpy(force=True), x - x.detach()
        received, gains = self._channel.apply(sent, noise_var, seed)
        y, h = tensor(received), None if gains is None else tensor(gains)
        if not x.requires_grad:
            return y, h
        if self._smooth.is_gaussian:
            return y + (change if h is None else h * change), h
        along_real, along_imaginary = map(tensor, self._slopes(sent, noise_var, seed))
        return y + along_real * change.real + along_imaginary * change.imag, h
