"""Results as text, for the command and for the manual's performance page."""

import platform
from pathlib import Path

from gnuradio import gr

from ..native import lib
from .timing import Result


def machine() -> dict[str, str]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.split(":", 1)[1].strip() for line in lines if line.startswith("model name"))
    cpu = next(names, platform.machine())
    return {"cpu": cpu, "simd": lib.simd_target(), "gnuradio": gr.version()}


def rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def cells(result: Result) -> dict[str, str]:
    """By column. A figure that was not measured is an empty string."""
    row = {"work": result.name, "ours": f"{rounded(result.value)} {result.unit}"}
    for name, peer in (("stock", result.stock), ("AFF3CT", result.aff3ct)):
        row[f"to {name}"] = f"{rounded(result.value / peer)}x" if peer else ""
    row["lone frame"] = f"{rounded(result.lone_frame_us)} µs" if result.lone_frame_us else ""
    cycles = result.cycles
    row["cycles (least)"] = (
        f"{cycles.taken:.2g} ({cycles.least:.2g}) per {cycles.each}" if cycles else ""
    )
    return row | {"": result.note}
