from dataclasses import asdict

import click

from ..benchmarks import GROUPS, measure
from ..native import lib
from . import options
from .terminal import ProgressBar, print_json, print_table, say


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
    """Measure the speed of the decoders and blocks.

    Where GNU Radio has a comparable block, it measures that too. Name GROUPS to run only those
    benchmarks. Each row uses one core, unless it says otherwise.
    """
    if groups and "ldpc" not in groups:
        options.refuse_given("is for the ldpc group", "matrix")
        if "turbo" not in groups:
            options.refuse_given("is for the ldpc and turbo groups", "aff3ct")
    from ..benchmarks.report import cells, machine
    from ..benchmarks.timing import Timer

    with ProgressBar() as bar:
        chosen = bar.over("Measuring", groups or list(GROUPS))
        measured = [(name, list(measure(name, Timer(seconds, matrix, aff3ct)))) for name in chosen]
    if as_json:
        results = [{"group": name, **asdict(x)} for name, found in measured for x in found]
        print_json({**machine(), "version": lib.version, "results": results})
        return
    say("{cpu}, {simd}, GNU Radio {gnuradio}".format(**machine()))
    for name, found in measured:
        say("")
        say(f"Group {name}")
        rows = list(map(cells, found))
        used = [column for column in rows[0] if any(row[column] for row in rows)]
        print_table(used, ([row[column] for column in used] for row in rows))
