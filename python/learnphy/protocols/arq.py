"""Selective-repeat ARQ: many messages over bursts that may be lost, late, repeated or reordered.

The ends have no threads and no clock of their own: they are handed bursts and the time. A round is
retransmitted until its feedback comes. The receiver keeps the first copy that it receives and
repeats that feedback, so both ends always hold the same quantised LLRs.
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
from .arq_bursts import Burst, Offer, Segment
from .link_names import modulation_name, modulation_named
from .reception import weighted

#: Messages in flight, bursts in flight, and bits in a burst before its last segment.
WINDOW, BURSTS_IN_FLIGHT, BURST_BITS = 96, 6, 24_000
#: A burst counts as lost once one sent this much later has been answered.
_REORDERING_THRESHOLD = 2
_MOST_ATTEMPTS = 8
UNKNOWN_DB = -32.0
#: The most decoder iterations that an offer alone can ask for. Every round of a message runs them.
MAX_OFFERED_ITERATIONS = 100
#: The weights of a new sample in the exponential averages of the SNR and the round-trip time.
_SNR_GAIN, _RTT_GAIN = 0.3, 0.2
#: The round-trip time in seconds before any is measured, and its growth after a spurious timeout.
_FIRST_RTT, _RTT_BACKOFF = 0.1, 1.3
#: The retransmission timeout is so many round trips, plus so many seconds for the schedulers.
_TIMEOUT_RTTS, _TIMEOUT_SLACK = 3, 0.05
#: Seconds of silence after which a finished receiver closes without a FIN, like TCP's TIME-WAIT.
_LINGER = 5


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
        #: Malformed or stale bursts and segments.
        self.dropped = 0
        #: Es/N0 in dB: as measured here, and as the other end reports it of this end's bursts.
        self.rx_snr_db = self.tx_snr_db = UNKNOWN_DB

    def update_snr(self, snr_db: float) -> None:
        is_first = self.rx_snr_db == UNKNOWN_DB
        self.rx_snr_db = (
            snr_db if is_first else self.rx_snr_db + _SNR_GAIN * (snr_db - self.rx_snr_db)
        )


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
        #: The messages in flight. With 1, this is stop-and-wait.
        self.window = WINDOW
        self._open: dict[int, _Outbound] = {}
        self._in_flight: dict[int, float] = {}
        self._serial, self._smoothed_rtt, self._last_reply = 0, _FIRST_RTT, now

    @property
    def is_done(self) -> bool:
        return self.delivered == self.messages

    def fin(self) -> Burst:
        return Burst(self._session, self._serial, self.rx_snr_db, is_fin=True)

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
        retransmit_timeout = _TIMEOUT_RTTS * self._smoothed_rtt + _TIMEOUT_SLACK
        if now - self._last_reply > retransmit_timeout:
            self._in_flight = {
                s: sent for s, sent in self._in_flight.items() if now - sent <= retransmit_timeout
            }
        while self._next < min(self.messages, min(self._open, default=self._next) + self.window):
            self._begin(self._next, 0)
            self._next += 1

        bursts: list[Burst] = []
        ready = [(n, x) for n, x in self._open.items() if x.serial not in self._in_flight]
        while ready and len(self._in_flight) < (1 if self._offer else BURSTS_IN_FLIGHT):
            self._serial += 1
            self._in_flight[self._serial], bits = now, 0
            bursts.append(Burst(self._session, self._serial, self.rx_snr_db, offer=self._offer))
            while ready and bits < (1 if self._offer else BURST_BITS):
                number, message = ready.pop(0)
                message.serial, content = (
                    self._serial,
                    b"" if message.symbols is None else message.symbols,
                )
                bursts[-1].segments.append(Segment(number, message.attempt, message.round, content))
                bits += len(content) * self._mod.bits_per_symbol
        return bursts

    def receive(self, reply: Burst, now: float) -> None:
        if not reply.is_reply or reply.session != self._session or reply.serial > self._serial:
            self.dropped += 1
            return
        self._offer, self.tx_snr_db, self._last_reply = None, reply.snr_report_db, now
        if reply.serial in self._in_flight:
            self._smoothed_rtt += _RTT_GAIN * (
                now - self._in_flight.pop(reply.serial) - self._smoothed_rtt
            )
        elif not self._in_flight or reply.serial < min(self._in_flight):
            # The burst was only late, so its retransmission was spurious.
            self._smoothed_rtt = min(_RTT_BACKOFF * self._smoothed_rtt, self.timeout / 16)
        self._in_flight = {
            s: t for s, t in self._in_flight.items() if s > reply.serial - _REORDERING_THRESHOLD
        }
        for segment in reply.segments:
            if self._apply_feedback(segment):
                self.last_progress = now
            else:
                self.dropped += 1

    def _apply_feedback(self, segment: Segment) -> bool:
        message = self._open.get(segment.message)
        if message is None or (segment.attempt, segment.round) != (message.attempt, message.round):
            return False
        if message.symbols is None:
            if not len(segment.content):
                del self._open[segment.message]
                self.delivered += 1
            return not len(segment.content)
        refused = message.sender.dropped_feedback
        symbols = message.sender.advance(bytes(segment.content))
        if message.sender.dropped_feedback > refused:
            return False
        message.symbols, message.round, message.serial = symbols, message.round + 1, None
        if symbols is None and not message.sender.delivered:
            self._begin(segment.message, message.attempt + 1)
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
        raise ValueError("it offers a code that has no feedback")
    if own and own.spec == family.spec(values):
        return own
    if values.get("iters", 0) > MAX_OFFERED_ITERATIONS:  # they do not shape the signal
        logging.getLogger(__name__).warning(
            "The sender offers %s. Decoding with iters=%d, which is the most that a sender can "
            "request.",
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
        self.fin_received, self._last_received = False, now
        self._open: dict[int, _Inbound] = {}
        self._reorder_buffer: dict[int, bytes] = {}

    @property
    def is_done(self) -> bool:
        return self._session is not None and self.delivered == self.messages

    def may_close(self, now: float) -> bool:
        """The last confirmation may have been lost, so this end lingers until a FIN comes."""
        if not self.is_done and now - self.last_progress > self.timeout:
            cause = (
                "nothing was heard"
                if self._session is None
                else f"the sender stopped, with {self.delivered} of {self.messages} messages "
                "delivered"
            )
            raise DataLostError(f"gave up after {self.timeout:g} s: {cause}")
        return self.is_done and (
            self.fin_received or now - self._last_received > min(self.timeout, _LINGER)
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

    def receive(self, burst: Burst, noise_var: float, now: float) -> Burst | None:
        """Takes a forward burst, and returns the reply if one is due."""
        if self._session is None and burst.offer and not burst.is_reply:
            self._accept(burst.offer, burst.session)
        if burst.is_reply or burst.session != self._session:
            self.dropped += 1
            return None
        self.tx_snr_db, self._last_received = burst.snr_report_db, now
        if burst.is_fin:
            self.fin_received = True
            return None
        reply = Burst(burst.session, burst.serial, self.rx_snr_db, is_reply=True)
        for segment in burst.segments[:WINDOW]:
            try:
                reply.segments.append(
                    segment._replace(content=self._feedback_for(segment, noise_var, now))
                )
            except ValueError:
                self.dropped += 1
        while self.delivered in self._reorder_buffer:
            self._deliver(self._reorder_buffer.pop(self.delivered))
            self.delivered += 1
        return reply

    def _feedback_for(self, segment: Segment, noise_var: float, now: float) -> bytes:
        number, is_ack = segment.message, not len(segment.content)
        if is_ack and (number < self.delivered or number in self._reorder_buffer):
            return b""
        if (
            not self.delivered <= number < min(self.delivered + WINDOW, self.messages)
            or number in self._reorder_buffer
        ):
            raise ValueError("stale")
        message = self._open.get(number)
        if (
            segment.round == 0
            and not is_ack
            and (message is None or segment.attempt > message.attempt)
        ):
            # The tables suit the SNR of the moment, and reach the sender in the first feedback.
            snr_db = float(np.clip(round(-20 * np.log10(max(noise_var, 1e-9))) / 2, -20, 40))
            message = self._open[number] = _Inbound(
                self._code.receiver(self._mod, snr_db, False), segment.attempt
            )
        if message is None or segment.attempt != message.attempt:
            raise ValueError("stale")
        if segment.round == message.rounds - 1 and not is_ack:
            return message.feedback
        if segment.round != message.rounds:
            raise ValueError("stale")
        self.last_progress = now
        if is_ack:
            self._reorder_buffer[number] = np.packbits(message.receiver.finish()).tobytes()
            del self._open[number]
            return b""
        heard = weighted(np.asarray(segment.content), noise_var, segment.gains)
        message.feedback = message.receiver.receive(*heard)
        message.rounds += 1
        return message.feedback
