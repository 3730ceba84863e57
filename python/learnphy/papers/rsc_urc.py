"""The FEC-URC-AE paper."""

from functools import partial
from itertools import product

import numpy as np

from .. import registry
from ..modulations.information import gaussian_capacity, mutual_information, papr
from ..results.curves import draw_rate
from ..results.plots import plot_constellations
from ..results.schema import Result
from ..simulation.exit_chart import draw_exit_chart, exit_chart
from ..simulation.experiment import Experiment
from .study import PUBLISHED, Paper, Study, decibels, threshold

CHANNELS, SIZES = ("awgn", "rayleigh"), (8, 16, 32)
SETTINGS = list(product(CHANNELS, SIZES))
GRAY = {8: "psk8", 16: "qam16", 32: "qam32"}
LEARNED, NEURAL, NO_URC = "Learned", "Learned, neural demapper", "Learned, no URC"
ITERATIONS, LENGTHS = (32, 16), (720, 480, 240)

#: The paper's Table III: Es/N0 for a BER of 1e-5, in the order of SETTINGS.
TABLE_III = {
    LEARNED: (6.94, None, 11.86, 10.11, None, 14.96),
    "Gray": (7.37, None, 12.40, 10.69, None, 15.77),
    NO_URC: (9.19, None, 14.90, 13.89, None, 19.73),
}
_CODES = {
    LEARNED: "rsc-urc",
    NEURAL: "rsc-urc",
    "Gray": "rsc-urc",
    NO_URC: "rsc:interleave=yes",
    **{f"{count} iterations": f"rsc-urc:iters={count}" for count in ITERATIONS},
    **{f"n = {n}": f"rsc-urc:n={n}" for n in LENGTHS},
}
#: SNRs below the waterfall.
_STARTS = dict(zip(SETTINGS, (4, 6, 8.5, 6.25, 8.5, 11), strict=True))


def _learned(channel: str, size: int) -> str:
    return f"ae{size}" + "-rayleigh" * (channel == "rayleigh")


def _curve(study: Study, name: str, channel: str, size: int) -> Result:
    mod = GRAY[size] if name == "Gray" else _learned(channel, size)
    experiment = Experiment(_CODES[name], mod + ":demapper=neural" * (name == NEURAL), channel)
    # A quick run follows only the rows of the paper's table all the way.
    is_brief = study.is_quick and name not in TABLE_III
    effort = study.effort((15, 1500 if is_brief else 120_000), (100, 300_000))
    return study.down_to(
        experiment, "ber", 1e-3 if is_brief else 1e-5, effort, _STARTS[channel, size]
    )


def _error_rates(study: Study) -> None:
    names = [name for name in _CODES if study.has_torch or name != NEURAL]
    curves = {(name, *x): _curve(study, name, *x) for name in names for x in SETTINGS}
    rows = []
    for name in (x for x in names if x in TABLE_III or not study.is_quick):
        rows.append([name, *(decibels(threshold(curves[name, *x])) for x in SETTINGS)])
        if name in TABLE_III:
            rows.append(
                ["The same, in the paper", *(f"{x:.2f}" if x else "" for x in TABLE_III[name])]
            )
    headings = [
        f"{'AWGN' if channel == 'awgn' else 'Rayleigh'} {size}" for channel, size in SETTINGS
    ]
    study.table("Es/N0 in dB for a BER of 1e-5 (the paper's Table III):", ["", *headings], rows)

    for rate, numbers in (("ber", "11 and 12"), ("bler", "13 and 14")):
        caption = f"{rate.upper()} with n = 960 (Figures {numbers})."
        with study.figure(
            rate, caption + " Stars are the paper's." * (rate == "ber"), 3, 2
        ) as panels:
            for place, (axes, setting) in enumerate(zip(panels, SETTINGS, strict=True)):
                for index, name in enumerate(x for x in names if not x.startswith("n =")):
                    line = "-" if name in TABLE_III else ":"
                    draw_rate(
                        axes,
                        curves[name, *setting],
                        rate,
                        label=name,
                        color=f"C{index}",
                        linestyle=line,
                    )
                    if rate == "ber" and name in TABLE_III and (theirs := TABLE_III[name][place]):
                        axes.plot(theirs, 1e-5, color=f"C{index}", **PUBLISHED)
                axes.set_title(headings[place])
    with study.figure("lengths", "Block lengths, on AWGN (Figure 15).", 3) as panels:
        for axes, size in zip(panels, SIZES, strict=True):
            for name, label in [(LEARNED, "n = 960"), *((f"n = {n}",) * 2 for n in LENGTHS)]:
                draw_rate(axes, curves[name, "awgn", size], "ber", label=label)
            draw_rate(
                axes, curves["Gray", "awgn", size], "ber", label="Gray, n = 960", linestyle="--"
            )
            if theirs := TABLE_III[LEARNED][SIZES.index(size)]:
                axes.plot(theirs, 1e-5, color="C0", label="the paper, n = 960", **PUBLISHED)
            axes.set_title(f"{size} points")


def _capacities(study: Study) -> None:
    snrs = np.arange(-5, 26, study.either(2.5, 1))
    with study.figure("capacity", "CCMC and DCMC capacity (Figures 4 and 5).") as panels:
        for axes, channel in zip(panels, CHANNELS, strict=True):
            fading = channel == "rayleigh"
            axes.plot(snrs, [gaussian_capacity(snr, fading) for snr in snrs], "k", label="CCMC")
            for size in (8, 16):
                for name, line in (
                    (f"psk{size}", ":"),
                    (f"qam{size}", "--"),
                    (_learned(channel, size), "-"),
                ):
                    of_snr = partial(
                        mutual_information, registry.modulation(name).points, fading=fading
                    )
                    axes.plot(snrs, list(map(of_snr, snrs)), line, label=name)
            axes.set(xlabel="Es/N0 (dB)", ylabel="Bits per symbol", ylim=(0, 4.5), title=channel)


def _exit_charts(study: Study) -> None:
    with study.figure("exit", "EXIT charts (Figures 6 to 9).", 3, 2) as panels:
        settings = [
            (size, snr + step)
            for step in (0, 2)
            for size, snr in zip(SIZES, (4, 6, 8), strict=True)
        ]
        for axes, (size, snr) in zip(panels, settings, strict=True):
            mod, awgn = registry.modulation(f"ae{size}"), registry.channel("awgn")
            draw_exit_chart(
                axes, exit_chart(mod, awgn, snr, 960, study.either(24, 200), study.seed)
            )


def _points(study: Study) -> None:
    sets = {name: registry.modulation(name).points for name in ("ae8-rayleigh", "qam8")}
    plot_constellations(study.path_of("points", "Learned and square 8QAM (Figure 10)."), sets)
    rows = (
        [f"`{name}`", f"{papr(sets[name]):.2f}", x]
        for name, x in zip(sets, ("1.79", "1.71"), strict=True)
    )
    study.table("Peak-to-average power ratio (Figure 10):", ["Points", "Here", "The paper"], rows)


def _run(study: Study) -> None:
    for part in (_error_rates, _capacities, _exit_charts, _points):
        part(study)


PAPER = Paper("FEC-URC-AE: an RSC and a unity-rate code, with an autoencoder", _run, 12)
