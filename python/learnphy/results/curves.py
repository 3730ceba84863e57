"""Pictures of sweeps: error rates with their intervals and bounds, or efficiencies."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.errors import printable
from ..core.files import FilePath
from . import bounds
from .plots import figure, log_scale
from .schema import Result, has_feedback

#: The name of each choice of x axis, and the figure of a point that it shows.
AXES = {"esn0": ("Es/N0 (dB)", "snr_db"), "ebn0": ("Eb/N0 (dB)", "eb_n0_db")}
_MARKERS = "osD^"


def _ordered(result: Result) -> list[dict[str, Any]]:
    return sorted(result["points"], key=lambda point: point["snr_db"])


def plot_results(path: FilePath, results: Sequence[Result], axis: str = "esn0") -> None:
    """A row of error rates, and a row of efficiencies for any codes with feedback."""
    groups = [[x for x in results if has_feedback(x) == kind] for kind in (False, True)]
    groups = list(filter(None, groups))
    with figure(path, 2, rows=len(groups)) as panels:
        for group, left, right in zip(groups, panels[::2], panels[1::2], strict=True):
            if has_feedback(group[0]):
                draw_efficiencies(left, group, axis)
                draw_shares(right, group, "rounds")
            else:
                _draw_comparison(left, group, "ber", axis)
                _draw_comparison(right, group, "bler", axis)
        for axes in panels:
            axes.legend(fontsize=7)


def _draw_comparison(axes: Any, results: Sequence[Result], rate: str, axis: str) -> None:
    for index, result in enumerate(results):
        draw_rate(axes, result, rate, axis, color=f"C{index}", marker=_MARKERS[index // 10 % 4])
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
        "capacity": ("-", "capacity of the points"),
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
    axes.set(xlabel=AXES[axis][0], ylabel="Bits a symbol")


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
        xlabel={"rounds": "Rounds", "length": "Bits sent"}[of], ylabel="Share of messages done"
    )
