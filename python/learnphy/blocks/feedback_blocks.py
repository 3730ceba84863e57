"""The codes with feedback, and AIC's parts, as blocks. Their PDUs of bits are unpacked."""

import math
from collections import Counter, deque
from functools import partial
from typing import Any

import numpy as np
import pmt

from .. import registry
from ..codes.aic import CODER_KEY
from ..codes.quantiser import design_quantiser
from ..core.arrays import Array, as_bits, noise_var_of
from ..links import feedback_pair
from ..native import lib
from ..registry import ModulationSource, feedback_code
from .message_block import MessageBlock, entry, pdu, unpack_pdu
from .python_block import FrameBlock, NoiseAware
from .statistics import STATS

_FEEDBACK, _VERDICT = pmt.intern("feedback"), pmt.intern("verdict")
#: Seconds to wait for room in the next block's queue.
_TIMEOUT = 5.0
#: The most PDUs that may wait in one of these blocks, and in the queue of the next.
_MOST_WAITING, _MOST_DOWNSTREAM = 1024, 256


class llr_quantiser(FrameBlock):
    """Quantises float32 LLRs of ln P(1)/P(0) to int8 levels, as AIC's receiver does.

    An output is 0 for an erasure, or else a level from 1 to `levels` with the LLR's sign.
    `thresholds` holds the |LLR| at which each level begins. They are designed for `mod` at
    `snr_db`, which is Es/N0 in dB.
    """

    def __init__(
        self,
        mod: ModulationSource = "qpsk",
        snr_db: float = 0.0,
        levels: int = 2,
        erasure: bool = False,
    ) -> None:
        thresholds = design_quantiser(registry.modulation(mod), snr_db, levels, erasure).thresholds
        super().__init__("learnphy_llr_quantiser", np.float32, np.int8, 1, 1)
        self.thresholds = thresholds

    def process(self, *frames: Array) -> Array:
        return lib.quantise(frames[0], self.thresholds)


class _SourceCoding(MessageBlock):
    """Pairs each PDU of bits at "in" with the next PDU of quantised LLRs at "levels"."""

    def __init__(
        self,
        mod: ModulationSource = "qpsk",
        snr_db: float = 0.0,
        levels: int = 2,
        erasure: bool = False,
        coder: str = "huffman",
    ) -> None:
        odds = design_quantiser(registry.modulation(mod), snr_db, levels, erasure).odds
        kernel = lib.source_coder(odds, getattr(lib.source_coding, CODER_KEY.parse(coder)))
        super().__init__(f"learnphy_{type(self).__name__}", np.uint8)
        self.kernel = kernel
        self._waiting: tuple[deque[Any], deque[Any]] = deque(), deque()
        self.message_port_register_in(pmt.intern("levels"))
        self.set_msg_handler(pmt.intern("levels"), self._take_levels)

    def _take_levels(self, message: Any) -> None:
        self.guarded(
            pmt.intern("levels"),
            lambda: self._pair(1, unpack_pdu(message, np.uint8)[1].view(np.int8)),
        )

    def handle(self, metadata: Any, values: Array) -> None:
        self._pair(0, (metadata, values))

    def _pair(self, side: int, item: Any) -> None:
        if len(self._waiting[side]) >= _MOST_WAITING:
            raise ValueError(
                f"{_MOST_WAITING} PDUs are waiting for matching PDUs at the other port"
            )
        self._waiting[side].append(item)
        if all(self._waiting):
            (metadata, bits), levels = (queue.popleft() for queue in self._waiting)
            self.publish(
                pdu(metadata, self._code(levels, as_bits(bits)).tobytes()),
                _MOST_DOWNSTREAM,
                _TIMEOUT,
            )

    def _code(self, levels: Array, bits: Array) -> Array:
        raise NotImplementedError


class source_encoder(_SourceCoding):
    """Compresses the errors that the receiver made, as AIC's sender does.

    The port "in" takes a PDU of the unpacked uint8 bits that were sent, and "levels" takes a PDU of
    their quantised LLRs as signed bytes. "out" gives the compressed errors as unpacked bits. `mod`,
    `snr_db` (Es/N0 in dB), `levels` and `erasure` must be those of the `llr_quantiser`.
    """

    def _code(self, levels: Array, bits: Array) -> Array:
        return self.kernel.encode(levels, bits, 1)


class source_decoder(_SourceCoding):
    """Recovers the bits that were sent, from the output of a `source_encoder`.

    The port "in" takes a PDU of compressed errors as unpacked uint8 bits, and "levels" takes a PDU
    of the quantised LLRs as signed bytes. "out" gives the corrected bits, unpacked. `mod`, `snr_db`
    (Es/N0 in dB), `levels` and `erasure` must be those of the `llr_quantiser`.
    """

    def _code(self, levels: Array, bits: Array) -> Array:
        return self.kernel.decode(levels, bits)


class feedback_sender(MessageBlock):
    """Sends messages with a code that uses feedback, one message at a time.

    The port "in" takes PDUs of k unpacked uint8 bits, and "out" gives each round as a PDU of
    complex64 symbols. "feedback" takes the receiver's PDUs of bytes. "verdict" gives True for an
    ACK and False for a NACK.
    """

    def __init__(self, code: str = "aic", mod: ModulationSource = "qpsk") -> None:
        sender = feedback_code(code).sender(registry.modulation(mod))
        super().__init__("learnphy_feedback_sender", np.uint8)
        self._sender, self._is_busy = sender, False
        self._queue: deque[Array] = deque()
        self._awaits_receipt = False
        self.message_port_register_out(_VERDICT)
        self.message_port_register_in(_FEEDBACK)
        self.set_msg_handler(_FEEDBACK, self._take_feedback)

    def handle(self, metadata: Any, values: Array) -> None:
        if len(self._queue) >= _MOST_WAITING:
            raise ValueError(f"{_MOST_WAITING} messages are waiting; slow down their source")
        self._queue.append(as_bits(values, self._sender.k))
        self._start_next()

    def _start_next(self) -> None:
        if self._queue and not self._is_busy:
            self._is_busy = True
            self._send(self._sender.start(self._queue.popleft()))

    def _send(self, symbols: Array) -> None:
        self.publish(pdu(pmt.make_dict(), symbols), _MOST_DOWNSTREAM, _TIMEOUT)

    def _take_feedback(self, message: Any) -> None:
        self.guarded(_FEEDBACK, lambda: self._advance(unpack_pdu(message, np.uint8)[1].tobytes()))

    def _advance(self, feedback: bytes) -> None:
        if not feedback and self._awaits_receipt:  # the receiver has had the verdict
            self._awaits_receipt = self._is_busy = False
            return self._start_next()
        refused = self._sender.dropped_feedback
        symbols = self._sender.advance(feedback)
        if self._sender.dropped_feedback > refused:
            raise ValueError("the feedback is malformed or stale")
        if symbols is not None:
            return self._send(symbols)
        self._awaits_receipt = True
        self.message_port_pub(_VERDICT, pmt.from_bool(self._sender.delivered))


class feedback_receiver(MessageBlock, NoiseAware):
    """Receives the messages of a `feedback_sender`.

    The port "in" takes each round as a PDU of complex64 symbols, and "feedback" outputs the reply
    as a PDU of bytes. After an ACK arrives at "verdict", "out" outputs a PDU of k unpacked uint8
    bits. `snr_db` is the expected Es/N0 in dB, which tunes the quantiser and sets the initial noise
    variance. If a PDU has its own noise_var, that is used instead. "stats" outputs a dictionary
    for each message, with its rounds, symbols, delivered_bits and feedback_bits, and the snr_db
    that was assumed.
    """

    def __init__(
        self, code: str = "aic", mod: ModulationSource = "qpsk", snr_db: float = 0.0
    ) -> None:
        receiver = feedback_pair(code, mod, snr_db)[1]
        super().__init__("learnphy_feedback_receiver", np.complex64)
        self._receiver, self._used = receiver, Counter[str]()
        self._retune = partial(feedback_code(code).retune, receiver, registry.modulation(mod))
        self._tuned_db = self._wanted_db = snr_db
        self.listen_for_noise_var(noise_var_of(snr_db))
        self.message_port_register_out(_FEEDBACK)
        self.message_port_register_out(STATS)
        self.message_port_register_in(_VERDICT)
        self.set_msg_handler(_VERDICT, self._take_verdict)
        self._assumed_noise_var = self.noise_var()

    def set_snr_db(self, snr_db: float) -> None:
        """Sets N0 from an Es/N0 in dB, and tunes the quantiser to it from the next message on."""
        self.set_noise_var(noise_var_of(snr_db))
        self._wanted_db = snr_db

    def handle(self, metadata: Any, values: Array) -> None:
        if not self._used and self._tuned_db != self._wanted_db:
            self._tuned_db = self._wanted_db
            self._retune(self._tuned_db)
        has_own = pmt.dict_has_key(metadata, pmt.intern("noise_var"))
        self._assumed_noise_var = entry(metadata, "noise_var") if has_own else self.noise_var()
        feedback = self._receiver.receive(values, self._assumed_noise_var)
        self._used.update(rounds=1, symbols=len(values), feedback_bits=8 * len(feedback))
        self.message_port_pub(_FEEDBACK, pdu(pmt.make_dict(), feedback))

    def _take_verdict(self, message: Any) -> None:
        self.guarded(_VERDICT, lambda: self._finish(message))

    def _finish(self, verdict: Any) -> None:
        if not pmt.is_bool(verdict):
            raise ValueError("a verdict must be true or false")
        bits = self._receiver.finish()
        self._report(len(bits) if pmt.to_bool(verdict) else 0)
        # Empty feedback lets the next message start, which could otherwise overtake the verdict.
        self.message_port_pub(_FEEDBACK, pdu(pmt.make_dict(), b""))
        if pmt.to_bool(verdict):
            self.publish(pdu(pmt.make_dict(), bits.tobytes()), _MOST_DOWNSTREAM, _TIMEOUT)

    def _report(self, delivered_bits: int) -> None:
        used, self._used = self._used, Counter()
        if used and not pmt.is_null(self.message_subscribers(STATS)):
            snr_db = -10 * math.log10(max(self._assumed_noise_var, 1e-10))
            report = dict(used, delivered_bits=delivered_bits, snr_db=snr_db)
            lib.wait_for_listeners(self.gateway, STATS, _MOST_DOWNSTREAM, _TIMEOUT)
            self.message_port_pub(STATS, pmt.to_pmt(report))
