"""Pictures of sweeps: error rates with their intervals and bounds, or efficiencies."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.errors import printable
from ..core.files import FilePath
from . import bounds
from .plain_csv import PlainCurve
from .plots import figure, log_scale
from .schema import Result, has_feedback

#: The name of each choice of x axis, and the figure of a point that it shows.
AXES = {"esn0": ("Es/N0 (dB)", "snr_db"), "ebn0": ("Eb/N0 (dB)", "eb_n0_db")}
_MARKERS = "osD^"
_MOST_CONSTELLATIONS = 6


def _ordered(result: Result) -> list[dict[str, Any]]:
    return sorted(result["points"], key=lambda point: point["snr_db"])


def plot_results(
    path: FilePath | None,
    results: Sequence[Result],
    axis: str = "esn0",
    plain: Sequence[PlainCurve] = (),
) -> Any:
    """The figure: rows of error rates, of efficiencies with feedback, and of constellations."""
    rates, feedback = ([x for x in results if has_feedback(x) == kind] for kind in (False, True))
    seen = [result for result in results if result.get("constellation")][:_MOST_CONSTELLATIONS]
    rows = bool(rates or plain) + bool(feedback) + -(-len(seen) // 2)
    with figure(path, 2, rows=rows) as grid:
        panels = list(grid)
        for rate in ("ber", "bler") if rates or plain else ():
            _draw_comparison(panels.pop(0), rates, plain, rate, axis)
        if feedback:
            draw_efficiencies(panels.pop(0), feedback, axis)
            draw_shares(panels.pop(0), feedback, "rounds")
        for axes in grid[: len(grid) - len(panels)]:
            if axes.get_legend_handles_labels()[0]:
                axes.legend(fontsize=7)
        for result in seen:
            _draw_constellation(
                panels.pop(0), result, f"C{rates.index(result)}" if result in rates else "C0"
            )
        for axes in panels:
            axes.set_visible(False)
    return grid[0].figure


def _draw_constellation(axes: Any, result: Result, colour: str) -> None:
    found = result["constellation"]
    axes.plot(*np.reshape(found["received"], (-1, 2)).T, ".", markersize=3, alpha=0.5, color=colour)
    axes.plot(*np.reshape(found["ideal"], (-1, 2)).T, "k+", markersize=4, markeredgewidth=0.6)
    axes.set_title(
        f"{printable(result['label'])}\nreceived at {found['snr_db']:.1f} dB", fontsize=9
    )
    axes.set(xlabel="In-phase", ylabel="Quadrature", aspect="equal")


def _draw_measured(axes: Any, result: Result, rate: str, axis: str, **style: Any) -> None:
    """Points over the simulated line. Hollow ones had noise added, and a cross marks the BLER
    that a point would have if its missed bursts counted as lost.
    """
    label, column = printable(result["label"]), AXES[axis][1]
    if simulated := result.get("simulated"):
        points = [p for p in _ordered(simulated) if p["frame_errors"] and p["bler"] < 0.995]
        name = f"{label.rpartition(', ')[0]}, ideal simulation"
        x, y = ([point[key] for point in points] for key in (column, rate))
        axes.plot(x, y, color=style["color"], linewidth=1, label=name)
        style["linestyle"] = "none"
    for is_added, more in ((0, {}), (1, {"fillstyle": "none", "label": f"{label}, noise added"})):
        if points := [p for p in result["points"] if p.get("added_noise", 0) == is_added]:
            draw_rate(axes, result | {"points": points}, rate, axis, **style | more)
    doubtful = [p for p in result["points"] if p.get("bler_worst_case", 0) > p["bler_interval"][1]]
    if rate == "bler" and doubtful:
        x, y = ([point[key] for point in doubtful] for key in (column, "bler_worst_case"))
        axes.plot(x, y, "x", color=style["color"], label="with missed bursts counted as lost")


def _draw_comparison(
    axes: Any, results: Sequence[Result], plain: Sequence[PlainCurve], rate: str, axis: str
) -> None:
    for index, result in enumerate(results):
        draw = _draw_measured if "measurement" in result else draw_rate
        draw(axes, result, rate, axis, color=f"C{index}", marker=_MARKERS[index // 10 % 4])
    column = AXES[axis][1]
    for index, curve in enumerate(plain, len(results)):
        if pairs := sorted(
            (p[column], p[rate]) for p in curve.points if p.get(rate) and column in p
        ):
            style = {"color": f"C{index}", "markersize": 3.5, "label": printable(curve.label)}
            axes.plot(*np.transpose(pairs), "s--", **style)
            log_scale(axes)
    axes.set(xlabel=AXES[axis][0], ylabel=rate.upper())
    draw_bounds(axes, results, rate, axis)


def draw_rate(axes: Any, result: Result, rate: str, axis: str = "esn0", **style: Any) -> None:
    """With 95% intervals. Where there were no errors, a triangle marks BLER's upper limit."""
    points = _ordered(result)
    x, y = (np.array([point[name] for point in points]) for name in (AXES[axis][1], rate))
    low, high = np.array([point[f"{rate}_interval"] for point in points]).T
    seen = y > 0
    style = {"marker": "o", "markersize": 3.5, "label": printable(result["label"])} | style
    drawn = axes.errorbar(
        x[seen], y[seen], [(y - low)[seen], (high - y)[seen]], capsize=2, elinewidth=0.7, **style
    )
    if rate == "bler":
        axes.plot(x[~seen], high[~seen], "v", color=drawn[0].get_color(), fillstyle="none")
    if not (seen.any() or axes.dataLim.y1 > 0):
        axes.set_ylim(high.min() / 10, 1, auto=True)
    log_scale(axes)
    axes.set(xlabel=AXES[axis][0], ylabel=rate.upper())


def draw_bounds(axes: Any, results: Sequence[Result], rate: str, axis: str = "esn0") -> None:
    """One for each size and channel, in the colour of the first result that has those."""
    sizes: dict[tuple[Any, ...], str] = {}
    for index, result in enumerate(results):
        efficiency, channel = (
            result["points"][0]["spectral_efficiency"],
            str(result["channel"]).strip().lower(),
        )
        if channel in bounds.CHANNELS:
            sizes.setdefault((channel, round(efficiency, 3), result["k"]), f"C{index}")
    (left, right), heights, named = axes.get_xlim(), axes.get_ylim(), set()
    for (channel, efficiency, k), colour in sizes.items():
        efficiency = max(efficiency, 1e-3)
        shift = 10 * math.log10(efficiency) if axis == "ebn0" else 0
        limit = bounds.shannon_limit(efficiency, channel == "rayleigh")
        snrs = np.linspace(min(limit, left + shift) - 0.3, right + shift, 200)
        if channel == "rayleigh-block":
            if rate == "ber":
                continue
            name, x, y = "outage limit", snrs, bounds.outage(efficiency, snrs)
        elif channel == "awgn" and rate == "bler":
            name, x = "normal approximation", snrs
            y = bounds.normal_approximation_bler(k, k / efficiency, snrs)
        else:
            name, x, y = "Shannon limit", np.array([limit, limit]), np.array(heights)
        label = None if name in named else name
        axes.plot(
            x - shift,
            np.maximum(y, 1e-30),
            ":",
            color=colour if len(sizes) > 1 else "k",
            label=label,
        )
        named.add(name)
    axes.set_ylim(heights)


def draw_efficiencies(axes: Any, results: Sequence[Result], axis: str = "esn0") -> None:
    own = {
        "spectral_efficiency": ("o-", ""),
        "efficiency_all_in": ("s--", ", all in"),
        "upper_bound": (":", ", upper bound"),
    }
    shared = {
        "capacity": ("-", "capacity of the constellation"),
        "normal_approximation": ("-.", "normal approximation, BLER 1e-4"),
    }

    def draw(points: Sequence[Mapping[str, Any]], key: str, line: str, **style: Any) -> None:
        snrs, y = (np.array([p.get(name, np.nan) for p in points]) for name in ("snr_db", key))
        if (usable := y > 0).any():
            x = snrs[usable] - (axis == "ebn0") * 10 * np.log10(y[usable])
            axes.plot(x, y[usable], line, markersize=4, **style)

    bounded: set[tuple[str, str]] = set()
    for index, result in enumerate(results):
        points, setting = _ordered(result), (result["mod"], result["channel"])
        for key, (line, ending) in own.items():
            draw(points, key, line, color=f"C{index}", label=printable(result["label"]) + ending)
        for key, (line, name) in shared.items() if setting not in bounded else ():
            draw(points, key, line, color="k", linewidth=1, label=None if bounded else name)
        bounded.add(setting)
    axes.set(xlabel=AXES[axis][0], ylabel="Bits per symbol")


def draw_shares(axes: Any, results: Sequence[Result], of: str) -> None:
    """The cumulative distribution of "rounds" or of "length", at up to four SNRs of each result."""
    for result in results:
        points = _ordered(result)
        for point in points[:: -(-len(points) // 4)]:
            histogram = point[f"{of}_histogram"]
            axes.step(
                list(map(int, histogram)),
                np.cumsum(list(histogram.values()), dtype=float) / point["frames"],
                where="post",
                label=f"{printable(result['label']).split(' + ')[0]}, {point['snr_db']:g} dB",
            )
    axes.set(
        xlabel={"rounds": "Rounds", "length": "Bits sent"}[of],
        ylabel="Fraction of messages delivered",
    )
