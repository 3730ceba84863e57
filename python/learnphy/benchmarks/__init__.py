"""Speed, measured beside the stock GNU Radio block wherever there is one."""

from collections.abc import Callable, Iterator

from . import (
    codebooks,
    demapping,
    feedback,
    ldpc_codes,
    modem,
    overheads,
    short_codes,
    simulation,
    trellis_codes,
    turbo_codes,
    user_models,
)
from .timing import Result, Timer

GROUPS: dict[str, Callable[[Timer], Iterator[Result]]] = {
    "sim": simulation.sweeps,
    "rsc-urc": trellis_codes.rsc_urc,
    "nr-ldpc": ldpc_codes.nr,
    "ldpc": ldpc_codes.from_matrix,
    "demapper": demapping.demappers,
    "receiver": demapping.receivers,
    "modem": modem.modem,
    "rx": overheads.recording,
    "aic": feedback.aic,
    "turbo": turbo_codes.turbo,
    "short": short_codes.short_codes,
    "codebooks": codebooks.codebooks,
    "blocks": overheads.blocks,
    "own-models": user_models.user_models,
    "scaling": overheads.scaling,
}
