"""The cheap training: the encoder as tables under a BCJR, then the networks from the tables."""

import math
from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from ... import registry
from ...nn.turboae.bcjr import windows
from ...nn.turboae.model import TurboAE
from ..session import Session
from .samples import Samples
from .table_loss import error_floor, turbo_loss
from .table_search import TableCost, best_parity_tables

#: The range of training SNRs, from the design SNR. It lies lower, where a batch has errors.
_WATERFALL_DB = (-1.75, -0.5)
#: The weight in the loss of the log error floor, which a batch is too small to show.
_FLOOR_WEIGHT = 0.004


class TrellisTraining(nn.Module):
    """Holds all that a checkpoint needs. A `model` that is trained already is fine-tuned."""

    def __init__(
        self, model: TurboAE, is_new: bool, snr_db: float, heavy_tails: bool, steps: int
    ) -> None:
        super().__init__()
        self.model, self.is_new = model, is_new
        self.snr_db, self.heavy_tails, self.steps = snr_db, heavy_tails, steps
        self._waterfall_db = snr_db + _WATERFALL_DB[0], snr_db + _WATERFALL_DB[1]
        self.tables = nn.Parameter(model.encoder.eval().tables())
        self.register_buffer("start", self.tables.detach().clone())

    def run(self, samples: Samples, session: Session, seed: int) -> None:
        cost = TableCost(samples.channel, samples.k, self.snr_db, self.heavy_tails)
        effort, sizes = min(self.steps / 300, 1), self.model.sizes

        @torch.no_grad()
        def search() -> None:
            self.start.copy_(
                torch.from_numpy(
                    best_parity_tables(sizes.streams, sizes.window, cost, effort, seed)
                )
            )
            self.tables.copy_(self.start)

        @torch.no_grad()
        def build_networks() -> None:
            # Noisy gradients can also lead away from a good start, so the better set is kept.
            tried = math.ceil(4_000_000 * effort)
            best = min(
                self.start, self._power_normalised(), key=lambda x: cost(x.cpu().numpy(), tried)
            )
            self.model.encoder.imitate(best)
            self.model.encoder.freeze(self.model.order)
            tables = self.model.encoder.tables()
            for part, own in zip(self.model.decoder.parts, (tables[:-1], tables[-1:]), strict=True):
                part.listener.assume_gaussian(own)

        if self.is_new:
            session.once("Searching parity tables", search)
        if not sizes.binary:
            self._train_tables(samples, session)
        session.once("Building the networks", build_networks)
        self._train_branch_metrics(samples, session)
        self._tune_decoder(samples, session)

    def _power_normalised(self) -> Tensor:
        return (self.tables - self.tables.mean()) / self.tables.std(correction=0)

    def _train_tables(self, samples: Samples, session: Session) -> None:
        order, optimiser = self.model.order, session.adam([self.tables], 0.01)
        for index, seed in session.steps("Training the tables", self.steps):
            tables = self._power_normalised()
            loss = turbo_loss(
                tables, order, samples, 6400, self._waterfall_db, 5, self.heavy_tails, seed
            )
            loss = loss + _FLOOR_WEIGHT * error_floor(tables, self.snr_db + 1).log()
            session.descend(optimiser, loss, 0.01 * (1 - index / self.steps))

    def _train_branch_metrics(self, samples: Samples, session: Session) -> None:
        """Cross-entropy against the branch that was sent teaches the channel's likelihood."""
        model, steps = self.model, 5 * self.steps
        networks = nn.ModuleList(part.listener for part in model.decoder.parts)
        optimiser = session.adam([x for own in networks for x in own.learned.parameters()], 3e-3)
        faded = replace(samples, channel=registry.channel("rayleigh"))
        for index, seed in session.steps("Learning the channel", steps):
            bits = samples.bits(max(3200 // samples.k, 2), seed)
            with torch.no_grad():
                x = model.encode(bits)
            # Some fading in Gaussian noise shows them gains that differ between streams.
            source = faded if str(samples.channel) == "awgn" and index % 4 == 0 else samples
            values, gains = source.through_channel(x, self.snr_db - 5, self.snr_db + 8, seed)
            loss = 0
            for network, own, seen in zip(
                networks, (slice(-1), slice(-1, None)), (bits, bits[:, model.order]), strict=True
            ):
                branches = windows(seen, model.sizes.window).roll(-(model.sizes.window // 2), 1)
                loss += cross_entropy(
                    network(values[..., own], gains[..., own]).flatten(0, 1), branches.flatten()
                )
            session.descend(optimiser, loss, 3e-3 * (1 - index / steps))

    def _tune_decoder(self, samples: Samples, session: Session) -> None:
        model, steps = self.model, math.ceil(self.steps / 5)
        layers = [x for part in model.decoder.parts for x in (part.spread, part.prior_weight)]
        optimiser = session.adam(layers, 0.01)
        for index, seed in session.steps("Training the decoder", steps):
            bits = samples.bits(max(3200 // samples.k, 2), seed)
            with torch.no_grad():
                received = samples.through_channel(model.encode(bits), *self._waterfall_db, seed)
            loss = binary_cross_entropy_with_logits(
                model.decoder(*received, model.order), bits.float()
            )
            session.descend(optimiser, loss, 0.005 * (1 - index / steps))
