import filecmp
import tempfile
from pathlib import Path
from typing import NamedTuple

import click

from .. import registry
from ..core.arrays import noise_var_of
from ..core.errors import DataLostError
from ..core.progress import Progress
from ..flowgraphs.air import Air
from ..flowgraphs.send_air import send_over_air
from ..links import link
from ..native import lib
from ..results.plots import check_plot_path, plot_constellations
from ..simulation.benches import Bench
from ..simulation.experiment import Experiment
from . import options, places
from .terminal import ProgressBar, print_table, say


class _Contest(NamedTuple):
    """`qm` is the interleaver that suits both best, and the SNR is on both waterfalls."""

    points: int
    qm: int
    snr_db: float


_CONTESTS = (_Contest(16, 2, 6.75), _Contest(64, 6, 10.75), _Contest(256, 8, 14.5))
_FRAMES = 4000


def _frames_lost(contest: _Contest, family: str, seed: int) -> str:
    code = f"nr-ldpc:k=528,n=1056,bg=1,qm={contest.qm}"
    bench = Bench(Experiment(code, f"{family}{contest.points}"))
    lost = bench.run(contest.snr_db, seed, _FRAMES)["frame_errors"]
    return f"{lost} ({lost / _FRAMES:.1%})"


def _compare(seed: int) -> None:
    say(f"Frames lost out of {_FRAMES}, with the same 5G LDPC code (rate 1/2) and the same noise:")
    rows = [
        [x.points, f"{x.snr_db:.2f} dB", _frames_lost(x, "qam", seed), _frames_lost(x, "gmi", seed)]
        for x in _CONTESTS
    ]
    print_table(["points", "Es/N0", "Gray QAM", "learned"], rows, text_columns=0)


def _draw(path: str, seed: int) -> None:
    sets = {
        "Gray qam64": registry.modulation("qam64"),
        "Learned gmi64": registry.modulation("gmi64"),
    }
    bits, awgn = lib.random_bits(seed, 6 * 6000), registry.channel("awgn")
    noise_var = noise_var_of(_CONTESTS[1].snr_db)
    plot_constellations(
        path,
        {name: mod.points for name, mod in sets.items()},
        {name: awgn.apply(mod.map(bits), noise_var, seed)[0] for name, mod in sets.items()},
    )


def _send(source: Path, snr_db: float, seed: int, progress: Progress) -> None:
    with tempfile.TemporaryDirectory() as folder:
        copy, air = Path(folder) / "copy", Air(snr_db, seed=seed)
        report = send_over_air(source, copy, link("rsc-urc", "ae8"), air, progress)
        if report.lost or not filecmp.cmp(source, copy, shallow=False):
            raise DataLostError(
                f"the learned link lost {report.lost} of {report.sent} {report.unit}; "
                "try a higher --snr"
            )


@click.command()
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False))
@click.option("--snr", type=options.SNR, default="7", show_default=True, help="Es/N0 for the file.")
@options.seed
@click.option(
    "--plot",
    type=options.Parsed("FILE", check_plot_path),
    default="constellations.png",
    show_default=True,
    help="Where to draw the constellations.",
)
def command(file: str | None, snr: float, seed: int, plot: str) -> None:
    """Compare learned constellations with Gray QAM.

    It counts the frames that each loses, and then sends FILE, or the README, through the modem.
    """
    source = Path(file) if file else places.readme()
    _compare(seed)
    _draw(plot, seed)
    say(f"Saved a picture of the two constellations of 64 points to {plot}")
    say("")
    say(f"Sending {source.name} ({source.stat().st_size} bytes) through the burst modem,")
    say(f"with noise at Es/N0 = {snr:g} dB, a carrier offset and a clock error (rsc-urc + ae8).")
    with ProgressBar() as bar:
        _send(source, snr, seed, bar)
    say("The learned link delivered the file byte for byte.")
