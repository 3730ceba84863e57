"""The results of sweeps, as `sim` and `plot` print them."""

from collections.abc import Sequence
from typing import Any

from ..core.counts import percentile, rate_text
from ..results.schema import DELAYS, Result, has_feedback
from .measure_tables import print_measured
from .terminal import print_table, say

_EFFICIENCIES = {
    "efficiency": "spectral_efficiency",
    "all in": "efficiency_all_in",
    "both ways": "efficiency_both_ways",
    "capacity": "capacity",
    "feedback": "feedback_bits_per_bit",
}


def _print_efficiencies(result: Result) -> None:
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

    say(
        f"{result['label']}: k = {result['k']}. Efficiencies are in bits a symbol, and "
        "feedback in bits a bit."
    )
    headings = ["Es/N0", "messages", "lost", *_EFFICIENCIES, "rounds 1/50/99%", "bits 1/50/99%"]
    if DELAYS[0] in result["points"][0]:
        headings += ["delay ms", "longest"]
    print_table(headings, map(row, result["points"]), text_columns=0)


def _print_error_rates(result: Result) -> None:
    def row(point: dict[str, Any]) -> list[object]:
        cells: list[object] = [f"{point['snr_db']:.2f}", f"{point['eb_n0_db']:.2f}"]
        cells += [point["frames"], point["frame_errors"]]
        for name in ("ber", "bler"):
            cells += [rate_text(point[name]), "..".join(map(rate_text, point[f"{name}_interval"]))]
        return cells

    efficiency = result["points"][0]["spectral_efficiency"]
    say(f"{result['label']}: k = {result['k']}, {efficiency:.3f} bits a symbol")
    headings = ["Es/N0", "Eb/N0", "frames", "lost", "BER", "95%", "BLER", "95%"]
    print_table(headings, map(row, result["points"]), text_columns=0)


def _target_line(result: Result) -> str:
    target, first = result["target"], result["points"][0]
    goal = f"{target['rate'].upper()} {target['value']:g}"
    if target["snr_db"] is None:
        is_floor = result["points"][-1]["frame_errors"]
        return f"{goal} was not found: " + (
            "the curve does not cross it" if is_floor else "raise --max-frames"
        )
    eb_n0_db = target["snr_db"] + first["eb_n0_db"] - first["snr_db"]
    return f"{goal} at Es/N0 = {target['snr_db']:.2f} dB, Eb/N0 = {eb_n0_db:.2f} dB"


def print_results(results: Sequence[Result]) -> None:
    for index, result in enumerate(results):
        if index:
            say("")
        if has_feedback(result):
            _print_efficiencies(result)
        else:
            (print_measured if "measurement" in result else _print_error_rates)(result)
        if "target" in result:
            say(_target_line(result))
