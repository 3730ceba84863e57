"""One batch of frames through one link."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import registry
from ..core import weights
from ..core.arrays import Array, noise_var_of
from ..core.counts import Counts
from ..core.files import read_bytes
from ..core.specs import Kind
from ..links import link
from ..native import derive_seed, lib
from .feedback_bench import FeedbackBench


@dataclass(frozen=True)
class Experiment:
    """What is simulated, as specs, so that each worker can build its own copy."""

    code: str
    mod: str | None = None
    channel: str = "awgn"
    demap_rounds: int = 1

    def files(self) -> dict[str, list[Path]]:
        """The user's files, under "code" and "mod" and the key that names them."""
        found: dict[str, list[Path]] = {}
        for part, kind, spec in self._parts():
            family, values = kind.settle(spec, {})
            found |= {f"{part}-{key}": paths for key, paths in family.files(values).items()}
        return found

    def with_paths(self, place: Callable[[str, Path], Path]) -> "Experiment":
        """The same with each path replaced by `place(its name in files(), the path)`."""
        specs: dict[str, Any] = {}
        for part, kind, spec in self._parts():
            family, values = kind.settle(spec, {})
            for key, (path, *_) in family.files(values).items():
                values[key] = str(place(f"{part}-{key}", path))
            specs[part] = family.spec(values)
        return replace(self, **specs)

    def fingerprint(self) -> str:
        """Changes with any setting, and with what the files hold, but not with where they lie."""
        plain = self.with_paths(lambda name, _: Path(name))
        settings = (plain.code, plain.mod, registry.channel(self.channel).spec, self.demap_rounds)
        digest = hashlib.sha256(" ".join(map(str, settings)).encode())
        for paths in self.files().values():
            for path in paths:
                digest.update(read_bytes(path, weights.MAX_BYTES))
        return digest.hexdigest()[:16]

    def _parts(self) -> list[tuple[str, Kind, str]]:
        parts = (("code", registry.CODES, self.code), ("mod", registry.MODULATIONS, self.mod))
        return [(part, kind, spec) for part, kind, spec in parts if spec]


def _levelled(y: Array, clean: Array) -> tuple[Array, float]:
    """What pilots would give a usual receiver: the best gain, and all that is left as noise."""
    gain = np.sum(y * clean.conj()) / np.sum(np.abs(clean) ** 2)
    levelled = y / (gain or 1)
    return levelled, float(np.mean(np.abs(levelled - clean) ** 2))


class Bench:
    """An experiment, built."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.link = link(experiment.code, experiment.mod, demap_rounds=experiment.demap_rounds)
        self.channel = registry.channel(experiment.channel)
        self.label = f"{self.link}, {self.channel}"
        self.k = self.link.k
        #: Long enough to hide Python's share, and short enough to stay in the cache.
        self.batch_frames = max(16, 2**18 // self.link.code.n)

    def point(self, counts: Counts, snr_db: float) -> dict[str, Any]:
        return counts.point(snr_db)

    def es_n0_db(self, eb_n0_db: float) -> float:
        return round(eb_n0_db + 10 * math.log10(self.k / self.link.symbols), 6)

    def run(self, snr_db: float, seed: int, frames: int) -> Counts:
        noise_var = noise_var_of(snr_db)
        bits = lib.random_bits(derive_seed(seed, 0), frames * self.k).reshape(frames, self.k)
        x = self.link.transmit(bits)
        y, h = self.channel.apply(x, noise_var, derive_seed(seed, 1))
        if self.channel.is_impaired:
            y, noise_var = _levelled(y, x if h is None else h * x)
        decoded = self.link.receive_with_status(y, noise_var, h)
        wrong = np.bincount(np.flatnonzero(decoded.bits != bits) // self.k, minlength=frames)
        return Counts.of_frames(
            wrong, bits=bits.size, symbols=x.size, iterations=decoded.iterations.sum()
        )


def bench_of(experiment: Experiment) -> Bench | FeedbackBench:
    return (FeedbackBench if registry.what_code_makes(experiment.code) == "rounds" else Bench)(
        experiment
    )
