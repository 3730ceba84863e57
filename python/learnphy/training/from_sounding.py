"""Trains on the bursts of a sounding, and measures on a quarter of them that it holds out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import require
from ..core.progress import Progress
from ..modulations.base import Modulation
from ..modulations.fitted import FittedModulation, losses
from ..native import lib
from ..protocols.sounding import LEAST_BURSTS, PLANE, SoundingBurst


class Samples(NamedTuple):
    labels: Array
    y: Array
    noise_var: float

    @classmethod
    def of(cls, bursts: Sequence[SoundingBurst], count: int) -> "Samples":
        if not bursts:
            raise ValueError("too many of the sounding's bursts are missing: record it again")
        labels, y = [x.labels(count) for x in bursts], [x.y for x in bursts]
        return cls(
            np.concatenate(labels), np.concatenate(y), float(np.mean([x.noise_var for x in bursts]))
        )

    def noisier(self, extra: float, seed: int) -> "Samples":
        noise = lib.complex_gaussian(seed, 0, extra, len(self.y))
        return Samples(self.labels, self.y + noise, self.noise_var + extra)

    def gmi(self, mod: Modulation, most: int = 2**20) -> float:
        loss = losses(mod, self.labels[:most], self.y[:most], self.noise_var)
        return float(mod.bits_per_symbol - loss.mean())


def _noise_to_add(samples: Samples, mod: Modulation, wanted: float) -> float:
    """Brings the channel down to where the code begins to work, since a gain counts most there."""
    few = Samples(samples.labels[:100_000], samples.y[:100_000], samples.noise_var)
    fitted, low, high = FittedModulation.fit(mod.points, *few), 0.0, 4.0
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (middle, high) if few.noisier(middle, 0).gmi(fitted) > wanted else (low, middle)
    return low


def _nearest_samples(plane: Samples, model: FittedModulation, new: FittedModulation) -> Samples:
    """The new points were never sent. So each takes the samples of the sounded points nearest to
    it, moved by the small difference that the model expects."""
    from scipy.spatial import KDTree

    sounded, points = (np.stack([x.real, x.imag], 1) for x in (PLANE, new.points))
    nearest = KDTree(sounded).query(points, 4)[1]
    labels, y = [], []
    for label, neighbours in enumerate(nearest):
        own = np.isin(plane.labels, neighbours)
        y.append(plane.y[own] + (new.centres[label] - model.centres[plane.labels[own]]))
        labels.append(np.full(len(y[-1]), label))
    return Samples(np.concatenate(labels), np.concatenate(y).astype(np.complex64), plane.noise_var)


def train(
    bursts: Sequence[SoundingBurst], mod: Modulation, new_bits: int | None,
    wanted_gmi: float | None, seed: int, progress: Progress,
) -> tuple[FittedModulation, dict[str, float]]:  # fmt: skip
    """A demapper for `mod`, or new points of `new_bits` with theirs. Also the held-out GMIs."""
    if len(bursts) < LEAST_BURSTS:
        raise ValueError(
            f"it holds {len(bursts)} bursts of a sounding, and training needs {LEAST_BURSTS}. "
            "Record `learnphy tx --sounding`"
        )
    sets = [
        Samples.of(
            [x for x in bursts if x.number % 2 == odd and (x.number % 8 > 5) == held], len(points)
        )
        for odd, points in enumerate((mod.points, PLANE))
        for held in (False, True)
    ]
    extra = _noise_to_add(sets[0], mod, wanted_gmi) if wanted_gmi else 0
    own, own_held, plane, plane_held = (x.noisier(extra, 1 + i) for i, x in enumerate(sets))
    result = FittedModulation.fit(mod.points, *own)
    figures = {
        "snr_db": -10 * np.log10(own.noise_var),
        "gmi_before": own_held.gmi(Modulation(mod.points)),
    }
    figures["gmi_demapper"] = own_held.gmi(result)
    if new_bits:
        require("torch", "training points")
        from ..nn.threads import seeded
        from .channel_model import ChannelModel, points_for

        with seeded(seed):
            model = ChannelModel.fit(FittedModulation.fit(PLANE, *plane), plane.noise_var, progress)
            result = points_for(model, new_bits, plane.noise_var, seed, progress)
            figures["gmi_points"] = _nearest_samples(
                plane_held, model.modulation(PLANE), result
            ).gmi(result)
    return result, {name: round(float(value), 4) for name, value in figures.items()}
