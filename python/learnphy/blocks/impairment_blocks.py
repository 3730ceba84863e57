"""Impairments in a flowgraph, from the stock blocks wherever there is one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import registry
from ..channels.impairments import Converter, Impairment, IqImbalance, PhaseNoise
from ..core.arrays import Array
from .python_block import Chain, FrameBlock


def _complex_stream() -> Any:
    return gr.io_signature(1, 1, gr.sizeof_gr_complex)


class SampleChain(Chain):
    def __init__(self, name: str, *parts: Any) -> None:
        super().__init__(name, _complex_stream(), _complex_stream())
        self.connect_chain(*parts)


class _Memoryless(FrameBlock):
    def __init__(self, model: Impairment, rms: float) -> None:
        super().__init__("learnphy_amplifier", np.complex64, np.complex64, 1, 1)
        self._model, self._rms = model, rms

    def process(self, *frames: Array) -> Array:
        return self._model.apply(frames[0] / self._rms, 0) * self._rms


class _Converter(gr.hier_block2):
    """The stock quantiser is for floats, and does not clip."""

    def __init__(self, bits: int, full_scale: float, quantizer: type) -> None:
        from gnuradio import analog, blocks

        super().__init__("learnphy_converter", _complex_stream(), _complex_stream())
        split, join = blocks.complex_to_float(), blocks.float_to_complex()
        self.connect(self, blocks.multiply_const_cc(1 / full_scale), split)
        for part in (0, 1):
            rail = analog.rail_ff(-1, 1 - 2 ** (1 - bits))
            self.connect((split, part), rail, quantizer(bits), (join, part))
        self.connect(join, blocks.multiply_const_cc(full_scale), self)


def blocks_for(models: Sequence[Impairment], rms: float) -> list[Any]:
    from gnuradio import channels

    def block(model: Impairment) -> Any:
        if isinstance(model, PhaseNoise):
            return channels.phase_noise_gen(model.drive, model.alpha)
        if isinstance(model, IqImbalance):
            return channels.iqbal_gen(model.db, model.degrees)
        if isinstance(model, Converter):
            return _Converter(model.bits, rms * model.full_scale, channels.quantizer)
        return _Memoryless(model, rms)

    return list(map(block, models))


class impairment(SampleChain):
    """Samples through a chain such as "rapp:backoff=3+adc", with no noise. `rms` is their level."""

    def __init__(self, chain: str = "rapp", rms: float = 1.0) -> None:
        built = registry.channel(chain)
        if built.names_noise:
            raise ValueError(f"{built} names a noise: leave that to a channel block")
        if not 1e-9 <= rms <= 1e9:
            raise ValueError(f"rms = {rms} is out of range: it must be from 1e-9 to 1e9")
        super().__init__("learnphy_impairment", *blocks_for(built.before + built.after, rms))
