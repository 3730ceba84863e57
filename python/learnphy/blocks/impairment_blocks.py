"""The simulator's impairments, in a flowgraph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import registry
from ..channels.flat import Channel
from ..channels.impairments import Impairment, Stream
from ..core.arrays import Array
from ..core.errors import whole_number
from ..native import derive_seed
from .python_block import Chain, FrameBlock


def _complex_stream() -> Any:
    return gr.io_signature(1, 1, gr.sizeof_gr_complex)


class SampleChain(Chain):
    def __init__(self, name: str, *parts: Any) -> None:
        super().__init__(name, _complex_stream(), _complex_stream())
        self.connect_chain(*parts)


class _Impaired(FrameBlock):
    def __init__(self, stream: Stream, rms: float) -> None:
        super().__init__("learnphy_impaired", np.complex64, np.complex64, 1, 1)
        self._apply, self._rms = stream, np.float32(rms)

    def process(self, *frames: Array) -> Array:
        return self._apply(frames[0].ravel() / self._rms) * self._rms


def blocks_for(
    models: Sequence[Impairment], rms: float, seed: int = 0, samples_per_symbol: float = 2
) -> list[Any]:
    """`rms` is the level of the samples that they will get."""
    seeds = (derive_seed(seed, place) for place in range(len(models)))
    return [_Impaired(x.start(next(seeds), samples_per_symbol), rms) for x in models]


def _log_notes(channel: Channel) -> None:
    for model in channel.before + channel.after:
        if model.note:
            gr.logger("learnphy_channel").info(model.note)


class SampleChannel(SampleChain):
    """A chain with a channel on samples in it, around a block that adds the noise."""

    def __init__(self, channel: Channel, noise: Any, seed: int) -> None:
        before, after = blocks_for(channel.before, 1, seed), blocks_for(channel.after, 1, seed + 1)
        super().__init__("learnphy_channel", *before, noise, *after)
        self.noise_var, self.set_noise_var = noise.noise_var, noise.set_noise_var
        self.dropped_messages = noise.dropped_messages
        self.message_port_register_hier_in("noise_var")
        self.msg_connect(self, "noise_var", noise, "noise_var")
        _log_notes(channel)


class impairment(SampleChain):
    """Passes complex64 samples through impairments such as "rapp:backoff=3+adc", with no noise.

    `rms` is the RMS amplitude of the input, which is the reference for the back-off and the
    headroom. Channels with memory, such as "tdl", use `samples_per_symbol` to convert their times
    from symbols to samples, and `seed` selects their random realisation.
    """

    def __init__(
        self, chain: str = "rapp", rms: float = 1.0, samples_per_symbol: float = 2, seed: int = 0
    ) -> None:
        built = registry.channel(chain)
        if built.names_noise:
            raise ValueError(
                f"{built} includes noise, which this block does not add: use a channel block for "
                "that"
            )
        if not 1e-9 <= rms <= 1e9:
            raise ValueError(f"rms = {rms} is out of range: it must be from 1e-9 to 1e9")
        if not 2 <= samples_per_symbol <= 32:
            raise ValueError(
                f"samples_per_symbol = {samples_per_symbol} is out of range: "
                "it must be from 2 to 32"
            )
        models, first_seed = built.before + built.after, whole_number("seed", seed, 0, 2**64 - 1)
        parts = blocks_for(models, rms, first_seed, samples_per_symbol)
        super().__init__("learnphy_impairment", *parts)
        _log_notes(built)
