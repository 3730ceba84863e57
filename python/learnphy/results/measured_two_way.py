"""Results of measurements of codes with feedback, in the simulator's format."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.counts import Counts
from ..modulations.information import mutual_information
from ..protocols.arq_monitor import ArqMonitor
from .measured import result_head
from .schema import Result


def _point(monitor: ArqMonitor, attenuation_db: float | None) -> dict[str, Any]:
    """Unlike a simulation's, "all in" counts the real preambles, headers, pilots and repeats."""
    counts, mod, snr_db = Counts(monitor.counts.copy()), monitor.mod, round(monitor.snr_db, 2)
    point = counts.point(snr_db, counts["bits_sent"] / mod.bits_per_symbol)
    delivered = counts["bits"] * (1 - point["bler"])
    forward = counts["forward_symbols"]
    point["spectral_efficiency"] *= 1 - point["bler"]
    point |= {
        "efficiency_all_in": delivered / forward,
        "efficiency_both_ways": delivered / (forward + counts["backward_symbols"]),
        "feedback_bits_per_bit": counts["feedback_bits"] / counts["bits"],
        "mean_rounds": point.pop("mean_iterations"),
        "mean_length": counts["bits_sent"] / counts["frames"],
        "capacity": mutual_information(mod.points, snr_db, False),
        "mean_delay_s": monitor.total_delay / counts["frames"],
        "longest_delay_s": monitor.longest_delay,
    }
    for name, histogram in (("rounds", monitor.rounds), ("length", monitor.lengths)):
        point[f"{name}_histogram"] = {str(value): histogram[value] for value in sorted(histogram)}
    return point if attenuation_db is None else point | {"attenuation_db": attenuation_db}


def two_way_results(
    sessions: Sequence[tuple[ArqMonitor, float | None]], setup: Mapping[str, Any]
) -> list[Result]:
    results: dict[str, Result] = {}
    for monitor, attenuation_db in sessions:
        if monitor.counts["frames"]:
            code, mod = str(monitor.code), str(monitor.mod)
            head = result_head(code, mod, monitor.message_bits, f"{code} + {mod}", setup)
            result = results.setdefault(head["label"], head | {"points": []})
            result["points"].append(_point(monitor, attenuation_db))
    return list(results.values())
