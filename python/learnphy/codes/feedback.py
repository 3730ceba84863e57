"""What every code with feedback offers."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from ..core.arrays import Array, as_bits, as_symbols
from ..core.specs import Specified
from ..modulations.base import Modulation

#: Takes the symbols of one round of many messages, and how many are each one's. Gives their LLRs.
RoundChannel: TypeAlias = Callable[[Array, Array], Array]


class Outcomes(NamedTuple):
    """For each message of a simulation."""

    bits: Array
    rounds: Array
    bits_sent: Array
    feedback_bytes: Array
    delivered: Array


class Sender:
    """The sending end of a code with feedback, for messages of `k` bits.

    Once `advance` returns None, `delivered` is True for an ACK and False for a NACK, and you must
    pass that verdict to the receiver. `dropped_feedback` counts the feedback that was refused.
    """

    def __init__(self, k: int) -> None:
        self.k, self.delivered, self.dropped_feedback = k, False, 0
        self._symbols: Array | None = None

    def start(self, bits: ArrayLike) -> Array:
        """Takes uint8 bits [k], and returns their first round as complex64 [symbols]."""
        message = as_bits(bits, self.k)
        if message.ndim != 1:
            raise ValueError(f"bits must have the shape [{self.k}], not {message.shape}")
        self.delivered, self._symbols = False, self._start(message)
        return self._symbols

    def advance(self, feedback: bytes) -> Array | None:
        """Takes the feedback, and returns the next round as complex64 [symbols], or None if done.

        Malformed or stale feedback is counted in `dropped_feedback`, and the round stays the same.
        """
        if self._symbols is None or not self._advance(bytes(feedback)):
            self.dropped_feedback += 1
        return self._symbols

    def _start(self, message: Array) -> Array:
        raise NotImplementedError

    def _advance(self, feedback: bytes) -> bool:
        """Sets `_symbols` and `delivered`, or returns False."""
        raise NotImplementedError


class Receiver:
    """The receiving end of a code with feedback, for messages of `k` bits."""

    def __init__(self, k: int, mod: Modulation) -> None:
        self.k, self._mod = k, mod

    def receive(self, y: ArrayLike, noise_var: float, h: ArrayLike | None = None) -> bytes:
        """Takes one round as complex64 [symbols], and returns the feedback for the sender.

        `noise_var` is N0 with Es = 1, and `h` holds the channel's complex gain for each symbol.
        """
        symbols = as_symbols(y)
        if symbols.ndim != 1:
            raise ValueError(f"y must have the shape [symbols], not {symbols.shape}")
        return self._receive(self._mod.demap(symbols, noise_var, h))

    def _receive(self, llrs: Array) -> bytes:
        raise NotImplementedError

    def finish(self) -> Array:
        """Ends the message and returns uint8 bits [k], which are right if the sender delivered it.

        Call it after a NACK too, to make the receiver ready for the next message.
        """
        raise NotImplementedError


class FeedbackCode(Specified):
    """A code that sends `k` bits in at most `max_rounds` rounds, with feedback after each."""

    k: int
    max_rounds: int

    def sender(self, mod: Modulation) -> Sender:
        """Returns a new sending end, which maps its rounds with `mod`."""
        raise NotImplementedError

    def receiver(self, mod: Modulation, snr_db: float, fading: bool) -> Receiver:
        """Returns a new receiving end, tuned to an Es/N0 in dB, with or without Rayleigh fading."""
        raise NotImplementedError

    def retune(self, receiver: Receiver, mod: Modulation, snr_db: float) -> None:
        """Tunes one of its receivers to another Es/N0 without fading, between two messages."""

    def for_bulk(self) -> Any:
        """The same code on long messages. For short ones, lengths and ACKs would cost the most."""
        raise NotImplementedError

    def simulate(
        self,
        mod: Modulation,
        snr_db: float,
        fading: bool,
        bits: Array,
        channel: RoundChannel,
        whole_symbols: bool,
    ) -> Outcomes:
        """Many messages at once.

        Without `whole_symbols`, the receiver is told each length in bits.
        """
        raise NotImplementedError
