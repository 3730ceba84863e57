"""A recording, added to the signal."""

import numpy as np

from ..core.arrays import Array
from ..core.files import FilePath
from .impairments import SampleImpairment, Stream
from .measured_files import once_for_each_file, read_samples

MAX_SAMPLES = 2**25


@once_for_each_file
def _load(path: FilePath, *, format: str | None) -> Array:
    samples = read_samples(path, MAX_SAMPLES, format)
    return samples / np.float32(np.sqrt(np.mean(np.abs(samples) ** 2, dtype=float)))


class Interference(SampleImpairment):
    """It plays in a loop from a random place, one of its samples to each of the stream's."""

    def __init__(self, path: str, db: float, format: str) -> None:
        self._samples = _load(path, format=None if format == "auto" else format)
        self._level = np.float32(10 ** (db / 20))

    def start(self, seed: int, samples_per_symbol: float = 2) -> Stream:
        place = int(np.random.default_rng(seed).integers(len(self._samples)))

        def add(x: Array) -> Array:
            nonlocal place
            first, place = place, (place + len(x)) % len(self._samples)
            return x + self._level * self._samples[(first + np.arange(len(x))) % len(self._samples)]

        return add
