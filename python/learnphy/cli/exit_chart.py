import click

from .. import registry
from ..results.plots import figure
from ..simulation.exit_chart import draw_exit_chart, exit_chart
from . import options
from .terminal import print_json, print_table, say


@click.command()
@options.mod
@options.channel
@click.option("--snr", type=options.SNR, default="6", show_default=True, help="The Es/N0.")
@click.option(
    "--n",
    type=click.IntRange(48, 65536),
    default=960,
    show_default=True,
    help="The number of code bits per frame.",
)
@options.seed
@options.as_json
@options.plot
def command(
    mod: str | None, channel: str, snr: float, n: int, seed: int, as_json: bool, plot: str | None
) -> None:
    """Compute the EXIT chart of the RSC-URC decoder.

    The chart shows whether the iterative decoder converges at this SNR.
    """
    points = registry.modulation(mod or options.DEFAULT_MOD)
    chart = exit_chart(points, registry.channel(channel), snr, n, max(2, 200_000 // n), seed)
    if plot:
        with figure(plot, size=(5.8, 5.6)) as (axes,):
            draw_exit_chart(axes, chart)
    if as_json:
        print_json(chart)
        return
    names = ("prior", "demapper", "urc", "rsc")
    rows = zip(*(chart[name][::2] for name in names), strict=True)
    say(f"Extrinsic information for {chart['label']}")
    print_table(
        ["a priori", "demapper", "URC", "RSC"], [[f"{x:.3f}" for x in row] for row in rows], 0
    )
    steps = chart["trajectory"]
    say(f"The measured trajectory reaches {steps[-1][0]:.4f} after {len(steps) // 2} iterations.")
