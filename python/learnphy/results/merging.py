"""Several runs of one link, as one curve."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.counts import Counts
from .schema import MEASURED, Result, has_feedback, measured_point

#: Over this span of SNR a waterfall is nearly straight.
_SAME_SNR_DB = 0.1


def _link_of(result: Result) -> tuple[Any, ...]:
    return result["fingerprint"] or result["label"], has_feedback(result)


def without_repeats(results: Sequence[Result]) -> list[Result]:
    """With one seed a shorter run of a point is the start of a longer one, so only that is kept."""
    longest: dict[tuple[Any, ...], dict[str, Any]] = {}
    for result in results:
        for point in result["points"]:
            key = (_link_of(result), result["seed"], point["snr_db"])
            if point["frames"] > longest.get(key, {"frames": 0})["frames"]:
                longest[key] = point
    kept = set(map(id, longest.values()))
    trimmed = [x | {"points": [p for p in x["points"] if id(p) in kept]} for x in results]
    return [result for result in trimmed if result["points"]]


def _pooled_point(points: Sequence[dict[str, Any]]) -> dict[str, Any]:
    if "mean_rounds" in points[0]:  # its figures need the link itself, which may not be here
        return max(points, key=lambda point: point["frames"])
    if "bursts" in points[0]["counts"]:
        return _pooled_measured(points)
    total = sum((Counts(Counter(point["counts"])) for point in points), Counts())
    return total.point(points[0]["snr_db"])


def _pooled_measured(points: Sequence[dict[str, Any]]) -> dict[str, Any]:
    if len(points) == 1:
        return points[0]
    weights = [point["counts"]["bursts"] for point in points]

    def mean(name: str) -> float:
        return float(np.average([point[name] for point in points], weights=weights))

    total = sum((Counts(Counter(point["counts"])) for point in points), Counts())
    figures = {name: mean(name) for name in MEASURED if all(name in point for point in points)}
    return measured_point(total, round(mean("snr_db"), 4), figures)


def pooled_nearby(points: Sequence[dict[str, Any]], within_db: float) -> list[dict[str, Any]]:
    """Measured SNRs never repeat exactly, so points this near each other count as one."""
    groups: list[list[dict[str, Any]]] = []
    for point in sorted(points, key=lambda point: (point.get("added_noise", 0), point["snr_db"])):
        first = groups[-1][0] if groups else None
        is_alike = first and first.get("added_noise") == point.get("added_noise")
        if first and is_alike and point["snr_db"] - first["snr_db"] <= within_db:
            groups[-1].append(point)
        else:
            groups.append([point])
    return list(map(_pooled_measured, groups))


def pooled(results: Sequence[Result]) -> list[Result]:
    """One result for each link, in which the counts of different seeds are added."""
    links: dict[tuple[Any, ...], list[Result]] = {}
    for result in without_repeats(results):
        links.setdefault(_link_of(result), []).append(result)
    merged = []
    for runs in links.values():
        at: dict[float, list[dict[str, Any]]] = {}
        for point in (points := [point for run in runs for point in run["points"]]):
            at.setdefault(point["snr_db"], []).append(point)
        merged.append(runs[0] | {"points": [_pooled_point(at[snr]) for snr in sorted(at)]})
        if len(runs) > 1:
            if all("bursts" in point["counts"] for point in points):
                merged[-1]["points"] = pooled_nearby(points, _SAME_SNR_DB)
            merged[-1].pop("target", None)
    return merged
