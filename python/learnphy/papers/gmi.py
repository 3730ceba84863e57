"""Hybrid Neural Coded Modulation (arXiv 2202.01972)."""

from .. import registry
from ..modulations.information import gmi
from ..results.curves import draw_rate
from ..results.plots import plot_constellations
from ..results.schema import Result
from ..simulation.experiment import Experiment
from .study import PUBLISHED, Paper, Study, decibels, difference, threshold

#: By bits per symbol: the SNR that the points were trained at, and the gain that the paper states.
SIZES = {4: (7.0, 0.3), 6: (11.5, 1.0), 8: (15.5, None)}
_BLER = 1e-2


def _curve(
    study: Study, mod: str, bits: int, qm: int, rounds: int = 1, further: float | None = None
) -> Result:
    code = f"nr-ldpc:k=528,n=1056,bg=1,qm={qm},decoder=sum-product"
    effort = study.effort((40, 3000), (1000, 60_000))
    return study.down_to(
        Experiment(code, mod, "awgn", rounds), "bler", _BLER, effort, SIZES[bits][0] - 2, further
    )


def _best_interleaver(study: Study, mod: str, bits: int) -> int:
    def needed(qm: int) -> float:
        return threshold(_curve(study, mod, bits, qm)) or 99

    return min((1, 2, bits), key=needed)


def _run(study: Study) -> None:
    rows = []
    caption = (
        "Gray QAM and learned points (Figure 4). Each star is our Gray QAM, shifted by the "
        "paper's gain."
    )
    with study.figure("error-rates", caption, 3, 2) as panels:
        for column, (bits, (snr_db, claimed)) in enumerate(SIZES.items()):
            mods = (f"qam{2**bits}", f"gmi{2**bits}")
            qms = [_best_interleaver(study, mod, bits) for mod in mods]
            curves = {}
            for rounds, ending in ((1, ""), (4, ", 4 demapping rounds")):
                for mod, qm in zip(mods, qms, strict=True):
                    further = study.either(None, 1e-3 if rounds == 1 else None)
                    curves[mod + ending] = _curve(study, mod, bits, qm, rounds, further)
            gray, learned, *iterated = (threshold(x) for x in curves.values())
            for axes, rate in zip(panels[column::3], ("bler", "ber"), strict=True):
                for index, (label, curve) in enumerate(curves.items()):
                    draw_rate(
                        axes,
                        curve,
                        rate,
                        label=label,
                        color=f"C{index % 2}",
                        linestyle="-:"[index // 2],
                    )
            if claimed and gray:
                panels[column].plot(
                    gray - claimed, _BLER, color="C1", label="the paper's gain", **PUBLISHED
                )
            gmis = ", ".join(f"{gmi(registry.modulation(mod), snr_db):.3f}" for mod in mods)
            rows.append(
                [
                    str(2**bits),
                    f"{gmis} at {snr_db:g} dB",
                    ", ".join(map(str, qms)),
                    *map(decibels, (gray, learned, difference(gray, learned))),
                    f"{claimed:g}" if claimed else "",
                    ", ".join(map(decibels, iterated)),
                ]
            )
    headings = ["Points", "GMI: Gray, learned", "`qm`", "Gray QAM", "Learned", "Gain"]
    headings += ["The paper's gain", "4 demapping rounds: Gray, learned"]
    study.table("Es/N0 in dB for a BLER of 1e-2:", headings, rows)
    sets = {name: registry.modulation(name).points for name in ("gmi16", "gmi64")}
    plot_constellations(study.path_of("points", "The learned points (Figures 2 and 3)."), sets)


PAPER = Paper("Hybrid Neural Coded Modulation: GMI-trained points on 5G LDPC", _run, 4)
