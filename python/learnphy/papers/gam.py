"""Rethinking: Deep-learning-based Demodulation and Decoding."""

import tempfile
from pathlib import Path

from ..core.counts import rate_text
from ..core.specs import spell
from ..results.curves import draw_rate
from ..results.plots import log_scale
from ..results.schema import Result
from ..simulation.experiment import Experiment
from ..simulation.sweep import Effort
from .study import PUBLISHED, Paper, Study, decibels, difference, threshold

SIZES = (2, 4, 6, 8)
#: Tables I and II, in seconds: the network, and then maximum likelihood, at each size.
TIMES = {
    "gam": ((0.13850, 0.16084, 0.17248, 0.19001), (0.00770, 0.02611, 0.09803, 0.41249)),
    "gaussian": ((0.11401, 0.11862, 0.12117, 0.12696), (0.01703, 0.09540, 0.56546, 3.30310)),
}
_BER = 1e-3


def _curve(study: Study, code: str, start: float) -> Result:
    """All decoders of a code meet the same noise, so their differences are the more exact."""
    effort = study.effort((200, 100_000), (3000, 2_000_000))
    return study.down_to(Experiment(code), "ber", _BER, effort, start, study.either(None, 1e-4))


def _error_rates(study: Study) -> None:
    decoders = {"ML": "", "network": ",decoder=neural"} if study.has_torch else {"ML": ""}
    rows = []
    with study.figure(
        "error-rates", "Networks compared with maximum likelihood (Figures 2 and 3)."
    ) as panels:
        for axes, family in zip(panels, TIMES, strict=True):
            for index, k in enumerate(SIZES):
                rows.append([f"`{family}:k={k}`"])
                for name, keys in decoders.items():
                    start = 3 * k - 10 if family == "gam" else 1
                    curve = _curve(study, f"{family}:k={k}{keys}", start)
                    style = {"marker": ""} if name == "ML" else {"marker": "o", "linestyle": ""}
                    draw_rate(
                        axes,
                        curve,
                        "ber",
                        "ebn0",
                        label=f"k = {k}, {name}",
                        color=f"C{index}",
                        **style,
                    )
                    rows[-1].append(decibels(threshold(curve)))
            axes.set_title(family)
    headings = ["Code", "Maximum likelihood", "The `small` network"][: len(rows[0])]
    study.table("Es/N0 in dB for a BER of 1e-3:", headings, rows)


def _papers_network(study: Study) -> None:
    """The `small` networks are nearest-codeword decoders, so only this one tests the claim."""
    effort, rows = Effort(3000, 2_000_000, study.seed), []
    for spec, start in (("gaussian:k=8", 6), ("gam:k=6", 13)):
        ml, network = (
            threshold(study.down_to(Experiment(x), "ber", _BER, effort, start))
            for x in (spec, f"{spec},decoder=neural,model=paper")
        )
        rows.append([f"`{spec}`", *map(decibels, (ml, network, difference(network, ml)))])
    study.table(
        "Es/N0 in dB for a BER of 1e-3, with the paper's network:",
        ["Code", "Maximum likelihood", "The paper's network", "Loss"],
        rows,
    )


def _training_sets(study: Study) -> None:
    from ..training.codebooks import train_to_file

    steps = study.either({"small": 1500}, {"small": 6000, "paper": 6000})
    snrs, effort, rows = [2, 3, 4, 5, 6.33], study.effort((100, 20_000), (2000, 200_000)), []
    caption = "`gaussian:k=8`, trained on a fixed set (Figure 4)."
    with (
        study.figure("training-sets", caption, len(steps)) as panels,
        tempfile.TemporaryDirectory() as folder,
    ):
        best = study.curve(Experiment("gaussian:k=8"), snrs, effort)
        for axes in panels:
            draw_rate(axes, best, "ber", "ebn0", label="maximum likelihood", color="k")
        for examples in study.either((4, 64, 1024), (4, 64, 1024, 16384)):
            rows.append([str(examples)])
            for axes, (preset, count) in zip(panels, steps.items(), strict=True):
                stem = Path(folder, f"{preset}-{examples}")
                train_to_file(
                    "gaussian:k=8",
                    stem,
                    "",
                    study.progress,
                    preset=preset,
                    examples=examples,
                    steps=count,
                    seed=study.seed,
                )
                code = "gaussian:k=8,decoder=neural,weights="
                curve = study.curve(Experiment(code + spell(f"{stem}.safetensors")), snrs, effort)
                curve["code"] = curve["label"] = f"{code}{stem.name}.safetensors"
                draw_rate(axes, curve, "ber", "ebn0", label=f"{examples} examples per codeword")
                axes.set_title(f"The {preset} network")
                rows[-1].append(rate_text(curve["points"][-1]["ber"], 1))
    title = (
        "BER of `gaussian:k=8` at 6.33 dB, where maximum likelihood has "
        f"{rate_text(best['points'][-1]['ber'], 1)}:"
    )
    study.table(
        title, ["Examples per codeword", *(f"`{x}`, {n} steps" for x, n in steps.items())], rows
    )


def _times(study: Study) -> None:
    from ..benchmarks.codebooks import seconds_a_frame
    from ..benchmarks.timing import Timer

    timer, rows = Timer(study.either(0.05, 0.5)), []
    caption = (
        "The decoding time of the paper's network, relative to that of maximum likelihood (Tables "
        "I and II)."
    )
    with study.figure("times", caption, 1) as (axes,):
        for index, (family, (network, best)) in enumerate(TIMES.items()):
            theirs = {k: a / b for k, a, b in zip(SIZES, network, best, strict=True)}
            ours = {}
            for k in SIZES + (12, 14, 16) * (family == "gaussian"):
                times = seconds_a_frame(timer, f"{family}:k={k}")
                ours[k] = times["paper network"] / times["ML"]
                cells = (
                    f"{1e9 * times[x]:,.0f}" if x in times else ""
                    for x in ("ML", "small network", "paper network")
                )
                rows.append(
                    [
                        f"`{family}:k={k}`",
                        *cells,
                        f"{ours[k]:,.{1 if ours[k] < 100 else 0}f}",
                        f"{theirs[k]:.2g}" if k in theirs else "",
                    ]
                )
            axes.plot(ours.keys(), ours.values(), "o-", color=f"C{index}", label=family)
            axes.plot(
                theirs.keys(),
                theirs.values(),
                color=f"C{index}",
                label=f"{family}, in the paper",
                **PUBLISHED,
            )
        axes.axhline(1, color="k", linewidth=0.8)
        log_scale(axes)
        axes.set(xlabel="k", ylabel="Network's time / ML's time")
    headings = [
        "Code",
        "ML",
        "`small`",
        "`paper`",
        "Ratio of `paper` to ML",
        "The same ratio in the paper",
    ]
    study.table("Nanoseconds per frame, on one core (Tables I and II):", headings, rows)


def _run(study: Study) -> None:
    _error_rates(study)
    if study.has_torch:
        if not study.is_quick:
            _papers_network(study)
        _training_sets(study)
        _times(study)


PAPER = Paper("Golden-angle modulation and Gaussian codebooks", _run, 3, 7)
