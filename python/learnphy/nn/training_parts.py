"""Differentiable parts for a user's own training loop. Each imports torch when it is called."""

import math
from typing import Any

from ..core.errors import quoted, require


def power_constraint(kind: str = "frame") -> Any:
    """Returns a torch module that scales real or complex [frames, n] to a mean power of 1.

    With "frame", every frame has that power. With "average", only the mean over frames does:
    training divides by each batch's RMS, and evaluation by a running mean of it, so that a frame
    does not depend on its batch. Complex points [points] count as one frame.
    """
    if kind not in ("frame", "average"):
        raise ValueError(f"kind = {quoted(kind)} is not one of frame, average")
    require("torch", "power_constraint")
    from .constraints import AveragePower, FramePower

    return FramePower() if kind == "frame" else AveragePower()


def _pairs(values: Any) -> Any:
    torch = require("torch", "training")
    return torch.stack([values.real, values.imag], -1)


def exact_llrs(y: Any, points: Any, noise_var: Any, h: Any = None) -> Any:
    """Returns the exact LLRs ln P(1)/P(0) of complex symbols, as a tensor [*y.shape, bits].

    `points` is complex [points], indexed by label, and is used as given. `noise_var` is N0, and it
    and the gains `h` broadcast to y's shape. Gradients reach all four.
    """
    torch = require("torch", "exact_llrs")
    from .networks import bit_table, log_likelihoods

    y, points = (x if torch.is_tensor(x) else torch.tensor(x) for x in (y, points))
    bits = len(points).bit_length() - 1 if points.ndim == 1 else 0
    if not (bits and len(points) == 2**bits and y.is_complex()):
        raise ValueError(
            "y must be complex, and points a vector of 2, 4, 8, ...: they are "
            f"{y.dtype} and {list(points.shape)}"
        )
    gains = torch.as_tensor(1 if h is None else h, device=y.device).to(y)
    precision = 1 / torch.as_tensor(noise_var, device=y.device, dtype=y.real.dtype)
    matched = (y * gains.conj() * precision).expand(y.shape)
    snr = ((gains * gains.conj()).real * precision).expand(y.shape)
    scores = log_likelihoods(
        _pairs(matched).reshape(-1, 2), snr.reshape(-1, 1), _pairs(points.to(y))
    )
    # For each bit, the labels with a 0 there and then those with a 1.
    halves = bit_table(bits).T.argsort(stable=True).view(bits, 2, -1).to(y.device)
    zeros, ones = scores[:, halves].logsumexp(-1).unbind(-1)
    return (ones - zeros).view(*y.shape, bits)


def gmi_loss(llrs: Any, bits: Any) -> Any:
    """Returns the number of bits per label minus the GMI, in bits per symbol.

    `llrs` is a tensor [..., bits] of ln P(1)/P(0), and `bits` holds the 0s and 1s that were sent,
    in the same shape. It is the binary cross-entropy, summed over the last axis and averaged over
    the others, so it also trains the logits of a decoder.
    """
    torch = require("torch", "gmi_loss")
    sent = torch.as_tensor(bits).to(llrs)
    if sent.shape != llrs.shape or not llrs.ndim:
        raise ValueError(
            f"llrs are {list(llrs.shape)} and bits {list(sent.shape)}: they must agree"
        )
    nats = torch.nn.functional.binary_cross_entropy_with_logits(llrs, sent)
    return nats * (llrs.shape[-1] / math.log(2))
