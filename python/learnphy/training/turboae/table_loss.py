"""Differentiable measures of an encoder's tables [streams, 2^window]."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, pad

from ...core.arrays import label_bits, noise_var_of, parity_table
from ...nn.turboae.bcjr import branch_likelihoods, extrinsic, windows
from ...nn.turboae.puncturing import depuncture, puncture
from .samples import Samples


def _distances(tables: Tensor, flips: Sequence[int], punctured: bool) -> tuple[Tensor, Tensor]:
    """The squared distance that flipping these bits makes in each component's output, for every
    setting of the bits around them.
    """
    window = tables.shape[1].bit_length() - 1
    around = torch.from_numpy(label_bits(2 * window - 1 + max(flips))).to(tables.device)
    flipped = around.clone()
    flipped[:, [window - 1 + flip for flip in flips]] ^= 1
    before, after = (tables[:, windows(x, window)[:, window - 1 :]] for x in (around, flipped))
    squares = (before - after).square().permute(1, 2, 0)
    if punctured:  # the first bit is at an even place, or at an odd one
        squares = depuncture(puncture(torch.cat([pad(squares, (0, 0, i, 1 - i)) for i in (0, 1)])))
    return squares[..., :-1].sum((1, 2)), squares[..., -1].sum(1)


def error_floor(
    tables: Tensor, snr_db: float, gaps: Sequence[int] = (), punctured: bool = False
) -> Tensor:
    """A union bound on the BER in Gaussian noise, over errors of one bit, and of two bits that are
    any of `gaps` apart in one component. Sampling never sees errors so rare.
    """
    # Craig's form of Q turns the mean over the two components' neighbours into a product.
    angles = (torch.arange(8, device=tables.device) + 0.5) * math.pi / 16
    decay = 1 / (8 * noise_var_of(snr_db) * angles.sin().square())

    def factors(*flips: int) -> list[Tensor]:
        return [(-decay[:, None] * x).exp().mean(1) for x in _distances(tables, flips, punctured)]

    first, second = factors(0)
    total = first * second
    for gap in gaps:  # the interleaver takes the two bits far apart in the other component
        in_first, in_second = factors(0, gap)
        total = total + 2 * (in_first * second**2 + first**2 * in_second)
    return total.mean() / 2


def roughness(tables: Tensor) -> Tensor:
    """The power of the tables' Walsh spectrum, where a term of d bits weighs 2^d.

    A network takes exponentially longer to learn to decode terms of more bits.
    """
    window = tables.shape[1].bit_length() - 1
    bits, parities = (torch.from_numpy(x(window)).to(tables) for x in (label_bits, parity_table))
    spectrum = tables @ (1 - 2 * parities) / len(bits)
    return (spectrum.square() * 2 ** bits.sum(1)).sum()


def turbo_loss(
    tables: Tensor, order: Tensor, samples: Samples, bits_tried: int, snrs_db: tuple[float, float],
    iterations: int, heavy_tails: bool, seed: int,
) -> Tensor:  # fmt: skip
    """The cross-entropy of random messages after so many iterations of a turbo decoder."""
    window, deinterleave = tables.shape[1].bit_length() - 1, order.argsort()
    bits = samples.bits(max(bits_tried // samples.k, 2), seed)
    indices = [windows(bits, window)] * (len(tables) - 1) + [windows(bits[:, order], window)]
    x = torch.stack([table[i] for table, i in zip(tables, indices, strict=True)], -1)
    values, gains = samples.through_channel(x, *snrs_db, seed)
    first, second = (
        branch_likelihoods(tables[own], values[..., own], gains[..., own], heavy_tails)
        for own in (slice(-1), slice(-1, None))
    )
    from_second = torch.zeros_like(x[..., 0])
    for _ in range(iterations):
        from_first = extrinsic(first, from_second)
        from_second = extrinsic(second, from_first[:, order])[:, deinterleave]
    return binary_cross_entropy_with_logits(from_first + from_second, bits.float())
