"""Trains the receiver with memory on a sounding's bursts."""

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from ..core.arrays import Array
from ..core.progress import Progress
from ..modulations.with_memory import BRANCHES, HIDDEN, REACH, MemoryModulation, level_of
from ..native import lib
from ..nn.equaliser_network import EqualiserNetwork
from ..nn.state import arrays_of
from ..protocols.sounding import SYMBOLS
from .modems import adam, descend

_STEPS, _BATCH, _LEARNING_RATE = 1500, 1024, 0.005
#: The compression's terms are small, and so are their steps.
_SLOWER = 0.2


def _rivals(points: Array) -> Array:
    """[points, rivals]: each point, and then those near enough to be taken for it."""
    nearest = np.abs(points[:, None] - points).argsort(1)[:, : 48 if len(points) > 256 else 13]
    return points[nearest]


def train_receiver(
    points: Array,
    labels: Array,
    y: Array,
    noise_var: float,
    added: tuple[float, float],
    progress: Progress,
) -> MemoryModulation:
    """Minimises the cross-entropy of the labels, with fresh noise of a variance within `added`."""
    stream = np.concatenate([lib.insert_pilots(burst) for burst in y.reshape(-1, SYMBOLS)])
    is_pilot = lib.insert_pilots(np.zeros(SYMBOLS)) != 0
    places = np.flatnonzero(~np.resize(is_pilot, len(stream)))
    windows = sliding_window_view(np.pad(stream, REACH), 2 * REACH + 1)
    # The pilots are put back as they were sent, so they get no noise.
    noisy = sliding_window_view(np.pad(~np.resize(is_pilot, len(stream)), REACH), 2 * REACH + 1)
    rivals, noise_range = _rivals(points), noise_var + np.array(added)
    rng = np.random.default_rng(torch.initial_seed())
    network = EqualiserNetwork(REACH, BRANCHES, HIDDEN)

    # A square of 256 points must stay one, or its demapper would be several times slower.
    compression = torch.zeros(2, 2, requires_grad=len(points) != 256)

    def tensor(values: Array) -> Tensor:
        return torch.from_numpy(np.ascontiguousarray(values, np.float32))

    def loss() -> Tensor:
        chosen, extra = rng.integers(len(y), size=_BATCH), rng.uniform(*added, _BATCH)
        noise = lib.complex_gaussian(rng.integers(2**63), 0, 1, _BATCH * windows.shape[1])
        scales = np.sqrt(extra, dtype=np.float32)[:, None] * noisy[places[chosen]]
        heard = windows[places[chosen]] + scales * noise.reshape(_BATCH, -1)
        level = tensor(level_of(noise_var + extra, noise_range))
        real, imag, variance = network(tensor(heard.real), tensor(heard.imag), level)
        near = rivals[labels[chosen]]
        i, q, power = tensor(near.real), tensor(near.imag), tensor(np.abs(near) ** 2)
        a, b = (power * (c1 + c2 * power) for c1, c2 in _SLOWER * compression.T)
        misses = (real[:, None] - i - i * a + q * b) ** 2 + (imag[:, None] - q - q * a - i * b) ** 2
        scores = misses * (-(-variance).exp() / tensor(noise_var + extra))[:, None]
        return -scores.log_softmax(1)[:, 0].mean()

    optimiser = adam([*network.parameters(), compression], _LEARNING_RATE)
    descend(optimiser, loss, _STEPS, "Training the receiver with memory", progress)
    more = {"noise_range": noise_range, "compression": _SLOWER * compression.detach().numpy()}
    return MemoryModulation(points, arrays_of(network, "") | more)
