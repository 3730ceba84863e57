import os
import site
import sys
from pathlib import Path

import click

from ..core.errors import quoted
from ..core.files import write_file
from . import places
from .terminal import note, say

_FIRST_EXAMPLE = "06_live"


def _own_examples() -> Path:
    """The Companion writes beside a flowgraph, so installed examples are opened as copies."""
    shipped = places.companion_files().examples
    if shipped.name == "examples":
        return shipped
    own = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "learnphy/examples")
    own.mkdir(parents=True, exist_ok=True)
    for example in shipped.glob("*.grc"):
        if not (own / example.name).exists():
            write_file(own / example.name, example.read_bytes())
    return own


def _flowgraph(name: str) -> Path:
    if Path(name).is_file():
        return Path(name).absolute()
    for example in places.companion_files().examples.glob("*.grc"):
        number, title = example.stem.split("_", 1)
        if name.removesuffix(".grc") in (example.stem, title, number, number.lstrip("0")):
            return _own_examples() / example.name
    raise ValueError(f"{quoted(name)} is neither a file nor an example: see learnphy grc --list")


def _in_front(name: str, folder: Path) -> None:
    os.environ[name] = os.pathsep.join(filter(None, (str(folder), os.environ.get(name))))


@click.command()
@click.argument("names", metavar="[FILE|EXAMPLE]...", nargs=-1)
@click.option("--list", "lists", is_flag=True, help="Name the examples.")
def command(names: tuple[str, ...], lists: bool) -> None:
    """Open GNU Radio Companion with these blocks, on the Python that has them and torch."""
    blocks, examples = places.companion_files()
    if lists:
        if names:
            raise click.UsageError("--list opens nothing, so it takes no file or example")
        for example in sorted(examples.glob("*.grc")):
            say(example.stem)
        return
    flowgraphs = list(map(_flowgraph, names or [_FIRST_EXAMPLE]))
    companion = places.companion()
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise ValueError("the Companion needs a display, and DISPLAY is not set")
    if not names:
        note(f"File > Open has the other examples, in {flowgraphs[0].parent}")
    _in_front("GRC_BLOCKS_PATH", blocks)
    if str(places.SITE) not in site.getsitepackages():  # a private prefix, or a checkout
        _in_front("PYTHONPATH", places.SITE)
    os.execv(sys.executable, [sys.executable, companion, *map(str, flowgraphs)])
