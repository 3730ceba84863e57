"""Many messages at once over bursts that may be lost, late, repeated or reordered.

The ends have no threads and no clock of their own: they are handed bursts and the time. A round
is sent again until its feedback comes. The receiver keeps the first copy that it hears and repeats
that feedback, so both ends always hold the same quantised LLRs.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .. import registry
from ..codes.feedback import FeedbackCode, Receiver, Sender
from ..core.arrays import Array
from ..core.errors import DataLostError
from ..modulations.base import Modulation
from ..registry import feedback_code
from .arq_bursts import Burst, Offer, Piece
from .link_names import modulation_name, modulation_named

#: Messages in flight, bursts in flight, and bits in a burst before its last piece.
WINDOW, BURSTS_IN_FLIGHT, BURST_BITS = 96, 6, 24_000
#: A burst counts as lost once one sent this much later has been answered.
_REORDERING = 2
_MOST_ATTEMPTS = 8
UNKNOWN_DB = -32.0
#: The most decoder iterations that an offer alone can ask for. Every round of a message runs them.
MAX_OFFERED_ITERATIONS = 100


@dataclass
class _Outbound:
    sender: Sender
    symbols: Array | None  # None once it is delivered, and the ACK is what is to be sent
    attempt: int = 0
    round: int = 0
    serial: int | None = None  # of the burst that it is in


class _End:
    def __init__(self, timeout: float, now: float) -> None:
        self.timeout, self.last_progress = timeout, now
        #: Malformed or stale bursts and pieces.
        self.dropped = 0
        #: The SNR at which this end hears the other, and at which it is heard.
        self.hears_db = self.heard_db = UNKNOWN_DB

    def measure(self, snr_db: float) -> None:
        is_first = self.hears_db == UNKNOWN_DB
        self.hears_db = snr_db if is_first else self.hears_db + 0.3 * (snr_db - self.hears_db)


class SendingEnd(_End):
    """`read(number)` gives the bytes of each message, `message_bytes(code)` of them."""

    def __init__(
        self,
        code: FeedbackCode,
        mod: Modulation,
        read: Callable[[int], bytes],
        messages: int,
        session: int,
        timeout: float,
        now: float,
    ) -> None:
        super().__init__(timeout, now)
        self._code, self._mod, self._read, self._session = code.for_bulk(), mod, read, session
        self._offer: Offer | None = Offer(code.spec, modulation_name(mod).hex(), messages)
        self.messages, self.delivered, self._next = messages, 0, 0
        self._open: dict[int, _Outbound] = {}
        self._unanswered: dict[int, float] = {}
        self._serial, self._round_trip, self._last_reply = 0, 0.1, now

    @property
    def is_done(self) -> bool:
        return self.delivered == self.messages

    def fin(self) -> Burst:
        return Burst(self._session, self._serial, self.hears_db, is_end=True)

    def _begin(self, number: int, attempt: int) -> None:
        if attempt == _MOST_ATTEMPTS:
            raise DataLostError(
                f"message {number} failed {attempt} times: the SNR is too low for this code"
            )
        sender = self._code.sender(self._mod)
        symbols = sender.start(np.unpackbits(np.frombuffer(self._read(number), np.uint8)))
        self._open[number] = _Outbound(sender, symbols, attempt)

    def poll(self, now: float) -> list[Burst]:
        """The bursts to send now."""
        if not self.is_done and now - self.last_progress > self.timeout:
            cause = "never answered" if self._offer else "stopped answering"
            raise DataLostError(
                f"gave up after {self.timeout:g} s: the receiver {cause}, with "
                f"{self.delivered} of {self.messages} messages delivered"
            )
        retransmit_timeout = 3 * self._round_trip + 0.05
        if now - self._last_reply > retransmit_timeout:
            self._unanswered = {
                s: sent for s, sent in self._unanswered.items() if now - sent <= retransmit_timeout
            }
        while self._next < min(self.messages, min(self._open, default=self._next) + WINDOW):
            self._begin(self._next, 0)
            self._next += 1

        bursts: list[Burst] = []
        ready = [(n, x) for n, x in self._open.items() if x.serial not in self._unanswered]
        while ready and len(self._unanswered) < (1 if self._offer else BURSTS_IN_FLIGHT):
            self._serial += 1
            self._unanswered[self._serial], bits = now, 0
            bursts.append(Burst(self._session, self._serial, self.hears_db, offer=self._offer))
            while ready and bits < (1 if self._offer else BURST_BITS):
                number, message = ready.pop(0)
                message.serial, content = (
                    self._serial,
                    b"" if message.symbols is None else message.symbols,
                )
                bursts[-1].pieces.append(Piece(number, message.attempt, message.round, content))
                bits += len(content) * self._mod.bits_per_symbol
        return bursts

    def hear(self, reply: Burst, now: float) -> None:
        if not reply.is_reply or reply.session != self._session or reply.serial > self._serial:
            self.dropped += 1
            return
        self._offer, self.heard_db, self._last_reply = None, reply.heard_db, now
        if reply.serial in self._unanswered:
            self._round_trip += 0.2 * (now - self._unanswered.pop(reply.serial) - self._round_trip)
        elif not self._unanswered or reply.serial < min(self._unanswered):
            self._round_trip = min(1.3 * self._round_trip, self.timeout / 16)  # it was only late
        self._unanswered = {
            s: t for s, t in self._unanswered.items() if s > reply.serial - _REORDERING
        }
        for piece in reply.pieces:
            if self._take(piece):
                self.last_progress = now
            else:
                self.dropped += 1

    def _take(self, piece: Piece) -> bool:
        message = self._open.get(piece.message)
        if message is None or (piece.attempt, piece.round) != (message.attempt, message.round):
            return False
        if message.symbols is None:
            if not len(piece.content):
                del self._open[piece.message]
                self.delivered += 1
            return not len(piece.content)
        refused = message.sender.dropped_feedback
        symbols = message.sender.advance(bytes(piece.content))
        if message.sender.dropped_feedback > refused:
            return False
        message.symbols, message.round, message.serial = symbols, message.round + 1, None
        if symbols is None and not message.sender.delivered:
            self._begin(piece.message, message.attempt + 1)
        return True


@dataclass
class _Inbound:
    receiver: Receiver
    attempt: int
    rounds: int = 0
    feedback: bytes = field(default=b"")


def message_bytes(code: FeedbackCode) -> int:
    return int(code.for_bulk().k // 8)


def _offered_code(spec: str, own: FeedbackCode | None) -> FeedbackCode:
    family, values = registry.CODES.settle(spec, {})
    # A spec from the air must not be able to name a file, and these families have no such key.
    if not issubclass(family.builds, FeedbackCode):
        raise ValueError("its offer is not of a code with feedback")
    if own and own.spec == family.spec(values):
        return own
    if values.get("iters", 0) > MAX_OFFERED_ITERATIONS:  # they do not shape the signal
        logging.getLogger(__name__).warning(
            "The sender offers %s. Decoding with iters=%d, the most that an offer can ask for.",
            family.spec(values),
            MAX_OFFERED_ITERATIONS,
        )
        values["iters"] = MAX_OFFERED_ITERATIONS
    return feedback_code(family.spec(values))


class ReceivingEnd(_End):
    """Calls `begin(bytes a message, messages)` once, then `deliver(bytes)` for each in order.

    An offer of `own_code` is taken whatever it costs.
    """

    def __init__(
        self,
        begin: Callable[[int, int], None],
        deliver: Callable[[bytes], None],
        timeout: float,
        now: float,
        own_mod: Modulation | None = None,
        own_code: FeedbackCode | None = None,
    ) -> None:
        super().__init__(timeout, now)
        self._own_code = own_code
        self._begin, self._deliver, self._own_mod = begin, deliver, own_mod
        self._session: int | None = None
        self.messages, self.delivered = 0, 0
        self.was_dismissed, self._last_heard = False, now
        self._open: dict[int, _Inbound] = {}
        self._early: dict[int, bytes] = {}

    @property
    def is_done(self) -> bool:
        return self._session is not None and self.delivered == self.messages

    def may_leave(self, now: float) -> bool:
        """The last confirmation may have been lost, so this end stays until it is dismissed."""
        if not self.is_done and now - self.last_progress > self.timeout:
            cause = (
                "nothing was heard"
                if self._session is None
                else f"the sender stopped, with {self.delivered} of {self.messages} messages "
                "delivered"
            )
            raise DataLostError(f"gave up after {self.timeout:g} s: {cause}")
        return self.is_done and (
            self.was_dismissed or now - self._last_heard > min(self.timeout, 5)
        )

    def _accept(self, offer: Offer, session: int) -> None:
        if offer.messages < 1:
            raise ValueError("its offer has no messages")
        code, name = _offered_code(offer.code, self._own_code), bytes.fromhex(offer.modulation)
        is_own = self._own_mod is not None and modulation_name(self._own_mod) == name
        self._mod = self._own_mod if is_own and self._own_mod else modulation_named(name)
        if self._mod is None:
            raise ValueError("its offer names no modulation")
        self._begin(message_bytes(code), offer.messages)
        self._code, self.messages, self._session = code.for_bulk(), offer.messages, session

    def hear(self, burst: Burst, noise_var: float, now: float) -> Burst | None:
        """The reply."""
        if self._session is None and burst.offer and not burst.is_reply:
            self._accept(burst.offer, burst.session)
        if burst.is_reply or burst.session != self._session:
            self.dropped += 1
            return None
        self.heard_db, self._last_heard = burst.heard_db, now
        if burst.is_end:
            self.was_dismissed = True
            return None
        reply = Burst(burst.session, burst.serial, self.hears_db, is_reply=True)
        for piece in burst.pieces[:WINDOW]:
            try:
                reply.pieces.append(piece._replace(content=self._answer(piece, noise_var, now)))
            except ValueError:
                self.dropped += 1
        while self.delivered in self._early:
            self._deliver(self._early.pop(self.delivered))
            self.delivered += 1
        return reply

    def _answer(self, piece: Piece, noise_var: float, now: float) -> bytes:
        number, is_ack = piece.message, not len(piece.content)
        if is_ack and (number < self.delivered or number in self._early):
            return b""
        if (
            not self.delivered <= number < min(self.delivered + WINDOW, self.messages)
            or number in self._early
        ):
            raise ValueError("stale")
        message = self._open.get(number)
        if piece.round == 0 and not is_ack and (message is None or piece.attempt > message.attempt):
            # The tables suit the SNR of the moment, and reach the sender in the first feedback.
            snr_db = float(np.clip(round(-20 * np.log10(max(noise_var, 1e-9))) / 2, -20, 40))
            message = self._open[number] = _Inbound(
                self._code.receiver(self._mod, snr_db, False), piece.attempt
            )
        if message is None or piece.attempt != message.attempt:
            raise ValueError("stale")
        if piece.round == message.rounds - 1 and not is_ack:
            return message.feedback
        if piece.round != message.rounds:
            raise ValueError("stale")
        self.last_progress = now
        if is_ack:
            self._early[number] = np.packbits(message.receiver.finish()).tobytes()
            del self._open[number]
            return b""
        message.feedback = message.receiver.receive(np.asarray(piece.content), noise_var)
        message.rounds += 1
        return message.feedback
