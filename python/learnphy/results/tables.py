"""A sweep's result as a table, for a terminal or a notebook."""

from typing import Any, NamedTuple

from ..core.counts import percentile, rate_text
from .schema import DELAYS, Result, has_feedback


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]


_EFFICIENCIES = {
    "efficiency": "spectral_efficiency",
    "all in": "efficiency_all_in",
    "both ways": "efficiency_both_ways",
    "capacity": "capacity",
    "feedback": "feedback_bits_per_bit",
}


def _efficiencies(result: Result) -> Table:
    def row(point: dict[str, Any]) -> list[object]:
        spreads = (
            "/".join(str(percentile(point[f"{name}_histogram"], x)) for x in (0.01, 0.5, 0.99))
            for name in ("rounds", "length")
        )
        figures = (f"{point[name]:.3f}" for name in _EFFICIENCIES.values())
        return [
            f"{point['snr_db']:.2f}",
            point["frames"],
            point["frame_errors"],
            *figures,
            *spreads,
            *(f"{1e3 * point[name]:.0f}" for name in DELAYS if name in point),
        ]

    title = (
        f"{result['label']}: k = {result['k']}. Efficiencies are in bits per symbol, and feedback "
        "in bits per bit."
    )
    headings = ["Es/N0", "messages", "lost", *_EFFICIENCIES, "rounds 1/50/99%", "bits 1/50/99%"]
    if DELAYS[0] in result["points"][0]:
        headings += ["delay ms", "longest"]
    return Table(title, headings, [list(map(str, row(point))) for point in result["points"]])


def _error_rates(result: Result) -> Table:
    def row(point: dict[str, Any]) -> list[object]:
        cells: list[object] = [f"{point['snr_db']:.2f}", f"{point['eb_n0_db']:.2f}"]
        cells += [point["frames"], point["frame_errors"]]
        for name in ("ber", "bler"):
            cells += [rate_text(point[name]), "..".join(map(rate_text, point[f"{name}_interval"]))]
        return cells

    efficiency = result["points"][0]["spectral_efficiency"]
    title = f"{result['label']}: k = {result['k']}, {efficiency:.3f} bits per symbol"
    headings = ["Es/N0", "Eb/N0", "frames", "lost", "BER", "95%", "BLER", "95%"]
    return Table(title, headings, [list(map(str, row(point))) for point in result["points"]])


def table_of(result: Result) -> Table:
    return _efficiencies(result) if has_feedback(result) else _error_rates(result)
