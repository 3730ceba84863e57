"""Suits a constellation to 5G's LDPC code and bit interleaver, by trial on the code itself."""

from collections.abc import Iterator

import numpy as np

from .. import registry
from ..core.arrays import Array, label_bits, labels_of, noise_var_of
from ..links import link
from ..modulations.base import Modulation
from ..modulations.information import bit_uncertainty, gmi, noise_nodes
from ..native import lib
from .point_search import Objective

#: The fraction of the GMI that may be traded for better protection of the first bits.
_GMI_TO_SPARE = 0.003
#: A trial must win by so many standard deviations of a Poisson count of errors.
_SIGNIFICANCE = 1.5


def _reordered(points: Array, order: Array) -> Array:
    return points[np.argsort(labels_of(label_bits(len(order))[:, order]))]


def _unequally_protected(points: Array, noise_var: float, fading: bool) -> Iterator[Array]:
    """The best points nearby if the first bit counts for more, or the last for less."""
    objective = Objective(len(points).bit_length() - 1, noise_var, fading, 0, 6)
    for first, last in ((1, 0.8), (1.2, 1), (1.1, 0.87), (1.15, 0.85)):
        objective.bit_weights[0], objective.bit_weights[-1] = first, last
        yield objective.descend(points, 40)[1]


def for_nr_ldpc(points: Array, snr_db: float, rate: float, fading: bool, frames: int) -> Array:
    """The interleaver puts the message on a label's first bits, so the safest go there.

    Trials then settle the order of the others, and whether to trade a little GMI for safer first
    bits.
    """
    mod, noise_var = Modulation(points), noise_var_of(snr_db)
    width = mod.bits_per_symbol
    nodes, weights = noise_nodes(8)
    llrs = mod.demap((points[:, None] + np.sqrt(noise_var) * nodes)[..., None], noise_var)
    order = np.argsort(weights @ bit_uncertainty(llrs, label_bits(width)[:, None]).mean(0))

    code = registry.binary_code(
        "nr-ldpc", k=528, n=width * round(528 / rate / width), bg=1, qm=width
    )
    channel = registry.channel("rayleigh" if fading else "awgn")

    def frame_errors(trial: Array, trial_db: float, count: int) -> int:
        built = link(code, Modulation(trial))
        bits = lib.random_bits(1, count * code.k).reshape(count, -1)
        y, h = channel.apply(built.transmit(bits), noise_var_of(trial_db), 2)
        return int((built.receive(y, noise_var_of(trial_db), h) != bits).any(1).sum())

    points, rising = _reordered(points, order), np.arange(snr_db - 10, snr_db + 20, 0.2)
    waterfall = next((db for db in rising if frame_errors(points, db, 200) < 10), snr_db)
    least = frame_errors(points, waterfall, frames)

    def consider(trial: Array) -> None:
        nonlocal points, least
        if (errors := frame_errors(trial, waterfall, frames)) < least - _SIGNIFICANCE * np.sqrt(
            least
        ):
            points, least = trial, errors

    for place in range(width - 1):
        order = np.arange(width)
        order[[place, place + 1]] = place + 1, place
        consider(_reordered(points, order))
    if width <= 6:  # beyond that it takes minutes
        floor = (1 - _GMI_TO_SPARE) * gmi(Modulation(points), snr_db, fading)
        for trial in _unequally_protected(points, noise_var, fading):
            if gmi(Modulation(trial), snr_db, fading) >= floor:
                consider(trial)
    return points
