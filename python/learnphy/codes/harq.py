"""5G NR LDPC with incremental redundancy, as the baseline for AIC.

It gets the same advantages. Each round sends the next bits of the circular buffer, in steps as fine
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
#: The largest code block of 3GPP TS 38.212: 22 columns of base graph 1, lifted by 384.
_MAX_K = 8448


def _crc(bits: Array) -> bytes:
    return zlib.crc32(np.packbits(bits).tobytes()).to_bytes(_CRC_BYTES, "big")


class _RedundancySchedule:
    """Which bits of one long transmission each round sends."""

    def __init__(self, code: "Harq", mod: Modulation) -> None:
        width = self.width = mod.bits_per_symbol
        first, step = (width * mod.frame_symbols(bits) for bits in (code.n, code.step))
        self.edges = np.append(0, np.arange(first, 2**18 + 1, step)[: code.max_rounds])
        self.rounds = len(self.edges) - 1
        self.mother_code = NrLdpc(
            code.k,
            int(self.edges[-1]),
            code.bg,
            0,
            1,
            iters=code.iters,
            stop_early=True,
            decoder=code.decoder,
        )

    def positions(self, round_index: int) -> Array:
        """In the order of the standard's bit interleaver."""
        return (
            np.arange(*self.edges[round_index : round_index + 2]).reshape(self.width, -1).T.ravel()
        )

    def decode(self, llrs: Array) -> tuple[Array, Array]:
        decoded = self.mother_code.decode_combined(self.mother_code.combine(llrs))
        return decoded.bits, decoded.converged


class _Sender(Sender):
    def __init__(self, schedule: _RedundancySchedule, mod: Modulation) -> None:
        super().__init__(schedule.mother_code.k)
        self._schedule, self._mod, self._sequence = schedule, mod, 0

    def _start(self, message: Array) -> Array:
        self._coded, self._crc, self._round = (
            self._schedule.mother_code.encode(message),
            _crc(message),
            0,
        )
        return self._mod.map(self._coded[self._schedule.positions(0)])

    def _advance(self, feedback: bytes) -> bool:
        if len(feedback) not in (1, 1 + _CRC_BYTES) or feedback[0] != self._sequence:
            return False
        self._sequence, self._round = (self._sequence + 1) % 256, self._round + 1
        self.delivered = feedback[1:] == self._crc
        is_over = self.delivered or self._round == self._schedule.rounds
        self._symbols = (
            None if is_over else self._mod.map(self._coded[self._schedule.positions(self._round)])
        )
        return True


class _Receiver(Receiver):
    def __init__(self, schedule: _RedundancySchedule, mod: Modulation) -> None:
        super().__init__(schedule.mother_code.k, mod)
        self._schedule, self._sequence, self._round = schedule, 0, 0
        self._llrs = np.zeros(schedule.mother_code.n, np.float32)

    def _receive(self, llrs: Array) -> bytes:
        if self._round == self._schedule.rounds or len(llrs) != len(
            positions := self._schedule.positions(self._round)
        ):
            raise ValueError(f"{len(llrs)} bits are not round {self._round + 1} of a message")
        self._llrs[positions] = llrs
        self._bits, converged = self._schedule.decode(self._llrs)
        feedback = bytes([self._sequence]) + (_crc(self._bits) if converged else b"")
        self._sequence, self._round = (self._sequence + 1) % 256, self._round + 1
        return feedback

    def finish(self) -> Array:
        if not self._round:
            raise ValueError("there is no message to finish: nothing has been received")
        self._llrs[:], self._round = 0, 0
        return self._bits


class Harq(FeedbackCode):
    """Hybrid ARQ with incremental redundancy, for messages of `k` bits.

    The first round sends `n` bits and each later one `step` bits, for at most `max_rounds` rounds.
    `bg` is the LDPC base graph, `decoder` is the check-node rule, and `iters` is the most
    iterations in each round.
    """

    def __init__(
        self, k: int, n: int | None, step: int | None, rounds: int, iters: int, decoder: str
    ) -> None:
        self.k, self.n = k, n or k + k // 4 + 1
        self.step, self.max_rounds = step or -(-k // 8), rounds
        self.iters, self.decoder = iters, decoder
        # The choice of base graph in 3GPP TS 38.212, section 7.2.2, at the first round's rate.
        self.bg = 2 if k <= 3840 and (k <= 292 or k <= 0.67 * self.n) else 1

    def sender(self, mod: Modulation) -> Sender:
        return _Sender(_RedundancySchedule(self, mod), mod)

    def receiver(self, mod: Modulation, snr_db: float, fading: bool) -> Receiver:
        return _Receiver(_RedundancySchedule(self, mod), mod)

    def for_bulk(self) -> "Harq":
        n, step = (min(-(-bits * _MAX_K // self.k), 2**15) for bits in (self.n, self.step))
        return Harq(_MAX_K, n, step, self.max_rounds, self.iters, self.decoder)

    def simulate(
        self,
        mod: Modulation,
        snr_db: float,
        fading: bool,
        bits: Array,
        channel: RoundChannel,
        whole_symbols: bool,
    ) -> Outcomes:
        schedule, count = _RedundancySchedule(self, mod), len(bits)
        coded = schedule.mother_code.encode(bits)
        llrs, active = np.zeros(coded.shape, np.float32), np.arange(count)
        result = Outcomes(np.zeros_like(bits), *np.zeros((4, count), np.int64))
        for index in range(schedule.rounds):
            positions = np.ix_(active, schedule.positions(index))
            x = mod.map(coded[positions])
            llrs[positions] = channel(x.ravel(), np.full(len(x), x.shape[1])).reshape(len(x), -1)
            result.bits[active], converged = schedule.decode(llrs[active])
            result.rounds[active], result.bits_sent[active] = index + 1, schedule.edges[index + 1]
            result.feedback_bytes[active] += 1 + _CRC_BYTES * converged
            # A 32-bit CRC misses too seldom to show in a simulation.
            result.delivered[active] = converged & (result.bits[active] == bits[active]).all(1)
            if not len(active := active[result.delivered[active] == 0]):
                break
        return result


FAMILY = specs.Family(
    "harq",
    "5G NR LDPC with incremental redundancy, which needs feedback",
    (
        specs.integer("k", 54, 1, _MAX_K, "message bits"),
        specs.integer("n", None, 1, 2**16, "bits sent in the first round; auto is 5k/4"),
        specs.integer("step", None, 1, 2**16, "bits sent in each later round; auto is k/8"),
        specs.integer("rounds", 64, 1, 255, "maximum number of rounds before a NACK"),
        *(key for key in DECODER_KEYS if key.name != "stop_early"),
    ),
    Harq,
    builds=FeedbackCode,
)
