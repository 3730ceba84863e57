"""Runs a decoder's iterations, and lets each frame stop on its own."""

from collections.abc import Callable

import torch
from torch import Tensor

#: The stopping rule: every LLR has kept its sign since the last iteration, and is larger than this.
_STOP_LLR = 4


def iterate(
    iteration: Callable[[int, list[Tensor]], tuple[Tensor, list[Tensor]]],
    state: list[Tensor],
    most: int,
    stop_early: bool,
) -> tuple[Tensor, Tensor, Tensor]:
    """The LLRs [frames, k], and for each frame its iterations and whether it converged.

    Each tensor of `state` ends in the axes [k, frames], and so do the LLRs of an `iteration`.
    """
    before = state[0].new_zeros(state[0].shape[-2:])
    llrs, active = before.clone(), torch.arange(before.shape[1], device=before.device)
    used, converged = torch.zeros_like(active), torch.zeros_like(active).bool()
    for index in range(most):
        now, state = iteration(index, state)
        done = (now * before.sign() > _STOP_LLR).all(0)
        llrs[:, active], used[active], converged[active], before = now, index + 1, done, now
        if stop_early and done.any():
            active, before, *state = (x[..., ~done].contiguous() for x in (active, before, *state))
            if not len(active):
                break
    return llrs.T, used, converged
