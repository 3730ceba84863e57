"""SOAP: Adam in the eigenbasis of Shampoo's preconditioner (Vyas and others, arXiv:2409.11321)."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _SECOND_MOMENT, _COVARIANCE = 0.95, 0.99, 0.96
#: Steps between updates of the gradients' covariances, and of their eigenvectors.
_COVARIANCE_PERIOD, _BASIS_PERIOD = 4, 40


class Soap(torch.optim.Optimizer):
    """Each parameter counts as a matrix with one row for each output."""

    def __init__(self, parameters: Iterable[Tensor], rate: float) -> None:
        super().__init__(parameters, {"lr": rate})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weights in group["params"]:
                if weights.grad is not None:
                    direction = _direction(
                        weights.grad.reshape(len(weights), -1), self.state[weights]
                    )
                    weights.sub_(direction.view_as(weights), alpha=group["lr"])


def _direction(gradient: Tensor, state: dict[str, Tensor]) -> Tensor:
    sides = {"left": gradient, "right": gradient.T}
    if not state:  # the first gradient only sets the bases
        state["step"] = torch.zeros(())
        state["mean"], state["square"] = torch.zeros_like(gradient), torch.zeros_like(gradient)
        for side, rows in sides.items():
            state[f"{side}_covariance"] = rows @ rows.T
            state[side] = torch.linalg.svd(rows.double())[0].float().contiguous()
        return torch.zeros_like(gradient)

    step = int(state["step"].add_(1))
    if step % _COVARIANCE_PERIOD == 0:
        for side, rows in sides.items():
            state[f"{side}_covariance"].addmm_(
                rows, rows.T, beta=_COVARIANCE, alpha=1 - _COVARIANCE
            )
    if step % _BASIS_PERIOD == 0:
        _update_bases(state)
    rotated = state["left"].T @ gradient @ state["right"]
    mean = state["mean"].lerp_(rotated, 1 - _MOMENTUM) / (1 - _MOMENTUM**step)
    square = state["square"].lerp_(rotated.square(), 1 - _SECOND_MOMENT) / (
        1 - _SECOND_MOMENT**step
    )
    # After a change of basis, the mean can be far larger than a stale second moment allows.
    return state["left"] @ (mean / (square.sqrt() + 1e-9)).clamp(-1, 1) @ state["right"].T


def _update_bases(state: dict[str, Tensor]) -> None:
    """One step of orthogonal iteration. Adam's moments follow their eigenvectors."""
    mean = state["left"] @ state["mean"] @ state["right"].T
    for axis, side in enumerate(("left", "right")):
        image = state[f"{side}_covariance"] @ state[side]
        by_eigenvalue = (image * state[side]).sum(0).argsort(descending=True)
        state["square"] = state["square"].index_select(axis, by_eigenvalue)
        state[side] = torch.linalg.qr(image[:, by_eigenvalue])[0].contiguous()
    state["mean"] = state["left"].T @ mean @ state["right"]
