"""Measures a link of the burst modem, from its receiver's PDUs."""

from collections import Counter, deque
from contextlib import suppress
from typing import Any

import numpy as np

from ..blocks.message_block import entry, unpack_pdu
from ..core.counts import Counts, wilson_interval
from ..links import Link
from ..protocols.link_names import name_of
from ..protocols.prbs import packets_between
from .meter import LinkMeter
from .points import Snr

#: The pilots of one burst give its SNR only to a few tenths of a dB.
_SEGMENT_BURSTS, _RESOLUTION_DB = 16, 0.5
_MOST_FAILED_IN_A_ROW = 2**16
_OTHER_LINK = "The bursts name another link than the one that this monitor was given."


def _snr_of(metadata: Any) -> Snr:
    noise_var = entry(metadata, "noise_var")
    if not 0 <= noise_var <= 1e30:
        raise ValueError("its noise_var is not a number from 0 to 1e30")
    return Snr(1, noise_var, 1)


class BurstMeter(LinkMeter):
    """A packet is lost if its CRC fails, or if it is missing from a PRBS source's sequence."""

    def __init__(self, link: Link) -> None:
        ideal = link.modulation.points if link.modulation else None
        super().__init__(ideal, _SEGMENT_BURSTS, _RESOLUTION_DB)
        self.link, self._name = link, self._name_on_air(link)
        self.unit_frames = 0  # until a burst has come
        self._offsets: dict[str, float] = {}
        self._last_delivered = b""
        #: Where the bursts began that have failed since the last delivery.
        self._failed: deque[float] = deque(maxlen=_MOST_FAILED_IN_A_ROW)

    def _name_on_air(self, link: Link) -> bytes | None:
        return name_of(link).rstrip(b"\0")

    def add_symbols(self, message: Any, now: float) -> None:
        metadata, symbols = unpack_pdu(message, np.complex64)
        self.density.add(symbols, now)
        self._recent_snrs.append(_snr_of(metadata))
        with suppress(ValueError):  # another block's PDUs may lack these
            for key in ("frequency_offset", "clock_offset_ppm"):
                self._offsets[key] = entry(metadata, key)
            is_other = self._name not in (None, entry(metadata, "format").rstrip(b"\0"))
            self.warning = _OTHER_LINK if is_other else ""
        self.unit_frames = len(symbols) // self.link.symbols

    def add_packet(self, message: Any, has_failed: bool) -> None:
        """A packet that failed may come early, but never after a later one that was delivered."""
        metadata, data = unpack_pdu(message, np.uint8)
        snr, start = _snr_of(metadata), entry(metadata, "first_sample")
        if has_failed:
            self._failed.append(start)
            counts = Counter(frames=1, failed=1)
        else:
            missed = self._missed_before(data.tobytes(), start)
            counts = Counter(frames=1 + missed, missed=missed, delivered_bits=8 * len(data))
        self.curve.measure(snr)
        self.curve.count(Counts(counts))

    def _missed_before(self, data: bytes, start: float) -> int:
        skipped, self._last_delivered = packets_between(self._last_delivered, data), data
        while self._failed and self._failed[0] < start:
            self._failed.popleft()
            skipped -= 1
        return max(skipped, 0)

    def _figures(self, counts: Counts) -> dict[str, Any]:
        packets, lost = counts["frames"], counts["failed"] + counts["missed"]
        figures = {
            "packets": packets,
            "failed_packets": counts["failed"],
            "missed_packets": counts["missed"],
        }
        if not packets:
            return figures
        return figures | {"per": lost / packets, "per_interval": wilson_interval(lost, packets)}

    def statistics(self) -> dict[str, Any]:
        return super().statistics() | self._offsets
