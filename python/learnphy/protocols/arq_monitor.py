"""Watches the bursts of a two-way link at one end, and counts what each message cost."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..codes.feedback import FeedbackCode
from ..core.arrays import Array
from ..modulations.base import Modulation
from ..native import derive_seed, lib
from .arq import UNKNOWN_DB, message_bytes
from .arq_bursts import Burst

_SEED = 18


class KnownMessages:
    """`count` messages of `size` random bytes, which both ends can make."""

    def __init__(self, size: int, count: int) -> None:
        self.size, self.count = size, count

    def read(self, number: int, _: int = 1) -> Array:
        return np.packbits(lib.random_bits(derive_seed(_SEED, number), 8 * self.size))


@dataclass
class _Message:
    began: float
    #: The symbols and the bytes of feedback of each (attempt, round). A repeat adds nothing.
    symbols: dict[tuple[int, int], int] = field(default_factory=dict)
    feedback: dict[tuple[int, int], int] = field(default_factory=dict)


class ArqMonitor:
    """A message ends with the confirmation of its ACK. Its delay runs from its first round."""

    def __init__(self, code: FeedbackCode, mod: Modulation) -> None:
        self.code, self.mod, self.message_bits = code, mod, 8 * message_bytes(code)
        self.counts: Counter[str] = Counter()
        self.rounds: Counter[int] = Counter()
        self.lengths: Counter[int] = Counter()
        self.total_delay = self.longest_delay = 0.0
        self._open: dict[int, _Message] = {}
        self._snr_sum, self._reports = 0.0, 0

    @property
    def snr_db(self) -> float:
        """Of the forward path, as the receiver reports it."""
        return self._snr_sum / self._reports if self._reports else UNKNOWN_DB

    def watch(self, burst: Burst, symbols: int, now: float) -> None:
        """`symbols` is the whole burst's length on the air."""
        self.counts["backward_symbols" if burst.is_reply else "forward_symbols"] += symbols
        if burst.is_reply:
            # Reports are rounded towards zero, to a quarter of a dB.
            snr_db = burst.snr_report_db
            is_rounded = (4 * snr_db).is_integer()
            self._snr_sum += snr_db + is_rounded * float(np.sign(snr_db)) / 8
            self._reports += 1
        for segment in burst.segments:
            key, size = (segment.attempt, segment.round), len(segment.content)
            if not burst.is_reply and size:
                if key == (0, 0):
                    self._open.setdefault(segment.message, _Message(now))
                if message := self._open.get(segment.message):
                    message.symbols[key] = size
            elif burst.is_reply and (message := self._open.get(segment.message)):
                if size:
                    message.feedback[key] = size
                else:
                    self._close(self._open.pop(segment.message), now)

    def _close(self, message: _Message, now: float) -> None:
        bits = self.mod.bits_per_symbol * sum(message.symbols.values())
        self.counts.update(
            frames=1,
            bits=self.message_bits,
            iterations=len(message.symbols),
            bits_sent=bits,
            feedback_bits=8 * sum(message.feedback.values()),
            retries=max(attempt for attempt, _ in message.symbols),
        )
        self.rounds[len(message.symbols)] += 1
        self.lengths[bits] += 1
        self.total_delay += now - message.began
        self.longest_delay = max(self.longest_delay, now - message.began)

    def check(self, number: int, data: bytes) -> None:
        """Compares a delivered message with the known one."""
        known = KnownMessages(len(data), 0).read(number)
        if wrong := (int.from_bytes(known.tobytes()) ^ int.from_bytes(data)).bit_count():
            self.counts.update(frame_errors=1, bit_errors=wrong, bit_errors_squared=wrong**2)
