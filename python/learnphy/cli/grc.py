import os
import re
import site
import sys
from pathlib import Path

import click

from ..core.errors import TORCH_INSTALLER, install_torch_in_checkout, quoted
from ..core.files import write_file
from . import places
from .terminal import note, print_table, say

_FIRST_EXAMPLE = "learned_vs_gray"
#: The numbered examples of earlier releases, and the example that now teaches the same.
_FORMER_NAMES = {
    "01_link": "link",
    "02_separate_blocks": "separate_blocks",
    "03_torch": "torch_networks",
    "04_fecapi": "fecapi",
    "05_urc_and_bcjr": "urc_and_bcjr",
    "06_live": "learned_vs_gray",
    "07_nr_ldpc": "fecapi",
    "08_ldpc_from_alist": "fecapi",
    "09_modem_loopback": "modem_loopback",
    "10_radio_transmitter": "radio_transmitter",
    "11_radio_receiver": "radio_receiver",
    "12_udp_over_the_link": "udp_over_the_link",
    "13_aic": "aic_vs_harq",
    "14_harq": "aic_vs_harq",
    "15_aic_parts": "aic_parts",
    "16_turboae": "symbol_codes",
    "17_turboae_torch": "torch_networks",
    "18_turbo_lte": "fecapi",
    "19_gaussian_codebook": "symbol_codes",
    "20_learning_over_the_air": "learning_over_the_air",
    "21_stock_packet_link": "stock_packet_link",
    "22_frames_at_tags": "frames_at_tags",
    "23_tagged_stream": "tagged_stream",
    "24_packets": "packets",
    "25_ofdm": "ofdm",
    "26_stock_ofdm": "stock_ofdm",
    "27_ber_curves": "ber_curves",
    "28_ip_over_tun": "ip_over_tun",
}
_USES_TORCH = re.compile(rb"id: learnphy_torch_|decoder(=|: )neural")


def _examples() -> dict[str, Path]:
    """Each one's path within the folder of examples, by its name."""
    folder = places.companion_files().examples
    return {path.stem: path.relative_to(folder) for path in sorted(folder.glob("*/*.grc"))}


def _own_examples() -> Path:
    """The Companion writes beside a flowgraph, so installed examples are opened as copies."""
    shipped = places.companion_files().examples
    if shipped.name == "examples":
        return shipped
    own = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "learnphy/examples")
    for example in _examples().values():
        if not (own / example).exists():
            (own / example).parent.mkdir(parents=True, exist_ok=True)
            write_file(own / example, (shipped / example).read_bytes())
    return own


def _flowgraph(name: str) -> Path:
    if Path(name).is_file():
        return Path(name).absolute()
    stem, examples = name.removesuffix(".grc"), _examples()
    for path in examples.values():
        if stem in (path.stem, str(path.with_suffix(""))):
            return _own_examples() / path
    for former, current in _FORMER_NAMES.items():
        number, title = former.split("_", 1)
        if stem in (former, title, number, number.lstrip("0")):
            own = _own_examples()
            edited = own / f"{former}.grc"  # the user's copy from that release
            return edited if edited.exists() else own / examples[current]
    raise ValueError(f"{quoted(name)} is neither a file nor an example: see learnphy grc --list")


def _list_examples() -> None:
    """A program that reads the list gets only the names."""
    folder, rows = places.companion_files().examples, []
    for name, path in _examples().items():
        title = re.findall("^    title: (.*)", (folder / path).read_text(), re.MULTILINE)
        rows.append([path.parent.name, name, *title])
    if sys.stdout.isatty():
        return print_table(["folder", "example", "title"], rows, text_columns=3)
    for row in rows:
        say(row[1])


def _in_front(name: str, folder: Path) -> None:
    os.environ[name] = os.pathsep.join(filter(None, (str(folder), os.environ.get(name))))


@click.command()
@click.argument("names", metavar="[FILE|EXAMPLE]...", nargs=-1)
@click.option("--list", "lists", is_flag=True, help="List the examples.")
def command(names: tuple[str, ...], lists: bool) -> None:
    """Open GNU Radio Companion with this module's blocks.

    It opens the flowgraph files or examples that you name, or else the first example. The
    Companion runs on the Python interpreter that can import the module and torch.
    """
    if lists:
        if names:
            raise click.UsageError("--list opens nothing, so it takes no file or example")
        return _list_examples()
    flowgraphs = list(map(_flowgraph, names or [_FIRST_EXAMPLE]))
    companion = places.companion()
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise ValueError("the Companion needs a display, and DISPLAY is not set")
    if not names:
        note(f"File > Open has the other examples, in {flowgraphs[0].parents[1]}")
    if TORCH_INSTALLER in os.environ and any(
        _USES_TORCH.search(x.read_bytes()) for x in flowgraphs
    ):
        install_torch_in_checkout()
    _in_front("GRC_BLOCKS_PATH", places.companion_files().blocks)
    if str(places.SITE) not in site.getsitepackages():  # a private prefix, or a checkout
        _in_front("PYTHONPATH", places.SITE)
    os.execv(sys.executable, [sys.executable, companion, *map(str, flowgraphs)])
