"""From a TurboAE spec to a trained file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import nn

from ... import registry
from ...channels.impairments import Impulses
from ...codes.neural_turboae import NeuralTurboAE
from ...codes.turboae import saved_model, table_code
from ...core import specs
from ...core.errors import quoted
from ...core.files import check_writable
from ...core.progress import Progress
from ...nn.threads import seeded
from ...nn.turboae.model import TurboAE
from ...nn.turboae.sizes import PRESETS
from ..quick_rates import bit_error_rate
from ..session import Session, recipe_of
from .alternating import alternate
from .by_gradients import GradientTraining
from .samples import Samples
from .through_trellis import TrellisTraining

#: For each decoder that has a schedule of its own: that schedule, its preset and its steps.
_SCHEDULES = {"trellis": ("trellis", "small", 300), "shared-cnn": ("gradients", "learned", 1400)}


def _first_model(
    spec: str, fine_tune: bool, preset: str | None, rate: float | None
) -> tuple[TurboAE, bool]:
    """The model, and whether its encoder has yet to adapt to binary outputs or to puncturing."""
    family, keys = registry.CODES.settle(spec, {})
    binary, k = family.name == "turboae-binary", keys["k"]
    streams = round(1 / (rate or 1 / 3))
    if streams not in (2, 3) or abs(streams * (rate or 1 / 3) - 1) > 0.02:
        raise ValueError(f"TurboAE has the rates 1/3 and 1/2, not {rate:.3g}")
    if not fine_tune:
        if {"weights", "model"} & specs.parse(spec)[1].keys():
            raise ValueError(
                f"{quoted(spec)} names a trained model: add --fine-tune to go on from it"
            )
        sizes = PRESETS[preset or "small"]
        if sizes.encoder == "turbo" and (streams, binary) != (3, True):
            raise ValueError(
                "the deepturbo preset is a binary code of rate 1/3: train turboae-binary"
            )
        if sizes.decoder == "shared-cnn":  # which does far better than two streams
            return TurboAE(replace(sizes, punctured=streams == 2, binary=binary), k), binary
        return TurboAE(replace(sizes, streams=streams, binary=binary), k), binary
    try:
        model = TurboAE.load(saved_model(binary, keys.get("model"), keys["weights"]), k)
    except ValueError:
        if not binary:
            raise
        # The paper makes its binary code by fine-tuning a continuous one.
        model = TurboAE.load(saved_model(False, None, keys["weights"]), k)
    before = model.sizes
    if preset or (rate and before.decoder != "shared-cnn"):
        raise ValueError(
            "a model that is fine-tuned keeps its preset, and only the learned preset can change "
            "its rate"
        )
    punctured = streams == 2 if rate else before.punctured
    model.sizes = model.encoder.sizes = replace(before, binary=binary, punctured=punctured)
    return model, model.sizes != before


def train_to_file(
    spec: str, stem: Path, command: str, progress: Progress, *,
    channel: str | None = None, snr_db: float | None = None, rate: float | None = None,
    preset: str | None = None, schedule: str | None = None, fine_tune: bool = False,
    steps: int | None = None, batch: int | None = None, device: str = "cpu", seed: int = 0,
) -> dict[str, Any] | None:  # fmt: skip
    """Writes STEM.safetensors and returns its record; None in all but the first process."""
    path, checkpoint = (stem.with_name(stem.name + x) for x in (".safetensors", ".checkpoint"))
    check_writable(path)
    noisy = registry.channel(channel or "awgn")
    heavy_tails = str(noisy) == "student-t" or any(isinstance(x, Impulses) for x in noisy.before)
    with seeded(seed):
        model, retunes = _first_model(spec, fine_tune, preset, rate)
        sizes, k = model.sizes, len(model.order)
        usual, _, usual_steps = _SCHEDULES.get(sizes.decoder, ("alternating", "", 0))
        schedule = schedule or usual
        for name, own_preset, _ in _SCHEDULES.values():
            if schedule == name != usual:
                raise ValueError(f"the {name} schedule is for the {own_preset} preset only")
        if schedule != "alternating" and batch:
            raise ValueError("--batch is for --schedule alternating")
        batch = batch or 500
        snr_db = (1.0 if sizes.outputs == 3 else 3.5) if snr_db is None else snr_db
        steps = steps or (480_000 if schedule == "alternating" else usual_steps)
        recipe = repr((spec, sizes, str(noisy), snr_db, schedule, fine_tune, steps, batch, seed))
        if sizes.last_elu and recipe_of(checkpoint) == recipe:  # release 1 began it with no ELU
            sizes = model.sizes = model.encoder.sizes = replace(sizes, last_elu=False)
        recipe += " elu" * sizes.last_elu + " punctured" * sizes.punctured

        state: nn.Module = model
        if schedule == "trellis":
            state = TrellisTraining(model, not fine_tune, snr_db, heavy_tails, steps)
        elif schedule == "gradients":
            state = GradientTraining(model, not fine_tune, snr_db, steps)
        session = Session(state, checkpoint, recipe, seed, device, progress)
        samples = Samples(noisy, k, session.device, sizes.punctured)
        if isinstance(state, TrellisTraining):
            state.run(samples, session, seed)
        elif isinstance(state, GradientTraining):
            state.run(samples, session, retunes)
        else:
            alternate(model, samples, session, snr_db, steps, batch)
        session.close()
        if session.rank:
            return None

        record = {"command": command, "seed": seed, "channel": str(noisy), "snr_db": snr_db}
        record |= {"cpu_seconds": round(session.cpu_seconds, 1), "heavy_tails": heavy_tails}
        if isinstance(state, GradientTraining):
            record["learning_curves"] = state.learning_curves()
        model.cpu().eval().encoder.freeze(model.order)
        tried = min(1000 * steps, 300_000)
        record["ber_neural"] = bit_error_rate(NeuralTurboAE(model, k), noisy, snr_db, tried)
        if sizes.has_tables:
            tables = model.encoder.tables().numpy()
            fast = table_code(tables, k, 12, heavy_tails, punctured=sizes.punctured)
            record["ber_bcjr"] = bit_error_rate(fast, noisy, snr_db, 20 * tried)
        model.save(path, record)
    checkpoint.unlink(missing_ok=True)
    return record
