"""Trains on the bursts of a sounding, and measures on a quarter of them that it holds out."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import require
from ..core.progress import Progress
from ..modulations.base import Modulation
from ..modulations.fitted import FittedModulation, losses
from ..modulations.with_memory import MemoryModulation
from ..native import lib
from ..protocols.sounding import LEAST_BURSTS, PLANE, SYMBOLS, SoundingBurst

#: Bits a symbol by which the receiver with memory must win, which is about 0.03 dB.
_LEAST_GAIN = 0.008
#: With no code rate given, it trains down to this fraction of the bits that a symbol holds.
_USUAL_GMI = 0.75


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

    def memory_gmi(self, mod: MemoryModulation) -> float:
        """Burst by burst, since the receiver needs to know where the pilots were."""
        bursts = zip(*(x.reshape(-1, SYMBOLS) for x in (self.labels, self.y)), strict=True)
        return float(np.mean([Samples(labels, y, self.noise_var).gmi(mod) for labels, y in bursts]))

    def equalised(self, mod: MemoryModulation) -> "Samples":
        y = [mod.equalise(burst, self.noise_var)[0] for burst in self.y.reshape(-1, SYMBOLS)]
        return self._replace(y=np.concatenate(y))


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


def _with_memory(
    samples: Samples, points: Array, added: tuple[float, float], seed: int, progress: Progress
) -> MemoryModulation:
    from ..nn.threads import seeded
    from .memory_receiver import train_receiver

    with seeded(seed):
        return train_receiver(points, *samples, added, progress)


def _new_points(
    plane: Samples, held: Samples, bits: int, seed: int, progress: Progress
) -> tuple[FittedModulation, float]:
    from ..nn.threads import seeded
    from .channel_model import ChannelModel, points_for

    with seeded(seed):
        model = ChannelModel.fit(FittedModulation.fit(PLANE, *plane), plane.noise_var, progress)
        result = points_for(model, bits, plane.noise_var, seed, progress)
        return result, _nearest_samples(held, model.modulation(PLANE), result).gmi(result)


def train(
    bursts: Sequence[SoundingBurst], mod: Modulation, new_bits: int | None,
    wanted_gmi: float | None, seed: int, progress: Progress,
) -> tuple[FittedModulation | MemoryModulation, dict[str, float]]:  # fmt: skip
    """A receiver for `mod`, or new points of `new_bits` with theirs. Also the held-out GMIs."""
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

    memory = None
    if find_spec("torch"):
        # It is told the noise, and trains on a range about where the code begins to work.
        typical = (
            _noise_to_add(sets[0], mod, _USUAL_GMI * mod.bits_per_symbol) if not wanted_gmi else 0
        )
        added = max(extra - own.noise_var / 4, 0), max(extra + own.noise_var * 0.6, typical)
        # New points could lie anywhere, so their receiver learns from the whole plane.
        memory = _with_memory(
            *((sets[2], PLANE) if new_bits else (sets[0], mod.points)), added, seed, progress
        )
        figures["gmi_memory"] = own_held.memory_gmi(memory.for_points(mod.points))
        if figures["gmi_memory"] < figures["gmi_demapper"] + _LEAST_GAIN:
            memory = None
    if new_bits:
        if memory:
            plane, plane_held = plane.equalised(memory), plane_held.equalised(memory)
        result, figures["gmi_points"] = _new_points(plane, plane_held, new_bits, seed, progress)
    chosen = memory.for_points(result.points) if memory else result
    return chosen, {name: round(float(value), 4) for name, value in figures.items()}
