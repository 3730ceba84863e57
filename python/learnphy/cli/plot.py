import click

from ..results.curves import plot_results
from ..results.files import paths_for, read_results, write_results
from ..results.merging import pooled, without_repeats
from ..results.plots import check_plot_path
from . import options
from .result_tables import print_results
from .terminal import note


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option(
    "-o", "--output", "--plot", "picture", type=options.Parsed("FILE", check_plot_path),
    default="results.png", show_default=True, help="A .png, .svg or .pdf file.",
)  # fmt: skip
@options.axis
@click.option("--save", metavar="NAME", help="Also merge the files into NAME.json and NAME.csv.")
def command(files: tuple[str, ...], picture: str, axis: str | None, save: str | None) -> None:
    """Draw saved results of `sim` together.

    Runs of one link become one curve, in which the counts of different seeds add up.
    """
    runs = without_repeats([result for file in files for result in read_results(file)])
    curves = pooled(runs)
    plot_results(picture, curves, axis or "esn0")
    if save:
        write_results(paths_for(save), runs)
    print_results(curves)
    note(f"Drew {picture}")
