"""The Accumulative Iterative Code."""

from dataclasses import dataclass, replace
from typing import Any

from ..core import specs
from ..core.arrays import Array
from ..modulations.base import Modulation
from ..native import lib
from .feedback import FeedbackCode, Outcomes, Receiver, RoundChannel, Sender
from .quantiser import Quantiser, design_quantiser

CODER_KEY = specs.choice("coder", ["huffman", "arithmetic"], "the source coder")


class _Sender(Sender):
    def __init__(self, k: int, kernel: Any, mod: Modulation) -> None:
        super().__init__(k)
        self.kernel, self._mod = kernel, mod

    def _start(self, message: Array) -> Array:
        self.kernel.start(message)
        return self._mod.map(self.kernel.round())

    def _advance(self, feedback: bytes) -> bool:
        if not self.kernel.advance(feedback):
            return False
        self.delivered = self.kernel.is_delivered()
        self._symbols = self._mod.map(self.kernel.round()) if self.kernel.is_waiting() else None
        return True


class _Receiver(Receiver):
    """AIC's receiver. `thresholds` holds the |LLR| at which each quantiser level begins."""

    def __init__(self, k: int, kernel: Any, mod: Modulation, quantiser: Quantiser) -> None:
        super().__init__(k, mod)
        self.kernel, self.thresholds = kernel, quantiser.thresholds

    def _receive(self, llrs: Array) -> bytes:
        return bytes(self.kernel.receive(llrs))

    def finish(self) -> Array:
        return self.kernel.finish(self.k)


def _model(quantiser: Quantiser) -> Any:
    return lib.aic_model(
        list(quantiser.thresholds), quantiser.odds, quantiser.conditional_probabilities
    )


@dataclass(repr=False)
class Aic(FeedbackCode):
    """The Accumulative Iterative Code (arXiv 2106.07415), for messages of `k` bits.

    The receiver feeds back LLRs that are quantised to `levels` magnitudes, and to a level with no
    sign if `erasure` is set. Each round sends the errors of the round before, compressed by the
    source `coder`. A message ends in a NACK after `max_rounds` rounds.
    """

    k: int
    levels: int
    coder: str
    erasure: bool
    max_rounds: int

    def _config(self, multiple: int) -> Any:
        return lib.aic_config(
            self.k, getattr(lib.source_coding, self.coder), multiple, self.max_rounds
        )

    def quantiser(self, mod: Modulation, snr_db: float, fading: bool) -> Quantiser:
        return design_quantiser(mod, snr_db, self.levels, self.erasure, fading)

    def sender(self, mod: Modulation) -> Sender:
        return _Sender(self.k, lib.aic_sender(self._config(mod.bits_per_symbol)), mod)

    def receiver(self, mod: Modulation, snr_db: float, fading: bool) -> Receiver:
        quantiser = self.quantiser(mod, snr_db, fading)
        kernel = lib.aic_receiver(self._config(mod.bits_per_symbol), _model(quantiser))
        return _Receiver(self.k, kernel, mod, quantiser)

    def retune(self, receiver: Receiver, mod: Modulation, snr_db: float) -> None:
        assert isinstance(receiver, _Receiver)
        quantiser = self.quantiser(mod, snr_db, False)
        receiver.kernel.set_model(_model(quantiser))
        receiver.thresholds = quantiser.thresholds

    def for_bulk(self) -> "Aic":
        return replace(self, k=16384, max_rounds=255)

    def simulate(
        self,
        mod: Modulation,
        snr_db: float,
        fading: bool,
        bits: Array,
        channel: RoundChannel,
        whole_symbols: bool,
    ) -> Outcomes:
        width, model = mod.bits_per_symbol, _model(self.quantiser(mod, snr_db, fading))
        batch = lib.aic_batch(self._config(width if whole_symbols else 1), model, width)
        batch.start(bits)
        while len((pending := batch.round())[1]):
            batch.hear(channel(mod.map(pending[0]), pending[1]))
        decoded, tally = batch.results()
        return Outcomes(decoded.reshape(bits.shape), *tally.reshape(-1, 4).T)


FAMILY = specs.Family(
    "aic",
    "accumulative iterative code, which needs feedback",
    (
        specs.integer("k", 54, 1, 65536, "message bits"),
        specs.integer("levels", 2, 1, 8, "number of quantised LLR magnitudes, R"),
        CODER_KEY,
        specs.flag("erasure", False, "add an erasure level, which has no sign"),
        specs.integer("rounds", 255, 1, 255, "maximum number of rounds before a NACK"),
    ),
    lambda rounds, **keys: Aic(max_rounds=rounds, **keys),
    builds=FeedbackCode,
)
