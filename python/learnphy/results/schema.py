"""What the result of a sweep holds."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from ..core.arrays import noise_var_of
from ..core.counts import Counts, wilson_interval
from ..core.errors import quoted, whole_number

FORMAT_VERSION = 1

#: One link's sweep, as `learnphy sim --json` prints it.
Result: TypeAlias = dict[str, Any]

TEXTS = ("label", "code", "mod", "channel", "fingerprint", "version", "simd", "command")
NUMBERS = ("format", "k", "demap_rounds", "seed", "min_errors", "max_frames")
OF_FEEDBACK = (
    *("mean_rounds", "spectral_efficiency", "efficiency_all_in", "efficiency_both_ways"),
    *("eb_n0_db", "capacity", "feedback_bits_per_bit"),
)
ALSO_OF_FEEDBACK = (
    "mean_length",
    "efficiency_whole_symbols",
    "normal_approximation",
    "upper_bound",
)
DELAYS = ("mean_delay_s", "longest_delay_s")
#: The figures of a measured point that do not follow from its counts.
MEASURED = (
    *("attenuation_db", "tx_gain_db", "added_noise", "sinr_db", "sdr_db", "evm", "gmi"),
    *("throughput", "throughput_bps", "snr_spread_db", "frequency_offset", "frequency_drift"),
    "clock_offset_ppm",
)
HISTOGRAMS = ("rounds_histogram", "length_histogram")


def has_feedback(result: Result) -> bool:
    return "mean_rounds" in result["points"][0]


def count_in(name: str, cell: str) -> int:
    if re.fullmatch(r"[0-9]{1,3}([,. '][0-9]{3})+", cell):
        return int(re.sub("[^0-9]", "", cell))
    if not (whole := re.fullmatch(r"([0-9]{1,30})([,.]0*)?", cell)):
        raise ValueError(
            f"{name} is {quoted(cell)}, and must be a whole number with all its digits"
        )
    return int(whole[1])


def _real(name: str, value: Any) -> float:
    if not isinstance(value, int | float) or not abs(value) < 1e30:
        raise ValueError(
            f"{name} is {'missing' if value is None else quoted(value)}, and must be a number"
        )
    return float(value)


def _mapping(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict) or not value:
        raise ValueError(f"it is not a whole result of `learnphy sim`: it lacks {name}")
    return value


def measured_point(counts: Counts, snr_db: float, figures: Mapping[str, float]) -> dict[str, Any]:
    """A simulation's point, with `figures` and the rates that only a measurement has."""
    point = counts.point(snr_db) | dict(figures)
    if raw_bits := counts["raw_bits"]:
        errors = whole_number("raw_bit_errors", counts["raw_bit_errors"], 0, raw_bits)
        point |= {
            "raw_ber": errors / raw_bits,
            "raw_ber_interval": wilson_interval(errors, raw_bits),
        }
    absent = (counts["bursts_missed"] + counts["bursts_cut"]) / counts["bursts"] * counts["frames"]
    point["bler_worst_case"] = (counts["frame_errors"] + absent) / (counts["frames"] + absent)
    return point


def _checked_point(point: dict[str, Any]) -> dict[str, Any]:
    """The rates are worked out again, since a spreadsheet may have rounded them."""
    counts = Counts.checked(_mapping("counts", point.get("counts")))
    noise_var_of(snr_db := _real("snr_db", point.get("snr_db")))
    if "mean_rounds" not in point:
        whole_number("symbols", counts["symbols"], 1, 2**80)
        figures = {name: _real(name, point[name]) for name in MEASURED if name in point}
        return measured_point(counts, snr_db, figures) if counts["bursts"] else counts.point(snr_db)
    kept = counts.point(snr_db, 1)
    del kept["mean_iterations"]
    for name in (*OF_FEEDBACK, *(x for x in (*ALSO_OF_FEEDBACK, *DELAYS, *MEASURED) if x in point)):
        kept[name] = _real(name, point.get(name))
    for name in HISTOGRAMS:
        kept[name] = {
            str(whole_number(name, count_in(name, value), 0, 2**32)): whole_number(
                name, count, 1, 2**80
            )
            for value, count in _mapping(name, point.get(name)).items()
        }
    return kept


def _constellation(saved: Any) -> dict[str, Any]:
    given = _mapping("its constellation", saved)
    found: dict[str, Any] = {"snr_db": _real("the constellation's SNR", given.get("snr_db"))}
    for name in ("received", "ideal"):
        pairs = given.get(name)
        if not isinstance(pairs, list) or not all(
            isinstance(x, list) and len(x) == 2 for x in pairs
        ):
            raise ValueError(f"its {name} symbols are not a list of [real, imaginary]")
        found[name] = [[_real("a symbol", part) for part in pair] for pair in pairs]
    return found


def _of_measurement(given: dict[str, Any]) -> Result:
    found = {"measurement": _mapping("its measurement", given["measurement"])}
    if given.get("constellation") is not None:
        found["constellation"] = _constellation(given["constellation"])
    if "simulated" in given:
        simulated = _mapping("its simulation", given["simulated"])
        found["simulated"] = checked({x: y for x, y in simulated.items() if x != "measurement"})
    return found


def checked(saved: Any) -> Result:
    """A result from a file, with only what belongs in one."""
    given = _mapping("results", saved)
    version = whole_number("format", given.get("format", "missing"), 1, 2**31)
    if version > FORMAT_VERSION:
        raise ValueError(f"its format {version} needs a newer gr-learnphy")
    result: Result = {name: None if given.get(name) is None else str(given[name]) for name in TEXTS}
    result |= {name: whole_number(name, given.get(name, "missing"), 0, 2**80) for name in NUMBERS}
    points = given.get("points")
    if not (result["label"] and result["k"] and isinstance(points, list) and points):
        raise ValueError(
            "it is not a whole result of `learnphy sim`: it lacks a label, k or points"
        )
    result["points"] = [_checked_point(_mapping("points", point)) for point in points]
    if len({"mean_rounds" in point for point in result["points"]}) > 1:
        raise ValueError("some of its points are of a code with feedback, and some are not")
    if "target" in given:
        target = _mapping("target", given["target"])
        found = target.get("snr_db")
        result["target"] = {
            "rate": str(target.get("rate")),
            "value": _real("the target", target.get("value")),
            "snr_db": None if found is None else _real("the target's SNR", found),
        }
    return result | _of_measurement(given) if "measurement" in given else result
