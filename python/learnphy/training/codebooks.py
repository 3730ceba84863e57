"""From a codebook's spec to a trained decoder's file."""

import time
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from .. import registry
from ..codes.codebooks import Codebook
from ..codes.neural_codebook import NeuralCodebook, new_network, save
from ..core.arrays import noise_var_of
from ..core.files import check_writable
from ..core.progress import Progress
from ..modulations.information import snr_for
from ..nn.codebook_networks import PRESETS
from ..nn.threads import seeded
from .modems import adam, descend
from .quick_rates import bit_error_rate

BATCH = 256
_MOST_VALUES = 2**28


def train_to_file(
    spec: str, stem: Path, command: str, progress: Progress, *,
    channel: str | None = None, snr_db: float | None = None, preset: str = "small",
    examples: int | None = None, steps: int = 6000, seed: int = 0,
) -> dict[str, Any]:  # fmt: skip
    """With `examples`, it trains on a fixed set of so many for each word, and else on
    fresh noise.
    """
    started, book, awgn = time.process_time(), registry.code(spec), registry.channel("awgn")
    if not isinstance(book, Codebook) or channel not in (None, "awgn"):
        raise ValueError("a codebook's network trains on awgn, from a spec with no decoder key")
    if preset not in PRESETS:
        raise ValueError(f"a codebook's presets are {' and '.join(PRESETS)}, not {preset}")
    if (examples or 0) * len(book.words) * book.n > _MOST_VALUES:
        raise ValueError(
            "that many examples need over 1 GiB: omit --examples to draw fresh ones at each step"
        )
    check_writable(path := stem.with_name(stem.name + ".safetensors"))
    if snr_db is None:  # enough errors to learn the borders from
        snr_db = round(snr_for(-0.02, lambda db: -bit_error_rate(book, awgn, db, 40_000)), 1)
    words, sigma = torch.from_numpy(book.words).repeat(1, book.repeats), noise_var_of(snr_db) ** 0.5

    with seeded(seed):
        network = new_network(preset, book)
        fixed = torch.randn(len(words), examples, book.n) if examples else None

        def loss() -> Tensor:
            labels = torch.randint(len(words), (BATCH,))
            noise = (
                torch.randn(BATCH, book.n)
                if fixed is None
                else fixed[labels, torch.randint(fixed.shape[1], (BATCH,))]
            )
            return network.loss(words[labels] + sigma * noise, labels)

        optimiser = adam(network.parameters(), 0.02 if preset == "small" else 2e-3)
        descend(optimiser, loss, steps, "Training", progress)

    record = {"command": command, "seed": seed, "channel": "awgn", "snr_db": snr_db}
    record["cpu_seconds"] = round(time.process_time() - started, 1)
    for name, code in (("ber_neural", NeuralCodebook(book, network.eval())), ("ber_ml", book)):
        record[name] = bit_error_rate(code, awgn, snr_db, 200_000)
    save(path, book, network, record)
    return record
