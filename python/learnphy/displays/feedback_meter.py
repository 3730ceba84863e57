"""Measures a link with feedback, from its receiver's report on each message."""

from collections import Counter
from typing import Any

import pmt

from ..blocks.message_block import entry
from ..codes.feedback import FeedbackCode
from ..core.arrays import noise_var_of
from ..core.counts import Counts
from ..core.errors import whole_number
from ..modulations.base import Modulation
from .meter import LinkMeter
from .points import Snr

_RESOLUTION_DB = 0.25


class FeedbackMeter(LinkMeter):
    """Its SNR is the one that the receiver assumes."""

    def __init__(self, code: FeedbackCode, mod: Modulation) -> None:
        super().__init__(None, 1, _RESOLUTION_DB)
        self.code, self.modulation = code, mod

    def add_report(self, report: Any) -> None:
        if not pmt.is_dict(report):
            raise ValueError("it is not a dictionary")
        counts = Counter(
            {
                key: whole_number(key, entry(report, key), 0, 2**31)
                for key in ("rounds", "symbols", "delivered_bits", "feedback_bits")
            }
        )
        rounds = whole_number("rounds", counts["rounds"], 0, self.code.max_rounds)
        counts.update({"frames": 1, "nacks": int(not counts["delivered_bits"]), f"={rounds}": 1})
        snr = Snr(1, noise_var_of(entry(report, "snr_db")), 1)
        self._recent_snrs.append(snr)
        self.curve.measure(snr)
        self.curve.count(Counts(counts))

    def _figures(self, counts: Counts) -> dict[str, Any]:
        figures: dict[str, Any] = {"messages": counts["frames"], "nacks": counts["nacks"]}
        if not counts["symbols"]:
            return figures
        histogram = {int(key[1:]): x for key, x in counts.totals.items() if key.startswith("=")}
        return figures | {
            "efficiency": counts["delivered_bits"] / counts["symbols"],
            "mean_rounds": counts["rounds"] / counts["frames"],
            "feedback_bits_per_bit": counts["feedback_bits"] / counts["frames"] / self.code.k,
            "rounds_histogram": dict(sorted(histogram.items())),
        }
