"""Several runs of one link, as one curve."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..core.counts import Counts
from .schema import Result, has_feedback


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
    total = sum((Counts(Counter(point["counts"])) for point in points), Counts())
    return total.point(points[0]["snr_db"])


def pooled(results: Sequence[Result]) -> list[Result]:
    """One result for each link, in which the counts of different seeds are added."""
    links: dict[tuple[Any, ...], list[Result]] = {}
    for result in without_repeats(results):
        links.setdefault(_link_of(result), []).append(result)
    merged = []
    for runs in links.values():
        at: dict[float, list[dict[str, Any]]] = {}
        for point in (point for run in runs for point in run["points"]):
            at.setdefault(point["snr_db"], []).append(point)
        merged.append(runs[0] | {"points": [_pooled_point(at[snr]) for snr in sorted(at)]})
        if len(runs) > 1:
            merged[-1].pop("target", None)
    return merged
