"""The paper's training: encoder and decoder take turns, on large batches and at different SNRs."""

from torch.nn.functional import binary_cross_entropy_with_logits

from ...nn.turboae.model import TurboAE
from ..session import Session
from .samples import Samples

ENCODER_STEPS, DECODER_STEPS = 100, 500


def alternate(
    model: TurboAE, samples: Samples, session: Session, snr_db: float, steps: int, batch: int
) -> None:
    """The batch doubles twice, and then the learning rate falls, at set fractions of the run."""
    learned = list(model.encoder.parameters())
    for_decoder = session.adam(model.decoder.parameters(), 1e-4)
    for_encoder = session.adam(learned, 1e-4) if learned else None
    epoch = min(ENCODER_STEPS + DECODER_STEPS, steps)
    model.train()
    for index, seed in session.steps("Alternating", steps):
        fraction = index / steps
        bits = samples.bits(batch * min(2 ** int(4 * fraction), 4), seed)
        trains_encoder = for_encoder and index % epoch < epoch * ENCODER_STEPS / (
            ENCODER_STEPS + DECODER_STEPS
        )
        snrs = (snr_db, snr_db) if trains_encoder else (snr_db - 2.5, snr_db + 1)
        llrs = model.decoder(*samples.through_channel(model.encode(bits), *snrs, seed), model.order)
        loss = binary_cross_entropy_with_logits(llrs, bits.float())
        rate = 1e-4 if fraction < 0.75 else 1e-5 if fraction < 0.9 else 1e-6
        session.descend(for_encoder if trains_encoder else for_decoder, loss, rate)
