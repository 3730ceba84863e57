"""Training frames through any channel of the registry."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from ...channels.flat import Channel
from ...codes.symbol_code import paired, unpaired
from ...core.arrays import noise_var_of
from ...native import derive_seed, lib
from ...nn.turboae.puncturing import depuncture, puncture


@dataclass(frozen=True)
class Samples:
    channel: Channel
    k: int
    device: torch.device
    punctured: bool = False

    def bits(self, frames: int, seed: int) -> Tensor:
        return (
            torch.from_numpy(lib.random_bits(seed, frames * self.k))
            .view(frames, -1)
            .to(self.device)
        )

    def through_channel(
        self, x: Tensor, lowest_db: float, highest_db: float, seed: int
    ) -> tuple[Tensor, Tensor]:
        """values and gains, in x's shape, at SNRs spread over a range.

        Whatever the channel did counts as added noise, so gradients pass straight through to x.
        """
        if self.punctured:
            whole = replace(self, punctured=False)
            values, gains = whole.through_channel(puncture(x), lowest_db, highest_db, seed)
            return depuncture(values), depuncture(gains)
        sent = paired(x.detach().flatten(1).cpu().numpy())
        snrs = np.random.default_rng(seed).uniform(lowest_db, highest_db, min(8, len(sent)))
        parts = []
        for index, (part, snr_db) in enumerate(
            zip(np.array_split(sent, len(snrs)), snrs, strict=True)
        ):
            noise_var = noise_var_of(snr_db)
            y, h = self.channel.apply(part, noise_var, derive_seed(seed, index))
            parts.append(unpaired(y, noise_var, h, x[0].numel()))
        values, gains = (
            torch.from_numpy(np.concatenate(p)).to(x).view_as(x) for p in zip(*parts, strict=True)
        )
        return values + gains * (x - x.detach()), gains
