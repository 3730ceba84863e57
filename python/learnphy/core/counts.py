"""The raw counts of a simulation, and the rates and intervals that follow from them."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Array
from .errors import whole_number

_Z_95 = 1.959964


def wilson_interval(events: float, trials: float) -> list[float]:
    """95% bounds on a probability."""
    centre = events + _Z_95**2 / 2
    reach = _Z_95 * math.sqrt(events * (1 - events / trials) + _Z_95**2 / 4)
    bounds = np.array([centre - reach, centre + reach]) / (trials + _Z_95**2)
    return [
        min(max(float(bounds[0]), 0.0), events / trials),
        max(min(float(bounds[1]), 1.0), events / trials),
    ]


@dataclass
class Counts:
    """Whole numbers only, so that they add up the same in any order."""

    totals: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of_frames(cls, wrong_bits: Array, **sums: Any) -> "Counts":
        """`wrong_bits` has one count for each frame."""
        wrong = wrong_bits.astype(np.int64, copy=False)
        sums |= {
            "frames": len(wrong),
            "frame_errors": np.count_nonzero(wrong),
            "bit_errors": wrong.sum(),
            "bit_errors_squared": wrong @ wrong,
        }
        return cls(Counter({name: int(value) for name, value in sums.items()}))

    @classmethod
    def checked(cls, totals: Mapping[str, Any]) -> "Counts":
        """Counts from a file."""
        counts = cls(Counter({name: whole_number(name, x, 0, 2**80) for name, x in totals.items()}))
        whole_number("frames", counts["frames"], 1, counts["bits"])
        whole_number("frame_errors", counts["frame_errors"], 0, counts["frames"])
        errors = whole_number(
            "bit_errors", counts["bit_errors"], counts["frame_errors"], counts["bits"]
        )
        whole_number("bit_errors_squared", counts["bit_errors_squared"], errors, errors**2)
        return counts

    def __add__(self, other: "Counts") -> "Counts":
        totals = self.totals.copy()
        totals.update(other.totals)
        return Counts(totals)

    def __getitem__(self, name: str) -> int:
        return self.totals[name]

    @property
    def error_events(self) -> int:
        """The errors that are independent of each other, as the frames of one burst are not."""
        return self["bursts_failed"] or self["frame_errors"]

    def point(self, snr_db: float, symbols: float | None = None) -> dict[str, Any]:
        frames, bits, bit_errors = self["frames"], self["bits"], self["bit_errors"]
        efficiency = bits / (symbols or self["symbols"])
        together = max(self["frame_errors_squared"] / (self["frame_errors"] or 1), 1)
        bler_interval = wilson_interval(self["frame_errors"] / together, frames / together)
        # Bit errors come in clusters, and each cluster is only one piece of evidence.
        cluster = self["bit_errors_squared"] / bit_errors if bit_errors else bits / frames
        return {
            "snr_db": snr_db,
            "eb_n0_db": snr_db - 10 * math.log10(efficiency),
            "frames": frames,
            "frame_errors": self["frame_errors"],
            "bit_errors": bit_errors,
            "ber": bit_errors / bits,
            "ber_interval": wilson_interval(bit_errors / cluster, bits / cluster),
            "bler": self["frame_errors"] / frames,
            "bler_interval": bler_interval,
            "spectral_efficiency": efficiency,
            "mean_iterations": self["iterations"] / frames,
            "counts": dict(self.totals),
        }


def percentile(histogram: Mapping[str, int], share: float) -> int:
    """The least value that `share` of the histogram does not pass."""
    values = sorted(histogram, key=int)
    below = np.cumsum([histogram[value] for value in values], dtype=float)
    return int(values[np.searchsorted(below, share * below[-1])])


def rate_text(value: float, digits: int = 2) -> str:
    return f"{value:.{digits}e}".replace("e-0", "e-").replace("e+0", "e") if value else "0"
