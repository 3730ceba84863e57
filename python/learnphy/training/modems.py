"""Trains a constellation and its demapper."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from ..core.arrays import Array, noise_var_of
from ..core.progress import SILENT, Progress
from ..modulations.base import Modulation, unit_power
from ..modulations.neural import Modem
from ..nn.networks import SYSTEMS, LikelihoodDemapper, bit_table, log_likelihoods
from ..nn.state import as_complex, as_pairs
from ..nn.threads import seeded
from .ldpc_fit import for_nr_ldpc
from .point_search import Objective, search_points, soft_papr

BATCH = 1024


@dataclass(frozen=True)
class Recipe:
    system: str
    bits: int
    snr_db: float
    fading: bool = False
    papr_weight: float = 0.0
    rate: float = 0.5
    loss: str = "bce"
    search: bool = True
    steps: int = 6000
    seed: int = 0


def descend(
    optimiser: torch.optim.Optimizer, loss: Callable[[], Tensor], steps: int, stage: str,
    progress: Progress,
) -> None:  # fmt: skip
    """Gradient steps, with cosine annealing of the learning rate to a hundredth."""
    rate = optimiser.param_groups[0]["lr"]
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps, rate / 100)
    for _ in progress.over(stage, range(steps)):
        optimiser.zero_grad()
        loss().backward()
        optimiser.step()
        schedule.step()


def adam(parameters: Iterable[Tensor], rate: float) -> torch.optim.Optimizer:
    return torch.optim.Adam(parameters, rate, foreach=True)


def _observe(points: Tensor, snr: Tensor) -> tuple[Tensor, Tensor]:
    """Random labels, and y h* / N0 for each."""
    labels = torch.randint(len(points), (len(snr),))
    return labels, snr * points[labels] + (snr / 2).sqrt() * torch.randn(len(snr), 2)


def _fit_demapper(modem: Modem, recipe: Recipe, steps: int, progress: Progress) -> None:
    """BCE over a wide range of SNRs, with the points held still."""
    points, exact = as_pairs(modem.points), Modulation(modem.points)

    def loss() -> Tensor:
        # Most samples lie near the design SNR, and the rest reach deep fades and clean signals.
        near, far = 3 * torch.randn(BATCH * 5 // 8, 1), 50 * torch.rand(BATCH * 3 // 8, 1) - 28
        snr = 10 ** ((recipe.snr_db + torch.cat([near, far])) / 10)
        matched = _observe(points, snr)[1]
        gains = snr.sqrt()
        llrs = exact.demap(as_complex(matched / gains)[:, None], 1, gains.numpy())
        # Each bit's true probability is the mean of its label, so the same loss with less noise.
        targets = torch.from_numpy(llrs).sigmoid()
        losses = binary_cross_entropy_with_logits(
            modem.demapper(matched, snr, points), targets, reduction="none"
        )
        return (losses * (10 ** (recipe.snr_db / 10) / snr).clamp(max=1).sqrt()).mean()

    descend(adam(modem.demapper.parameters(), 5e-3), loss, steps, "Training the demapper", progress)


def _end_to_end(modem: Modem, recipe: Recipe, batch: int) -> Callable[[], Tensor]:
    """The loss of mapper, channel and demapper together, in bits a symbol."""
    table, mean_snr = bit_table(recipe.bits), 1 / noise_var_of(recipe.snr_db)

    def loss() -> Tensor:
        points = modem.mapper()
        powers = torch.ones(batch, 1)
        snr = mean_snr * (powers.exponential_() if recipe.fading else powers)
        labels, matched = _observe(points, snr)
        llrs = modem.demapper(matched, snr, points)
        nats = binary_cross_entropy_with_logits(llrs, table[labels]) * recipe.bits
        if recipe.loss == "gmi":
            # The GMI paper's loss also divides by the sum of p(y | x), which rewards a spread-out
            # y.
            shared = matched.square().sum(1) / snr[:, 0]
            nats = nats + (log_likelihoods(matched, snr, points).logsumexp(1) - shared).mean()
        return nats / math.log(2) + recipe.papr_weight * soft_papr(points)

    return loss


def _weights_of(modem: Modem) -> list[Tensor]:
    return [*modem.mapper.parameters(), *modem.demapper.parameters()]


def _find_shape(modem: Modem, recipe: Recipe, progress: Progress) -> None:
    """The first stage, from random weights. Small batches shake it out of poor minima."""
    if recipe.system == "gmi":
        modem = replace(modem, demapper=LikelihoodDemapper(recipe.bits, [128]))
        decay = 0.01 if recipe.bits <= 4 else 0.2
        optimiser = torch.optim.AdamW(_weights_of(modem), 0.03, weight_decay=decay, foreach=True)
    else:
        optimiser = adam(_weights_of(modem), 3e-3)
    loss = _end_to_end(modem, recipe, 20 * 2**recipe.bits if recipe.system == "gmi" else BATCH)
    descend(optimiser, loss, recipe.steps, "Finding a shape", progress)


def _refine(modem: Modem, recipe: Recipe, progress: Progress) -> None:
    """The second stage: both networks together, on large batches."""
    batch, steps = BATCH, recipe.steps // 8
    if recipe.system == "gmi":
        batch, steps = min(1600 * 2**recipe.bits, 2**15), recipe.steps // 60
    optimiser = adam(_weights_of(modem), 1e-5 if recipe.search else 3e-4)
    loss = _end_to_end(modem, recipe, batch)
    descend(optimiser, loss, max(steps, 1), "Training end to end", progress)


def _new_modem(system: str, bits: int, points: Array | None) -> Modem:
    mapper, demapper = (make(bits) for make in SYSTEMS[system])
    if points is not None:
        mapper.imitate(as_pairs(points))
    return Modem(system, as_complex(mapper()) if points is None else points, mapper, demapper)


def train_modem(recipe: Recipe, progress: Progress = SILENT) -> Modem:
    """Points, mapper and demapper. One machine gives the same result for the same recipe."""
    noise_var = noise_var_of(recipe.snr_db)
    setting = (recipe.bits, noise_var, recipe.fading, recipe.papr_weight)
    with seeded(recipe.seed):
        found = search_points(*setting, recipe.seed, progress) if recipe.search else None
        modem = _new_modem(recipe.system, recipe.bits, found)
        if found is None:
            _find_shape(modem, recipe, progress)
            modem.points = as_complex(modem.mapper())
        _fit_demapper(modem, recipe, max(recipe.steps // 4, 1), progress)
        _refine(modem, recipe, progress)

        # Noisy gradients can also lead away from a good start, so the better set is kept.
        candidates = [as_complex(modem.mapper())] + ([] if found is None else [found])
        cost = Objective(*setting, order=10 if recipe.bits <= 8 else 6)
        modem.points = unit_power(min(candidates, key=lambda x: float(cost(as_pairs(x)))))
        if recipe.system == "gmi" and not recipe.papr_weight:
            progress.update("Fitting the code", 0, 1)
            modem.points = unit_power(
                for_nr_ldpc(
                    modem.points, recipe.snr_db, recipe.rate, recipe.fading, 5 * recipe.steps
                )
            )
            modem.demapper = SYSTEMS["gmi"][1](recipe.bits)
        modem.mapper.imitate(as_pairs(modem.points))
        _fit_demapper(modem, recipe, recipe.steps, progress)
    modem.demapper.eval()
    return modem


def train_demapper(points: Array, recipe: Recipe, progress: Progress = SILENT) -> Modem:
    """Networks for a fixed constellation."""
    with seeded(recipe.seed):
        modem = _new_modem(recipe.system, recipe.bits, points)
        _fit_demapper(modem, recipe, recipe.steps, progress)
    modem.demapper.eval()
    return modem
