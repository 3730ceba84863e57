"""The SNR at which a curve crosses an error rate, with its uncertainty, and gains between links."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ..core.counts import rate_text
from .schema import Result

_Z_95 = NormalDist().inv_cdf(0.975)
#: Points within this factor of the target join the fit. Farther ones would bend it.
_NEAR = 4


class Threshold(NamedTuple):
    snr_db: float
    #: Half the width of the 95% interval, from the counting errors alone.
    margin_db: float


def _probit(probability: float) -> float:
    return NormalDist().inv_cdf(min(max(probability, 1e-15), 1 - 1e-9))


def threshold(points: Sequence[Mapping[str, Any]], rate: str, target: float) -> Threshold | None:
    """Weighted least squares on the probit scale, where a waterfall is nearly a straight line.

    None unless the curve crosses the target, and two points near it have errors.
    """
    if not any(p[rate] > target for p in points) or not any(p[rate] <= target for p in points):
        return None
    usable = [p for p in points if 0 < p[rate] < 0.98]
    sides = [[p for p in usable if (p[rate] > target) == above] for above in (True, False)]

    def distance(point: Mapping[str, Any]) -> float:
        return abs(math.log(point[rate] / target))

    nearest = [min(side, key=distance) for side in sides if side]
    if len(nearest) < 2:
        nearest = sorted(usable, key=distance)[:2]
    chosen = [p for p in usable if distance(p) < math.log(_NEAR) or any(p is x for x in nearest)]
    x = np.array([p["snr_db"] for p in chosen])
    if len(chosen) < 2 or np.ptp(x) < 0.05:
        return None
    y = np.array([_probit(p[rate]) for p in chosen])
    widths = [np.diff(list(map(_probit, p[f"{rate}_interval"])))[0] for p in chosen]
    weights = (2 * _Z_95 / np.array(widths)) ** 2
    x_mean, y_mean = np.average(x, weights=weights), np.average(y, weights=weights)
    spread = weights @ (x - x_mean) ** 2
    slope = weights @ ((x - x_mean) * (y - y_mean)) / spread
    if slope >= 0:
        return None
    shift = (_probit(target) - y_mean) / slope
    # Points that scatter more than their counts explain widen the interval (the Birge ratio).
    scatter = weights @ (y - y_mean - slope * (x - x_mean)) ** 2 / max(len(x) - 2, 1)
    variance = (1 / weights.sum() + shift**2 / spread) * max(scatter, 1) / slope**2
    return Threshold(float(x_mean + shift), _Z_95 * math.sqrt(variance))


def short_names(results: Sequence[Result]) -> list[str]:
    """Whatever part of their specs tells the links apart."""
    for part in ("mod", "code"):
        names = [result[part] for result in results]
        if all(names) and len(set(names)) == len(names) > 1:
            other = {str(x["code" if part == "mod" else "mod"]).split(":")[0] for x in results}
            if len(other) == 1:
                return names
    return [result["label"].rpartition(", ")[0] for result in results]


def summary(results: Sequence[Result], rate: str, target: float) -> list[str]:
    """Each link's threshold, and its gain on the first link."""
    goal, names = f"a {rate.upper()} of {rate_text(target, 0)}", short_names(results)
    measured = [threshold(x["points"], rate, target) for x in results]
    simulated = [
        threshold(x["simulated"]["points"], rate, target) if x.get("simulated") else None
        for x in results
    ]
    lines = []
    for name, own, ideal in zip(names, measured, simulated, strict=True):
        beside = f"; simulation gives {ideal.snr_db:.2f}" if ideal else ""
        if own:
            needs = f"needs {own.snr_db:.2f} ± {own.margin_db:.2f} dB for {goal}"
        else:
            needs = f"has too few points with errors on either side of {goal} to estimate the SNR"
        lines.append(f"{name} {needs}{beside}.")
    for name, own, ideal in list(zip(names, measured, simulated, strict=True))[1:]:
        if own and measured[0]:
            gain, margin = measured[0].snr_db - own.snr_db, math.hypot(own[1], measured[0][1])
            sign, word = (1, "less") if gain >= 0 else (-1, "more")
            line = (
                f"{name} needs {abs(gain):.2f} ± {margin:.2f} dB {word} than {names[0]} at {goal}"
            )
            if ideal and simulated[0]:
                line += f"; simulation gives {sign * (simulated[0].snr_db - ideal.snr_db):.2f}"
            lines.append(f"{line}.")
    return lines
