from pathlib import Path
from typing import Any

import click

from .. import registry
from ..core import specs
from ..core.errors import require
from ..results.plots import plot_constellations
from . import options
from .terminal import ProgressBar, print_table, say

_FOR_ALL = {"channel", "snr_db", "steps", "seed"}


def _only(given: dict[str, Any], what: str, *allowed: str) -> dict[str, Any]:
    for parameter in command.params:
        if parameter.name in given.keys() - _FOR_ALL - set(allowed):
            raise click.UsageError(f"{parameter.opts[-1]} does not apply to {what}")
    return given


def _constellation(model: str, stem: Path, bar: ProgressBar, given: dict[str, Any]) -> None:
    from ..training.constellations import train_to_files

    plot = given.pop("plot", None)
    choices = _only(
        given, "a constellation", "rate", "papr_weight", "loss", "search", "relabel", "preset"
    )
    with bar:
        record = train_to_files(model, stem, options.command_line(), bar, **choices)
    say(f"GMI at {record['snr_db']:g} dB on {record['channel']}, in bits per symbol:")
    print_table(
        ["exact demapper", "neural demapper", "Gray PSK/QAM", "PAPR", "CPU seconds"],
        [[record[name] for name in ("gmi", "gmi_neural", "gmi_gray", "papr", "cpu_seconds")]],
        text_columns=0,
    )
    spec = f"file:path={specs.spell(f'{stem}.csv')}"
    say(f"Saved {stem}.csv and {stem}.safetensors. Use them as the modulation {spec}")
    if plot:
        plot_constellations(plot, {stem.name: registry.modulation(spec).points})


def _report_code(model: str, stem: Path, record: dict[str, Any]) -> None:
    rates = [
        f"{record[key]:.2e} with decoder={key[4:]}" for key in record if key.startswith("ber_")
    ]
    say(f"BER at {record['snr_db']:g} dB on {record['channel']}: {', '.join(rates)}")
    family, keys = registry.CODES.settle(model, {})
    keys |= {
        "weights": f"{stem}.safetensors",
        "decoder": "bcjr" if "ber_bcjr" in record else "neural",
    }
    spec = family.spec(keys | {key.name: key.default for key in family.keys if key.name == "model"})
    say(f"Saved after {record['cpu_seconds']:g} CPU seconds. Use it as the code {spec}")


def _turboae(model: str, stem: Path, bar: ProgressBar, given: dict[str, Any]) -> None:
    from ..training.turboae.train import train_to_file

    choices = _only(given, "TurboAE", "rate", "preset", "schedule", "fine_tune", "batch", "device")
    with bar:
        record = train_to_file(model, stem, options.command_line(), bar, **choices)
    if record:
        _report_code(model, stem, record)


def _codebook(model: str, stem: Path, bar: ProgressBar, given: dict[str, Any]) -> None:
    from ..training.codebooks import train_to_file

    choices = _only(given, "a codebook", "preset", "examples")
    with bar:
        record = train_to_file(model, stem, options.command_line(), bar, **choices)
    _report_code(model, stem, record)


def _from_recording(path: str, model: str | None, stem: Path, given: dict[str, Any]) -> None:
    from .train_recording import train

    plot = given.pop("plot", None)
    if given.keys() - {"rate", "seed"}:
        raise click.UsageError("--from-recording takes only --rate, --seed and --plot")
    points = train(path, model, stem, **given).points
    if plot:
        plot_constellations(plot, {stem.name: points})


_TRAINERS = {
    "turboae": _turboae,
    "turboae-binary": _turboae,
    "gaussian": _codebook,
    "gam": _codebook,
}


@click.command()
@click.argument("model", required=False)
@click.option(
    "-o",
    "--output",
    metavar="NAME",
    help="Save the networks as NAME.safetensors, and a constellation as NAME.csv.",
)
@click.option(
    "--channel", metavar="SPEC", help="The channel to train on.  [default: awgn, or as MODEL says]"
)
@click.option(
    "--snr", "snr_db", type=options.SNR, help="The design SNR, at which the model is to work best."
)
@click.option(
    "--rate",
    type=options.real("RATE", 0.05, 0.95),
    help="For a constellation, the code rate that sets the design SNR, which is 1/2 by default. "
    "For TurboAE, the rate of the code, 1/3 or 1/2.",
)
@click.option(
    "--steps", type=click.IntRange(1, 10**7), help="The number of gradient steps in the main stage."
)
@click.option(
    "--from-recording",
    metavar="RECORDING",
    help="Train a receiver on a recording of `tx --sounding`. With a MODEL such as gmi64, also "
    "train a new constellation.",
)
@options.seed
@click.option(
    "--papr-weight",
    type=options.real("BITS", 0, 10),
    help="For a new constellation, the penalty in bits per symbol for each unit of PAPR. Try 0.1.",
)
@click.option(
    "--loss",
    type=click.Choice(["bce", "gmi"]),
    help="For a new constellation, the loss function of end-to-end training.  [default: gmi for "
    "gmi models, else bce]",
)
@click.option(
    "--search/--no-search",
    default=None,
    help="For a new constellation, optimise the points and labels first, or start from random "
    "weights.",
)
@click.option(
    "--relabel",
    is_flag=True,
    default=None,
    help="For a fixed constellation, search for better bit labels.",
)
@options.plot
@click.option(
    "--preset",
    type=click.Choice(["small", "learned", "paper", "gru", "cnn-ae", "deepturbo"]),
    help="The architecture and size of the networks.  [default for codes: small]",
)
@click.option(
    "--examples",
    type=click.IntRange(1),
    help="For a codebook, train on a fixed set of this many examples per codeword.",
)
@click.option(
    "--schedule",
    type=click.Choice(["trellis", "gradients", "alternating"]),
    help="For TurboAE, how to train. Each preset has its own schedule by default, and any can "
    "alternate between encoder and decoder as in the paper.",
)
@click.option(
    "--fine-tune",
    is_flag=True,
    default=None,
    help="For TurboAE, continue from the trained model that MODEL names.",
)
@click.option(
    "--batch",
    type=click.IntRange(2, 10**5),
    help="For TurboAE, the initial batch size of the alternating schedule.  [default: 500]",
)
@click.option(
    "--device", metavar="NAME", help="For TurboAE, the torch device, such as cuda.  [default: cpu]"
)
def command(
    model: str | None, output: str | None, from_recording: str | None, **choices: Any
) -> None:
    """Train a constellation, a demapper or a code.

    MODEL says what to train, and is ae8 by default:

    \b
    ae8, ae32-rayleigh, gmi64, ...  a new constellation of any size
    qam16, file:path=..., ...       a neural demapper for a fixed constellation
    gaussian:k=8, gam:k=6, ...      a network that decodes a codebook
    turboae, turboae-binary         a code; run the same command again to resume
    """
    name = specs.parse(model or ("demapper" if from_recording else "ae8"))[0]
    stem = Path(output or f"my-{name}")
    if stem.suffix in (".csv", ".safetensors"):
        stem = stem.with_suffix("")
    given = {key: value for key, value in choices.items() if value is not None}
    for flag in ("fine_tune", "relabel"):  # some versions of click give False for one left out
        if not given.get(flag):
            given.pop(flag, None)
    if from_recording:
        return _from_recording(from_recording, model, stem, given)
    require("torch", "training")
    _TRAINERS.get(name, _constellation)(model or name, stem, ProgressBar(), given)
