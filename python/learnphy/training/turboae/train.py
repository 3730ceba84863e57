"""From a TurboAE spec to a trained file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ... import registry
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
from .samples import Samples
from .through_trellis import TrellisTraining


def _first_model(spec: str, fine_tune: bool, preset: str | None, rate: float | None) -> TurboAE:
    family, keys = registry.CODES.settle(spec, {})
    binary, k = family.name == "turboae-binary", keys["k"]
    if not fine_tune:
        if {"weights", "model"} & specs.parse(spec)[1].keys():
            raise ValueError(
                f"{quoted(spec)} names a trained model: add --fine-tune to go on from it"
            )
        streams = round(1 / (rate or 1 / 3))
        if streams not in (2, 3) or abs(streams * (rate or 1 / 3) - 1) > 0.02:
            raise ValueError(f"TurboAE has the rates 1/3 and 1/2, not {rate:.3g}")
        sizes = PRESETS[preset or "small"]
        if sizes.encoder == "turbo" and (streams, binary) != (3, True):
            raise ValueError(
                "the deepturbo preset is a binary code of rate 1/3: train turboae-binary"
            )
        return TurboAE(replace(sizes, streams=streams, binary=binary), k)
    if preset or rate:
        raise ValueError("a model that is fine-tuned keeps its preset and its rate")
    try:
        return TurboAE.load(saved_model(binary, keys.get("model"), keys["weights"]), k)
    except ValueError:
        if not binary:
            raise
    # The paper makes its binary code by fine-tuning a continuous one.
    model = TurboAE.load(saved_model(False, None, keys["weights"]), k)
    model.sizes = model.encoder.sizes = replace(model.sizes, binary=True)
    return model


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
    heavy_tails = str(noisy) == "student-t"
    with seeded(seed):
        model = _first_model(spec, fine_tune, preset, rate)
        sizes, k = model.sizes, len(model.order)
        schedule = schedule or ("trellis" if sizes.decoder == "trellis" else "alternating")
        if schedule == "trellis" and sizes.decoder != "trellis":
            raise ValueError("the trellis schedule is for the small preset only")
        if schedule == "trellis" and batch:
            raise ValueError("--batch is for --schedule alternating")
        batch = batch or 500
        snr_db = (1.0 if sizes.streams == 3 else 3.5) if snr_db is None else snr_db
        steps = steps or (300 if schedule == "trellis" else 480_000)
        recipe = repr((spec, sizes, str(noisy), snr_db, schedule, fine_tune, steps, batch, seed))
        if sizes.last_elu and recipe_of(checkpoint) == recipe:  # release 1 began it with no ELU
            sizes = model.sizes = model.encoder.sizes = replace(sizes, last_elu=False)
        recipe += " elu" * sizes.last_elu

        state = (
            TrellisTraining(model, not fine_tune, snr_db, heavy_tails, steps)
            if schedule == "trellis"
            else model
        )
        session = Session(state, checkpoint, recipe, seed, device, progress)
        samples = Samples(noisy, k, session.device)
        if isinstance(state, TrellisTraining):
            state.run(samples, session, seed)
        else:
            alternate(model, samples, session, snr_db, steps, batch)
        session.close()
        if session.rank:
            return None

        record = {"command": command, "seed": seed, "channel": str(noisy), "snr_db": snr_db}
        record |= {"cpu_seconds": round(session.cpu_seconds, 1), "heavy_tails": heavy_tails}
        model.cpu().eval().encoder.freeze(model.order)
        tried = min(1000 * steps, 300_000)
        record["ber_neural"] = bit_error_rate(NeuralTurboAE(model, k), noisy, snr_db, tried)
        if sizes.has_tables:
            fast = table_code(model.encoder.tables().numpy(), k, 12, heavy_tails)
            record["ber_bcjr"] = bit_error_rate(fast, noisy, snr_db, 20 * tried)
        model.save(path, record)
    checkpoint.unlink(missing_ok=True)
    return record
