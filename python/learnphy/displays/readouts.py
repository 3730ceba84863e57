"""A link's figures as rows of text."""

from collections.abc import Callable
from typing import Any

from ..core.counts import rate_text

Figures = dict[str, Any]
Rows = dict[str, str]
_UNKNOWN = "–"


def current_point(statistics: Figures) -> Figures:
    """Empty while the SNR changes."""
    return next((x for x in statistics["points"] if x["is_current"]), {})


def _number(figures: Figures, key: str, form: str, scale: float = 1) -> str:
    return _UNKNOWN if figures.get(key) is None else form.format(scale * figures[key])


def _rate(figures: Figures, key: str) -> str:
    """With no errors, only the upper end of the 95% interval is known."""
    if key not in figures:
        return _UNKNOWN
    if figures[key]:
        return rate_text(figures[key], 1)
    return f"< {rate_text(figures[f'{key}_interval'][1], 1)}"


def _speed(bits_per_second: float) -> str:
    scale, unit = (1e6, "Mb/s") if bits_per_second >= 999_500 else (1e3, "kb/s")
    return f"{bits_per_second / scale:.3g} {unit}"


def _common(statistics: Figures) -> Rows:
    return {
        "Es/N0": _number(statistics, "snr_db", "{:.1f} dB"),
        "Throughput": _speed(statistics["throughput_bps"]),
    }


def _stream(statistics: Figures) -> Rows:
    point, lost = current_point(statistics), statistics["lost_frames"]
    errors, frames = statistics["frame_errors"] + lost, statistics["frames"] + lost
    return _common(statistics) | {
        "Frame error rate": _rate(point, "bler"),
        "Bit error rate": _rate(point, "ber"),
        "Total frames lost": f"{errors:,} of {frames:,}",
    }


def _modem(statistics: Figures, loss: Figures) -> Rows:
    lost = statistics["failed_packets"] + statistics["missed_packets"]
    return _common(statistics) | {
        "Carrier offset": _number(statistics, "frequency_offset", "{:+z.2f}% of symbol rate", 100),
        "Clock offset": _number(statistics, "clock_offset_ppm", "{:+z.0f} ppm"),
        "Packet loss": _rate(loss, "per"),
        "Total packets lost": f"{lost:,} of {statistics['packets']:,}",
    }


def _bursts(statistics: Figures) -> Rows:
    return _modem(statistics, current_point(statistics))


def _learning(statistics: Figures) -> Rows:
    probe, trial = ((statistics[name] or [{}])[-1] for name in ("probes", "trials"))
    return _modem(statistics, trial) | {
        "Step": _number(probe, "step", "{:.0f}"),
        "GMI": _number(trial, "gmi", "{:.3f} bits/symbol"),
    }


def _feedback(statistics: Figures) -> Rows:
    point = current_point(statistics)
    return _common(statistics) | {
        "Efficiency": _number(point, "efficiency", "{:.3f} bits/symbol"),
        "Mean rounds": _number(point, "mean_rounds", "{:.1f}"),
        "Feedback": _number(point, "feedback_bits_per_bit", "{:.2f} bits/message bit"),
        "Total messages lost": f"{statistics['nacks']:,} of {statistics['messages']:,}",
    }


READOUTS: dict[str, Callable[[Figures], Rows]] = {
    "stream": _stream,
    "bursts": _bursts,
    "learning": _learning,
    "feedback": _feedback,
}
