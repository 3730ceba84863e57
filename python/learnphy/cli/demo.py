import filecmp
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import click

from .. import registry
from ..core.arrays import noise_var_of
from ..core.errors import DataLostError, pip_command
from ..flowgraphs.air import Air
from ..flowgraphs.send_air import send_over_air
from ..flowgraphs.send_stream import send_file
from ..links import Link, link
from ..native import lib
from ..results.plots import check_plot_path, plot_constellations
from . import options, places
from .terminal import ProgressBar, print_table, say


def _links(with_torch: bool) -> dict[str, Link]:
    learned = "ae8:demapper=neural" if with_torch else "ae8"
    return {
        "RSC + QAM": link("rsc:interleave=yes", "qam8"),
        "RSC-URC + QAM": link("rsc-urc", "qam8"),
        f"RSC-URC + learned ({'torch' if with_torch else 'C++'})": link("rsc-urc", learned),
    }


def _draw(path: str, snr: float, seed: int) -> None:
    sets = {"Gray 8QAM": registry.modulation("qam8"), "Learned ae8": registry.modulation("ae8")}
    bits, awgn = lib.random_bits(seed, 3 * 6000), registry.channel("awgn")
    plot_constellations(
        path,
        {name: mod.points for name, mod in sets.items()},
        {name: awgn.apply(mod.map(bits), noise_var_of(snr), seed)[0] for name, mod in sets.items()},
    )


@click.command()
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False))
@click.option("--snr", type=options.SNR, default="7", show_default=True)
@options.seed
@click.option(
    "--plot",
    type=options.Parsed("FILE", check_plot_path),
    default="constellations.png",
    show_default=True,
    help="Where to draw the constellations.",
)
def command(file: str | None, snr: float, seed: int, plot: str) -> None:
    """Send FILE, or the README, over several simulated links."""
    source, with_torch = Path(file) if file else places.readme(), find_spec("torch") is not None
    say(f"Sending {source.name} ({source.stat().st_size} bytes) over AWGN at Es/N0 = {snr:g} dB")
    rows = []
    with tempfile.TemporaryDirectory() as folder, ProgressBar() as bar:
        copy = Path(folder) / "copy"
        awgn, links = registry.channel("awgn"), _links(with_torch)
        ways = {
            name: partial(send_file, source, copy, built, awgn, snr, seed, bar)
            for name, built in links.items()
        }
        ways["The same + burst modem (C++)"] = partial(
            send_over_air, source, copy, link("rsc-urc", "ae8"), Air(snr, seed=seed), progress=bar
        )
        for name, send in ways.items():
            copy.unlink(missing_ok=True)
            report = send()
            intact = not report.lost and filecmp.cmp(source, copy, shallow=False)
            losses = f"{report.lost} of {report.sent} {report.unit}"
            rows.append(
                [name, losses, f"{report.megabits_a_second:.3g}", "intact" if intact else "lost"]
            )
    print_table(["link", "lost", "Mb/s", "file"], rows)
    _draw(plot, snr, seed)
    say(f"Saved the constellations to {plot}")
    if not with_torch:
        say(f"To run the mapper and demapper as networks: {pip_command('torch')}")
    if any(row[-1] == "lost" for row in rows[-2:]):
        raise DataLostError("the learned link did not deliver the file; try a higher --snr")
    say("The learned link delivered the file byte for byte.")
