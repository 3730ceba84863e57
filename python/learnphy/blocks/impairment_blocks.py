"""The simulator's impairments, in a flowgraph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import registry
from ..channels.impairments import Impairment
from ..core.arrays import Array
from ..native import derive_seed
from .python_block import Chain, FrameBlock


def _complex_stream() -> Any:
    return gr.io_signature(1, 1, gr.sizeof_gr_complex)


class SampleChain(Chain):
    def __init__(self, name: str, *parts: Any) -> None:
        super().__init__(name, _complex_stream(), _complex_stream())
        self.connect_chain(*parts)


class _Impaired(FrameBlock):
    def __init__(self, model: Impairment, rms: float, seed: int) -> None:
        super().__init__("learnphy_impaired", np.complex64, np.complex64, 1, 1)
        self._apply, self._rms = model.start(seed), np.float32(rms)

    def process(self, *frames: Array) -> Array:
        return self._apply(frames[0].ravel() / self._rms) * self._rms


def blocks_for(models: Sequence[Impairment], rms: float, seed: int = 0) -> list[Any]:
    """`rms` is the level of the samples that they will get."""
    return [_Impaired(x, rms, derive_seed(seed, place)) for place, x in enumerate(models)]


class impairment(SampleChain):
    """Passes complex64 samples through impairments such as "rapp:backoff=3+adc", with no noise.

    `rms` is the input's RMS amplitude, from which the back-off and the headroom are counted.
    """

    def __init__(self, chain: str = "rapp", rms: float = 1.0) -> None:
        built = registry.channel(chain)
        if built.names_noise:
            raise ValueError(f"{built} names a noise: leave that to a channel block")
        if not 1e-9 <= rms <= 1e9:
            raise ValueError(f"rms = {rms} is out of range: it must be from 1e-9 to 1e9")
        super().__init__("learnphy_impairment", *blocks_for(built.before + built.after, rms))
