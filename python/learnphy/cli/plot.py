import click

from ..core.errors import quoted
from ..results.curves import AXES, plot_results
from ..results.files import paths_for, read_results, write_results
from ..results.merging import pooled, without_repeats
from ..results.plain_csv import PlainCurve
from ..results.plots import check_plot_path
from ..results.schema import has_feedback
from ..results.thresholds import summary
from . import options
from .result_tables import print_results
from .terminal import note, say


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option(
    "-o", "--output", "--plot", "picture", type=options.Parsed("FILE", check_plot_path),
    default="results.png", show_default=True, help="Save the plot to this .png, .svg or .pdf file.",
)  # fmt: skip
@options.axis
@click.option("--save", metavar="NAME", help="Also merge the files into NAME.json and NAME.csv.")
def command(files: tuple[str, ...], picture: str, axis: str | None, save: str | None) -> None:
    """Plot and merge saved results.

    FILES are results of `sim` or `measure`, or plain tables from other tools. Runs of the same link
    are merged into one curve, by adding the counts from different seeds. A plain table needs a
    header with a column snr or ebn0, and a column ber or bler.
    """
    found = [result for file in files for result in read_results(file)]
    plain = [curve for curve in found if isinstance(curve, PlainCurve)]
    runs = without_repeats([result for result in found if not isinstance(result, PlainCurve)])
    axis = axis or ("esn0" if all(curve.has("snr_db") for curve in plain) else "ebn0")
    for curve in plain:
        if not curve.has(AXES[axis][1]):
            raise ValueError(
                f"{quoted(curve.label)} does not give {AXES[axis][0]}, the plot's axis"
            )
        if save:
            raise ValueError(f"--save needs counts, and {quoted(curve.label)} has only rates")
    curves = pooled(runs)
    plot_results(picture, curves, axis, plain)
    if save:
        write_results(paths_for(save), runs)
    print_results(curves)
    measured = [x for x in curves if "measurement" in x and not has_feedback(x)]
    for line in summary(measured, "bler", 1e-2) if measured else []:
        say(line)
    for curve in plain:
        say(f"{curve.label}: {len(curve.points)} points, with no counts")
    note(f"Drew {picture}")
