"""From a model's name to its trained files."""

import re
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import registry
from ..core.arrays import Array, noise_var_of
from ..core.errors import quoted
from ..core.files import check_writable
from ..core.progress import Progress
from ..modulations import gray
from ..modulations.base import Modulation
from ..modulations.fitted import SYSTEM as FITTED_SYSTEM
from ..modulations.fitted import FittedModulation
from ..modulations.information import gmi, gmi_needed, papr, snr_for
from ..modulations.neural import Modem, NeuralModulation
from ..nn.networks import SYSTEMS
from .labelling import best_labels
from .modems import Recipe, train_demapper, train_modem


def gray_baseline(bits: int) -> Modulation:
    """The best of the usual Gray sets with this many bits."""
    return Modulation(gray.psk(2**bits) if bits in (1, 3) else gray.qam(2**bits))


def design_snr(bits: int, rate: float, fading: bool) -> float:
    needed = gmi_needed(bits, rate)
    return round(snr_for(needed, partial(gmi, gray_baseline(bits), fading=fading)), 1)


def _channel_fades(name_says: bool, channel: str | None) -> bool:
    if channel and not registry.channel(channel).is_gaussian:
        raise ValueError(
            "a constellation is trained on Gaussian noise or with --from-recording, not on "
            f"{quoted(channel)}"
        )
    fading = name_says if channel is None else registry.channel(channel).fading is not None
    if name_says and not fading:
        raise ValueError(f"the model's name says rayleigh, but the channel is {quoted(channel)}")
    return fading


def _fitted_to_noise(points: Array, recipe: Recipe) -> FittedModulation:
    """The covariances scale with the noise, so it is fitted 10 dB up, where the means show best."""
    labels, noise_var = np.arange(2**23) % len(points), noise_var_of(recipe.snr_db + 10)
    y = registry.channel("awgn").apply(points[labels], noise_var, recipe.seed)[0]
    return FittedModulation.fit(points, labels, y, noise_var)


def _trained(
    fixed: Array | None, recipe: Recipe, progress: Progress
) -> tuple[Modulation, FittedModulation | Modem]:
    """The modulation, and what saves it."""
    if fixed is None:
        modem = train_modem(recipe, progress)
    elif recipe.system == FITTED_SYSTEM:
        return (fitted := _fitted_to_noise(fixed, recipe)), fitted
    else:
        modem = train_demapper(fixed, recipe, progress)
    return NeuralModulation(modem.points, modem), modem


def _system_of(new_system: str | None, preset: str | None, choices: dict[str, Any]) -> str:
    """The networks to train. `new_system` is None for a fixed constellation."""
    if not preset:
        return new_system or "ae"
    if new_system or preset != "small":
        raise ValueError(
            "the only preset for a modulation is small, and it applies only to a fixed "
            "constellation"
        )
    if "steps" in choices:
        raise ValueError("--steps does not apply to --preset small, which is fitted in one pass")
    return FITTED_SYSTEM


def _refuse_point_options(model: str, loss: str | None, choices: dict[str, Any]) -> None:
    """For a fixed constellation, on which these options would do nothing."""
    search = "search" if choices.get("search", True) else "no-search"
    for flag, is_given in (
        ("papr-weight", "papr_weight" in choices),
        ("loss", loss),
        (search, "search" in choices),
    ):
        if is_given:
            raise ValueError(f"--{flag} is for a new constellation, but {quoted(model)} is fixed")


def train_to_files(
    model: str,
    stem: Path,
    command: str,
    progress: Progress,
    *,
    channel: str | None = None,
    snr_db: float | None = None,
    rate: float | None = None,
    loss: str | None = None,
    relabel: bool = False,
    preset: str | None = None,
    **choices: Any,
) -> dict[str, Any]:
    """Writes STEM.csv and STEM.safetensors, and returns the record that both carry.

    `model` is a system and a size, such as gmi64 or ae8-rayleigh. Any other modulation spec keeps
    its points and gets a neural demapper. `choices` are fields of a Recipe.
    """
    if rate and snr_db is not None:
        raise ValueError("--snr and --rate both set the SNR: give only one")
    started = time.process_time()
    named = re.fullmatch(rf"({'|'.join(SYSTEMS)})([0-9]{{1,9}})(-rayleigh)?", model.lower())
    fixed = None if named else registry.modulation(model).points
    count = int(named[2]) if named else len(registry.modulation(model).points)
    if not 2 <= count <= 1024 or count & (count - 1):
        raise ValueError(f"{quoted(model)}: the number of points must be 2, 4, 8, ... or 1024")
    system = _system_of(named[1] if named else None, preset, choices)
    if not named:
        _refuse_point_options(model, loss, choices)
    bits = count.bit_length() - 1
    fading = _channel_fades(bool(named and named[3]), channel)
    for ending in (".csv", ".safetensors"):
        check_writable(f"{stem}{ending}")

    if snr_db is None:
        snr_db = design_snr(bits, rate or 0.5, fading)
    if relabel:
        if fixed is None:
            raise ValueError(
                "--relabel is for a fixed constellation, because a new one already gets optimised "
                "labels"
            )
        fixed = best_labels(fixed, snr_db, choices.get("seed", 0), progress)
    recipe = Recipe(
        system,
        bits,
        snr_db,
        fading,
        rate=rate or 0.5,
        loss=loss or ("gmi" if system == "gmi" else "bce"),
        **choices,
    )
    neural, trained = _trained(fixed, recipe, progress)

    measure = partial(gmi, snr_db=snr_db, fading=fading)
    record = {
        "command": command,
        "seed": recipe.seed,
        "channel": "rayleigh" if fading else "awgn",
        "snr_db": snr_db,
        "cpu_seconds": round(time.process_time() - started, 1),
        "gmi": round(measure(Modulation(neural.points)), 4),
        "gmi_neural": round(measure(neural), 4),
        "gmi_gray": round(measure(gray_baseline(bits)), 4),
        "papr": round(papr(neural.points), 3),
    }
    trained.save(stem, record)
    return record
