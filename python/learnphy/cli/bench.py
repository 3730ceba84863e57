import platform
from dataclasses import asdict
from pathlib import Path

import click
from gnuradio import gr

from ..benchmarks import GROUPS
from ..benchmarks.timing import Result, Timer
from ..native import lib
from . import options
from .terminal import ProgressBar, print_json, print_table, say


def _cpu() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.split(":", 1)[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _row(result: Result) -> dict[str, str]:
    cells = {"work": result.name, "ours": f"{_figure(result.value)} {result.unit}"}
    for name, peer in (("stock", result.stock), ("AFF3CT", result.aff3ct)):
        cells[f"to {name}"] = f"{_figure(result.value / peer)}x" if peer else ""
    cells["lone frame"] = f"{_figure(result.lone_frame_us)} µs" if result.lone_frame_us else ""
    cycles = result.cycles
    cells["cycles (least)"] = (
        f"{cycles.taken:.2g} ({cycles.least:.2g}) per {cycles.each}" if cycles else ""
    )
    return cells | {"": result.note}


@click.command()
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
@click.option(
    "--seconds",
    type=options.real("S", 0.01, 600),
    default=1.0,
    show_default=True,
    help="Seconds to spend on each measurement.",
)
@click.option(
    "--matrix",
    metavar="ALIST",
    help="The parity-check matrix for the ldpc group.  [default: one of GNU Radio's]",
)
@click.option(
    "--aff3ct",
    type=click.Path(exists=True, dir_okay=False, executable=True, resolve_path=True),
    help="An AFF3CT binary to compare with, in the ldpc and turbo groups.",
)
@options.as_json
def command(
    groups: tuple[str, ...], seconds: float, matrix: str | None, aff3ct: str | None, as_json: bool
) -> None:
    """Measure speed, beside the stock blocks. One core, unless a row says otherwise."""
    if groups and "ldpc" not in groups:
        options.refuse_given("is for the ldpc group", "matrix")
        if "turbo" not in groups:
            options.refuse_given("is for the ldpc and turbo groups", "aff3ct")
    machine = {"cpu": _cpu(), "simd": lib.simd_target(), "gnuradio": gr.version()}
    with ProgressBar() as bar:
        chosen = bar.over("Measuring", groups or list(GROUPS))
        results = [
            result for name in chosen for result in GROUPS[name](Timer(seconds, matrix, aff3ct))
        ]
    if as_json:
        print_json({**machine, "version": lib.version, "results": list(map(asdict, results))})
        return
    say("{cpu}, {simd}, GNU Radio {gnuradio}".format(**machine))
    rows = list(map(_row, results))
    used = [name for name in rows[0] if any(row[name] for row in rows)]
    print_table(used, ([row[name] for name in used] for row in rows))
