import math
from typing import Any

import click

from .. import registry
from ..codes.symbol_code import SymbolCode
from ..links import link
from ..modulations.information import gaussian_capacity, gmi, mutual_information, papr
from ..results.plots import plot_curves
from ..simulation.sampled_information import link_information
from . import options
from .terminal import ProgressBar, print_json, print_table


def _of_codes(
    codes: tuple[str, ...], channel: str, snrs: list[float], as_json: bool, plot: str | None
) -> None:
    links = [link(x, None if registry.is_kind(x, SymbolCode) else "qpsk") for x in codes]
    noisy = registry.channel(channel)
    with ProgressBar() as bar:
        curves = {
            str(x): [link_information(x, noisy, snr) for snr in snrs]
            for x in bar.over("Estimating", links)
        }
    rows = [(name, *row) for name, bits in curves.items() for row in zip(snrs, bits, strict=True)]
    if plot:
        plot_curves(plot, snrs, curves, "Bits per symbol")
    if as_json:
        points = [{"code": name, "snr_db": snr, "ksg": bits} for name, snr, bits in rows]
        print_json({"channel": channel, "points": points})
    else:
        cells = [[name, f"{snr:g}", f"{bits:.3f}"] for name, snr, bits in rows]
        print_table(["code", "Es/N0 dB", "KSG estimate"], cells)


@click.command()
@click.option(
    "--mod",
    "mods",
    multiple=True,
    metavar="SPEC",
    default=["psk8", "ae8"],
    help="A modulation. Repeat the option to compare several.  [default: psk8 and ae8]",
)
@click.option(
    "--code",
    "codes",
    multiple=True,
    metavar="SPEC",
    help="Estimate the mutual information of this code's output instead, in any kind of noise. "
    "Repeat the option to compare several.",
)
@options.channel
@click.option(
    "--snr",
    "snrs",
    type=options.SNRS,
    default="0:2:16",
    show_default=True,
    help="The Es/N0 values, as start:step:stop or a comma-separated list.",
)
@options.as_json
@options.plot
def command(
    mods: tuple[str, ...],
    codes: tuple[str, ...],
    channel: str,
    snrs: list[float],
    as_json: bool,
    plot: str | None,
) -> None:
    """Compute the capacity and GMI of constellations.

    All values are in bits per symbol. CCMC is the Shannon capacity, and DCMC is the capacity of the
    constellation. GMI is the rate that a binary code can achieve with the constellation and its bit
    labels. With fading, they are ergodic capacities.
    """
    if codes:
        options.refuse_given(
            "cannot be used with --code, whose bits are always sent with qpsk", "mods"
        )
        return _of_codes(codes, channel, snrs, as_json, plot)
    if not registry.channel(channel).is_gaussian:
        raise click.UsageError(
            "these capacities assume Gaussian noise: for any other noise, use --code"
        )
    fading = registry.channel(channel).fading is not None
    sets = [registry.modulation(spec) for spec in mods]
    with ProgressBar() as bar:
        points: list[dict[str, Any]] = [
            {
                "mod": mod.spec,
                "snr_db": snr,
                "ccmc": gaussian_capacity(snr, fading),
                "dcmc": mutual_information(mod.points, snr, fading),
                "gmi": gmi(mod, snr, fading),
                "papr_db": 10 * math.log10(papr(mod.points)),
            }
            for mod, snr in bar.over("Integrating", [(m, snr) for m in sets for snr in snrs])
        ]
    if plot:
        curves = {"Shannon (CCMC)": [point["ccmc"] for point in points[: len(snrs)]]}
        for index, mod in enumerate(sets):
            own = points[index * len(snrs) : (index + 1) * len(snrs)]
            curves |= {f"{mod} {name.upper()}": [p[name] for p in own] for name in ("dcmc", "gmi")}
        plot_curves(plot, snrs, curves, "Bits per symbol")
    if as_json:
        print_json({"channel": channel, "points": points})
        return
    print_table(
        ["modulation", "Es/N0 dB", "CCMC", "DCMC", "GMI", "PAPR dB"],
        [
            [
                p["mod"],
                f"{p['snr_db']:g}",
                *(f"{p[x]:.4f}" for x in ("ccmc", "dcmc", "gmi")),
                f"{p['papr_db']:.2f}",
            ]
            for p in points
        ],
    )
