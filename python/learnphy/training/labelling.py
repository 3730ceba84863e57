"""Finds good labels for given points by binary switching with simulated annealing."""

import numpy as np

from ..core.arrays import Array, label_bits, labels_of, noise_var_of
from ..core.progress import SILENT, Progress
from ..modulations.base import Modulation
from ..modulations.information import gmi, noise_nodes


def _posteriors(points: Array, noise_var: float, order: int) -> tuple[Array, Array]:
    """P(point | y) as [sent, noise node, point], and the weight of each node."""
    nodes, weights = noise_nodes(order)
    y = (points[:, None] + np.sqrt(noise_var) * nodes).astype(np.complex64)
    odds = np.abs(y[..., None] - points.astype(np.complex64)) ** 2 / -noise_var
    odds = np.exp(odds - odds.max(-1, keepdims=True))
    return odds / odds.sum(-1, keepdims=True), weights


def relabel(
    points: Array, noise_var: float, rng: np.random.Generator, sweeps: int, first_temperature: float
) -> Array:
    """The same points in a new order, so that those easily confused differ in few bits.

    A `first_temperature` near 0.3 forgets the given labels, and one of 0.05 only refines them.
    """
    count = len(points)
    posteriors, weights = _posteriors(points, noise_var, 5)
    confusion = np.einsum("snp,n->sp", posteriors, weights)
    confusion = confusion + confusion.T
    np.fill_diagonal(confusion, 0)
    confusion /= max(confusion.sum(1).mean(), 1e-30)

    signs = 1.0 - 2.0 * label_bits(count.bit_length() - 1)
    local_field = confusion @ signs
    for temperature in np.geomspace(first_temperature, 0.005, sweeps):
        for i, noise in zip(rng.permutation(count), rng.gumbel(size=(count, count)), strict=True):
            # The gain from each swap. The Gumbel-max trick draws one by its Boltzmann weight.
            change = signs - signs[i]
            gains = (change * (local_field[i] - local_field - confusion[i, :, None] * change)).sum(
                1
            ) / 4
            j = np.argmax(gains + temperature * noise)
            local_field += np.outer(confusion[i] - confusion[j], change[j])
            signs[[i, j]] = signs[[j, i]]
    return points[np.argsort(labels_of(signs < 0))]


def best_labels(points: Array, snr_db: float, seed: int, progress: Progress = SILENT) -> Array:
    """Annealing from several starts and on several noise levels, judged by the true GMI."""
    rng, noise_var = np.random.default_rng(seed), noise_var_of(snr_db)
    best, most = points, gmi(Modulation(points), snr_db)
    for attempt in progress.over(
        "Swapping labels", range(max(2, min(60, 2**19 // len(points) ** 2)))
    ):
        first_temperature = 0.3 if attempt % 4 == 0 else rng.uniform(0.08, 0.2)
        trial = relabel(best, noise_var * rng.uniform(0.7, 3), rng, 150, first_temperature)
        if (found := gmi(Modulation(trial), snr_db)) > most:
            best, most = trial, found
    return best
