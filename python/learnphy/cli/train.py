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
    say(f"GMI at {record['snr_db']:g} dB on {record['channel']}, in bits a symbol:")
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
    spec = family.spec(keys | {"model": "awgn"})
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
    "-o", "--output", metavar="NAME", help="Writes NAME.safetensors, and NAME.csv for points."
)
@click.option(
    "--channel", metavar="SPEC", help="The channel to train on.  [default: awgn, or as MODEL says]"
)
@click.option("--snr", "snr_db", type=options.SNR, help="The SNR that the model is to be best at.")
@click.option(
    "--rate",
    type=options.real("RATE", 0.05, 0.95),
    help="For points, the code rate that sets the SNR (1/2). For TurboAE, 1/3 or 1/2.",
)
@click.option("--steps", type=click.IntRange(1, 10**7), help="Gradient steps in the main stage.")
@click.option(
    "--from-recording",
    metavar="RECORDING",
    help="Of `tx --sounding`. Trains a demapper; with a MODEL such as gmi64, new points too.",
)
@options.seed
@click.option(
    "--papr-weight",
    type=options.real("BITS", 0, 10),
    help="Points: bits a symbol to give for each unit of PAPR; try 0.1.",
)
@click.option(
    "--loss",
    type=click.Choice(["bce", "gmi"]),
    help="Points: the end-to-end loss.  [default: gmi for gmi models, else bce]",
)
@click.option(
    "--search/--no-search",
    default=None,
    help="Points: optimise points and labels first, or start from random weights.",
)
@click.option(
    "--relabel", is_flag=True, default=None, help="Points that stay: find better labels for them."
)
@options.plot
@click.option(
    "--preset",
    type=click.Choice(["small", "paper", "gru", "cnn-ae", "deepturbo"]),
    help="The networks' sizes.  [default for codes: small]",
)
@click.option(
    "--examples",
    type=click.IntRange(1),
    help="Codebooks: a fixed training set of so many for each word.",
)
@click.option(
    "--schedule",
    type=click.Choice(["trellis", "alternating"]),
    help="TurboAE: the cheap route, or the paper's.",
)
@click.option(
    "--fine-tune",
    is_flag=True,
    default=None,
    help="TurboAE: go on from the model that MODEL names.",
)
@click.option(
    "--batch",
    type=click.IntRange(2, 10**5),
    help="TurboAE: the paper's first batch.  [default: 500]",
)
@click.option(
    "--device", metavar="NAME", help="TurboAE: a torch device, such as cuda.  [default: cpu]"
)
def command(
    model: str | None, output: str | None, from_recording: str | None, **choices: Any
) -> None:
    """Train a constellation or a code. MODEL is ae8 by default.

    \b
    ae8, ae32-rayleigh, gmi64, ...  points and their networks, of any size
    qam16, file:path=..., ...       a neural demapper for points that stay
    gaussian:k=8, gam:k=6, ...      a network that decodes a codebook
    turboae, turboae-binary         a code; run it again to resume after a break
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
