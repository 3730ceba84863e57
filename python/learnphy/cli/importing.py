import hashlib
from pathlib import Path

import click

from ..core.errors import require
from ..core.files import check_writable
from .terminal import say


@click.group("import")
def command() -> None:
    """Convert a model that was trained elsewhere."""


@command.command()
@click.argument("checkpoint", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "-o", "--output", required=True, metavar="NAME", help="Save the model as NAME.safetensors."
)
@click.option(
    "--k",
    type=click.IntRange(16, 2048),
    help="The number of message bits, which determines the interleaver.  [default: the "
    "checkpoint's, or 100]",
)
@click.option(
    "--mean",
    type=click.FloatRange(-1e6, 1e6),
    help="The mean to subtract from the encoder's outputs.  [default: their true mean]",
)
@click.option(
    "--std",
    type=click.FloatRange(1e-6, 1e6),
    help="The standard deviation to divide the outputs by.  [default: their true standard "
    "deviation]",
)
def turboae(
    checkpoint: Path, output: str, k: int | None, mean: float | None, std: float | None
) -> None:
    """Convert a checkpoint from the TurboAE authors' code.

    It may hold a whole model or only an encoder. No code in the checkpoint is run. The result needs
    no torch, unless you choose decoder=neural.
    """
    require("torch", "reading a checkpoint")
    from ..nn.turboae.checkpoints import read_checkpoint

    path = Path(output.removesuffix(".safetensors") + ".safetensors")
    check_writable(path)
    model = read_checkpoint(checkpoint, k)
    power = model.encoder.normalise_by(mean, std)
    with checkpoint.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    model.save(path, {"imported_from": checkpoint.name, "sha256": digest, "either_output": True})

    keys = f"weights={path}" + f",k={len(model.order)}" * (len(model.order) != 100)
    keys += ",decoder=neural" * (not model.sizes.has_trellis)
    parts = "an encoder" if model.sizes.decoder == "none" else "an encoder and a decoder"
    say(
        f"Saved {parts}. The window is {model.sizes.window} bits, and the mean power is "
        f"{power:.4f}."
    )
    say(f"If it was trained for outputs of +1 and -1, use the code turboae-binary:{keys}")
    say(f"Otherwise use turboae:{keys}")
