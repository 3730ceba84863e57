"""Moves weights and symbols between torch and NumPy."""

from collections.abc import Mapping

import torch

from ..core.arrays import Array
from ..core.files import FilePath, file_error


def as_pairs(symbols: Array) -> torch.Tensor:
    return torch.view_as_real(torch.tensor(symbols, dtype=torch.complex64))


def as_complex(pairs: torch.Tensor) -> Array:
    return torch.view_as_complex(pairs.detach().contiguous()).numpy()


def arrays_of(module: torch.nn.Module, prefix: str) -> dict[str, Array]:
    return {prefix + name: value.cpu().numpy() for name, value in module.state_dict().items()}


def load_into(
    module: torch.nn.Module, tensors: Mapping[str, Array], prefix: str, path: FilePath, remedy: str
) -> None:
    state = {
        name.removeprefix(prefix): torch.tensor(value)
        for name, value in tensors.items()
        if name.startswith(prefix)
    }
    try:
        module.load_state_dict(state)
    except RuntimeError:
        raise file_error(path, f"its weights do not fit the network it names. {remedy}") from None
    module.eval()
