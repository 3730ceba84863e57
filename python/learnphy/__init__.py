"""Learned codes and constellations for GNU Radio.

Bits are unpacked uint8. An LLR is ln P(1)/P(0). SNR is Es/N0 in dB with Es = 1, and `noise_var`
is N0. The names in `__all__` are the public interface; the submodules are not.
"""

from . import forms as forms  # the Companion calls it from the block definitions
from .blocks.burst_blocks import (
    burst_decoder,
    burst_encoder,
    burst_receiver,
    burst_shaper,
    burst_synchroniser,
    burst_transmitter,
)
from .blocks.compiled import (
    any_channel,
    awgn_channel,
    bcjr_decoder,
    decoder,
    encoder,
    fec_decoder,
    fec_encoder,
    mapper,
    rayleigh_channel,
    soft_demapper,
    symbol_decoder,
    symbol_encoder,
    trellis_encoder,
    urc_encoder,
)
from .blocks.feedback_blocks import (
    feedback_receiver,
    feedback_sender,
    llr_quantiser,
    source_decoder,
    source_encoder,
)
from .blocks.impairment_blocks import impairment
from .blocks.learning_blocks import learning_decoder, learning_encoder
from .blocks.link_blocks import receiver, transmitter
from .blocks.ofdm_blocks import ofdm_equaliser, ofdm_receiver, ofdm_transmitter
from .blocks.packet_blocks import packet_decoder, packet_encoder
from .blocks.prbs_blocks import error_counter, pdu_error_counter, prbs_pdu_source, prbs_source
from .blocks.torch_blocks import torch_decoder, torch_demapper, torch_encoder, torch_mapper
from .codes.trellis import Trellis
from .codes.user_codes import torch_code
from .core.arrays import noise_var_of
from .core.specs import spec
from .displays.monitor_block import link_monitor
from .links import feedback_pair, link
from .native import lib as _lib
from .nn.training_parts import exact_llrs, gmi_loss, power_constraint
from .protocols.array_modem import demodulate, modulate
from .registry import channel, code, modulation
from .simulation.notebooks import simulate
from .training.differentiable_channels import differentiable_channel

__version__: str = _lib.version

__all__ = [
    "Trellis",
    "any_channel",
    "awgn_channel",
    "bcjr_decoder",
    "burst_decoder",
    "burst_encoder",
    "burst_receiver",
    "burst_shaper",
    "burst_synchroniser",
    "burst_transmitter",
    "channel",
    "code",
    "decoder",
    "demodulate",
    "differentiable_channel",
    "encoder",
    "error_counter",
    "exact_llrs",
    "fec_decoder",
    "fec_encoder",
    "feedback_pair",
    "feedback_receiver",
    "feedback_sender",
    "gmi_loss",
    "impairment",
    "learning_decoder",
    "learning_encoder",
    "link",
    "link_monitor",
    "llr_quantiser",
    "mapper",
    "modulate",
    "modulation",
    "noise_var_of",
    "ofdm_equaliser",
    "ofdm_receiver",
    "ofdm_transmitter",
    "packet_decoder",
    "packet_encoder",
    "pdu_error_counter",
    "power_constraint",
    "prbs_pdu_source",
    "prbs_source",
    "rayleigh_channel",
    "receiver",
    "simulate",
    "soft_demapper",
    "source_decoder",
    "source_encoder",
    "spec",
    "symbol_decoder",
    "symbol_encoder",
    "torch_code",
    "torch_decoder",
    "torch_demapper",
    "torch_encoder",
    "torch_mapper",
    "transmitter",
    "trellis_encoder",
    "urc_encoder",
]
