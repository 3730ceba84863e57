"""Learns the code from random weights: the encoder through a BCJR, then the CNN decoder."""

from typing import Any

import torch
from torch import Tensor, nn

from ...codes.neural_turboae import NeuralTurboAE
from ...codes.turboae import table_code
from ...nn.turboae.model import TurboAE
from ..quick_rates import bit_error_rate
from ..session import Session
from .distillation import Distillation, parity_heads
from .samples import Samples
from .table_loss import error_floor, roughness, turbo_loss

ENCODER_STEPS, RETUNING_STEPS = 500, 300
#: Training SNRs, from the design SNR. The encoder's lie where a batch has errors.
_ENCODER_DB, _DECODER_DB = (-1.5, -1.5), (-2.5, 0.5)
#: The encoder's loss: weights of the cross-entropy, the log of the error floor, the roughness, and
#: the pull towards +1 and -1, which grows to this.
_ENTROPY_WEIGHT, _FLOOR_WEIGHT, _ROUGHNESS_WEIGHT, _PULL, _BINARY_PULL = 20, 2, 0.04, 12, 40
#: The error floor, 1 dB above the design SNR, under which there is nothing more to gain.
_GOOD_FLOOR = 1.8e-5
#: The points of each learning curve, after its start.
_CURVE_POINTS = 12


def initialise(model: TurboAE) -> None:
    """Random weights, large enough to leave the ELU's linear range, as torch's own are not."""
    for networks, gain in ((model.encoder, 2.0), (model.decoder, 1.3)):
        for layer in networks.modules():
            if isinstance(layer, nn.Conv1d):
                nn.init.normal_(layer.weight, std=gain / layer.weight[0].numel() ** 0.5)


class GradientTraining(nn.Module):
    """Holds all that a checkpoint needs."""

    curves: Tensor

    def __init__(self, model: TurboAE, is_new: bool, snr_db: float, steps: int) -> None:
        super().__init__()
        self.model, self.is_new, self.snr_db, self.steps = model, is_new, snr_db, steps
        if is_new:
            initialise(model)
        self.parity_heads = parity_heads(model)
        #: For the encoder and the decoder: (step, BER), or -1 where nothing was measured.
        self.register_buffer("curves", -torch.ones(2, _CURVE_POINTS + 1, 2))

    def learning_curves(self) -> dict[str, Any]:
        curves = {
            name: [[int(step), float(f"{ber:.3g}")] for step, ber in curve if step >= 0]
            for name, curve in zip(("encoder", "decoder"), self.curves.tolist(), strict=True)
        }
        return {"snr_db": self.snr_db - 1, **curves}

    def run(self, samples: Samples, session: Session, retunes: bool) -> None:
        if self.is_new:
            self._train_encoder(samples, session, ENCODER_STEPS, 0.01, _PULL)
        if retunes:
            pull = _BINARY_PULL if self.model.sizes.binary else _PULL
            self._train_encoder(samples, session, RETUNING_STEPS, 0.005, pull)
        self._train_decoder(samples, session)

    def _measure(self, curve: int, done: int, steps: int, samples: Samples) -> None:
        point = done * _CURVE_POINTS // steps
        if done and point == (done - 1) * _CURVE_POINTS // steps:
            return
        self.model.encoder.freeze(self.model.order)
        if curve:
            code: Any = NeuralTurboAE(self.model, samples.k)
        else:
            tables = self.model.encoder.tables().cpu().numpy()
            code = table_code(tables, samples.k, 12, False, punctured=samples.punctured)
        tried = min(100 * steps, 30_000) if curve else 1000 * steps
        ber = bit_error_rate(code, samples.channel, self.snr_db - 1, tried)
        self.curves[curve, point] = torch.tensor([done, ber])

    def _train_encoder(
        self, samples: Samples, session: Session, most: int, top_rate: float, last_pull: float
    ) -> None:
        """A CNN with a window of w bits is a table of 2^w outputs, which a BCJR can decode."""
        encoder, steps = self.model.encoder, min(most, self.steps)
        optimiser = session.adam(encoder.parameters(), top_rate)
        snrs = self.snr_db + _ENCODER_DB[0], self.snr_db + _ENCODER_DB[1]
        for index, seed in session.steps("Training the encoder", steps):
            if index == 0:
                self._measure(0, 0, steps, samples)
            tables = encoder.trainable_tables()
            entropy = turbo_loss(tables, self.model.order, samples, 2400, snrs, 4, False, seed)
            floor = error_floor(tables, self.snr_db + 1, (1, 2), samples.punctured)
            pull = last_pull * (index / steps) ** 2
            loss = (
                _ENTROPY_WEIGHT * entropy
                + _FLOOR_WEIGHT * floor.clamp(min=_GOOD_FLOOR).log()
                + _ROUGHNESS_WEIGHT * roughness(tables)
                + pull * (tables.abs() - 1).square().mean()
            )
            # Scaled so that only the rare gradient of a frame that diverged is clipped.
            session.descend(optimiser, loss / 5, top_rate * min(1, 2 * (1 - index / steps)))
            self._measure(0, index + 1, steps, samples)

    def _train_decoder(self, samples: Samples, session: Session) -> None:
        self.model.encoder.freeze(self.model.order)
        distillation = Distillation(self.model, self.parity_heads, samples, session)
        snrs = self.snr_db + _DECODER_DB[0], self.snr_db + _DECODER_DB[1]
        for index, seed in session.steps("Training the decoder", self.steps):
            if index == 0:
                self._measure(1, 0, self.steps, samples)
            fraction = index / self.steps
            rate = (8e-3 if self.is_new else 3e-3) * min((index + 1) / 5, 1 - fraction)
            parity_weight = 8 * max(1 - 2 * fraction, 0) * self.is_new
            distillation.step(snrs, rate, parity_weight, seed)
            self._measure(1, index + 1, self.steps, samples)
