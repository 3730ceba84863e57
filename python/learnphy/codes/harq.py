"""5G NR LDPC with incremental redundancy, as the baseline for AIC.

It gets the same favours. Each round sends the next bits of the circular buffer, in steps as fine
as one likes, and the CRC travels in the feedback, so it takes nothing from the forward channel.
"""

import zlib

import numpy as np

from ..core import specs
from ..core.arrays import Array
from ..modulations.base import Modulation
from .feedback import FeedbackCode, Outcomes, Receiver, RoundChannel, Sender
from .ldpc import DECODER_KEYS
from .nr_ldpc import NrLdpc

_CRC_BYTES = 4


def _crc(bits: Array) -> bytes:
    return zlib.crc32(np.packbits(bits).tobytes()).to_bytes(_CRC_BYTES, "big")


class _Plan:
    """Which bits of one long transmission each round sends."""

    def __init__(self, code: "Harq", mod: Modulation) -> None:
        width = self.width = mod.bits_per_symbol
        first, step = (width * mod.frame_symbols(bits) for bits in (code.n, code.step))
        self.edges = np.append(0, np.arange(first, 2**18 + 1, step)[: code.max_rounds])
        self.rounds = len(self.edges) - 1
        self.whole = NrLdpc(
            code.k,
            int(self.edges[-1]),
            code.bg,
            0,
            1,
            iters=code.iters,
            stop_early=True,
            decoder=code.decoder,
        )

    def places(self, round_index: int) -> Array:
        """In the order of the standard's bit interleaver."""
        return (
            np.arange(*self.edges[round_index : round_index + 2]).reshape(self.width, -1).T.ravel()
        )

    def decode(self, llrs: Array) -> tuple[Array, Array]:
        decoded = self.whole.decode_combined(self.whole.combine(llrs))
        return decoded.bits, decoded.converged


class _Sender(Sender):
    def __init__(self, plan: _Plan, mod: Modulation) -> None:
        super().__init__(plan.whole.k)
        self._plan, self._mod, self._sequence = plan, mod, 0

    def _start(self, message: Array) -> Array:
        self._coded, self._crc, self._round = self._plan.whole.encode(message), _crc(message), 0
        return self._mod.map(self._coded[self._plan.places(0)])

    def _advance(self, feedback: bytes) -> bool:
        if len(feedback) not in (1, 1 + _CRC_BYTES) or feedback[0] != self._sequence:
            return False
        self._sequence, self._round = (self._sequence + 1) % 256, self._round + 1
        self.delivered = feedback[1:] == self._crc
        is_over = self.delivered or self._round == self._plan.rounds
        self._symbols = (
            None if is_over else self._mod.map(self._coded[self._plan.places(self._round)])
        )
        return True


class _Receiver(Receiver):
    def __init__(self, plan: _Plan, mod: Modulation) -> None:
        super().__init__(plan.whole.k, mod)
        self._plan, self._sequence, self._round = plan, 0, 0
        self._llrs = np.zeros(plan.whole.n, np.float32)

    def _receive(self, llrs: Array) -> bytes:
        if self._round == self._plan.rounds or len(llrs) != len(
            places := self._plan.places(self._round)
        ):
            raise ValueError(f"{len(llrs)} bits are not round {self._round + 1} of a message")
        self._llrs[places] = llrs
        self._bits, is_sure = self._plan.decode(self._llrs)
        feedback = bytes([self._sequence]) + (_crc(self._bits) if is_sure else b"")
        self._sequence, self._round = (self._sequence + 1) % 256, self._round + 1
        return feedback

    def finish(self) -> Array:
        if not self._round:
            raise ValueError("there is no message to finish: nothing has been received")
        self._llrs[:], self._round = 0, 0
        return self._bits


class Harq(FeedbackCode):
    def __init__(
        self, k: int, n: int | None, step: int | None, rounds: int, iters: int, decoder: str
    ) -> None:
        self.k, self.n = k, n or k + k // 4 + 1
        self.step, self.max_rounds = step or -(-k // 8), rounds
        self.iters, self.decoder = iters, decoder
        self.bg = 2 if k <= 3840 and (k <= 292 or k <= 0.67 * self.n) else 1

    def sender(self, mod: Modulation) -> Sender:
        return _Sender(_Plan(self, mod), mod)

    def receiver(self, mod: Modulation, snr_db: float, fading: bool) -> Receiver:
        return _Receiver(_Plan(self, mod), mod)

    def for_bulk(self) -> "Harq":
        n, step = (min(-(-bits * 8448 // self.k), 2**15) for bits in (self.n, self.step))
        return Harq(8448, n, step, self.max_rounds, self.iters, self.decoder)

    def simulate(
        self,
        mod: Modulation,
        snr_db: float,
        fading: bool,
        bits: Array,
        channel: RoundChannel,
        whole_symbols: bool,
    ) -> Outcomes:
        plan, count = _Plan(self, mod), len(bits)
        coded = plan.whole.encode(bits)
        llrs, active = np.zeros(coded.shape, np.float32), np.arange(count)
        result = Outcomes(np.zeros_like(bits), *np.zeros((4, count), np.int64))
        for index in range(plan.rounds):
            places = np.ix_(active, plan.places(index))
            x = mod.map(coded[places])
            llrs[places] = channel(x.ravel(), np.full(len(x), x.shape[1])).reshape(len(x), -1)
            result.bits[active], is_sure = plan.decode(llrs[active])
            result.rounds[active], result.bits_sent[active] = index + 1, plan.edges[index + 1]
            result.feedback_bytes[active] += 1 + _CRC_BYTES * is_sure
            # A 32-bit CRC misses too seldom to show in a simulation.
            result.delivered[active] = is_sure & (result.bits[active] == bits[active]).all(1)
            if not len(active := active[result.delivered[active] == 0]):
                break
        return result


FAMILY = specs.Family(
    "harq",
    "5G NR LDPC with incremental redundancy, which needs feedback",
    (
        specs.integer("k", 54, 1, 8448, "message bits"),
        specs.integer("n", None, 1, 2**16, "bits of the first round; auto is 5k/4"),
        specs.integer("step", None, 1, 2**16, "bits of each later round; auto is k/8"),
        specs.integer("rounds", 64, 1, 255, "rounds before a NACK"),
        *(key for key in DECODER_KEYS if key.name != "stop_early"),
    ),
    Harq,
    builds=FeedbackCode,
)
