"""One block for each end of a link."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..codes.base import Code
from ..core.arrays import Array
from ..links import Link, link
from ..modulations.base import Modulation
from . import compiled
from .python_block import Chain, FrameBlock, NoiseAware
from .torch_blocks import torch_decoder, torch_demapper, torch_encoder, torch_mapper


def as_link(code: str | Code | Link, mod: str | Modulation | None, demap_rounds: int = 1) -> Link:
    if not isinstance(code, Link):
        return link(code, mod, demap_rounds=demap_rounds)
    if mod or demap_rounds != 1:
        raise ValueError("a link has its own modulation and options: give those, or a link")
    return code


class _WholeReceiver(FrameBlock, NoiseAware):
    """For a link that does not fall into a demapper and a decoder."""

    def __init__(self, whole: Link, noise_var: float) -> None:
        super().__init__(
            "learnphy_receive", np.complex64, np.uint8, whole.symbols, whole.k, most_inputs=2
        )
        self._link = whole
        self.listen_for_noise_var(noise_var)

    def process(self, *frames: Array) -> Array:
        return self._link.receive(frames[0], self.noise_var(), *frames[1:])


class transmitter(Chain):
    """Message bits in, symbols out. A stream that ends within a frame is padded with zeros."""

    def __init__(self, code: str | Code | Link, mod: str | Modulation | None = None) -> None:
        self.link = as_link(code, mod)
        super().__init__(
            "learnphy_transmitter",
            gr.io_signature(1, 1, gr.sizeof_char),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self.connect_chain(*self._parts())

    def _parts(self) -> list[Any]:
        code, points = self.link.code, self.link.modulation
        if points is None:
            return [compiled.symbol_encoder(code) if code.kernel else torch_encoder(code)]
        mapper = torch_mapper if points.demapper == "neural" else compiled.mapper
        return [compiled.encoder(code), mapper(points, code.n)]


class receiver(Chain):
    """Symbols in, the first of them a frame's first, and message bits out.

    With `gains`, a second input takes the channel's gain for each symbol.
    """

    def __init__(
        self,
        code: str | Code | Link,
        mod: str | Modulation | None = None,
        noise_var: float = 0.1,
        gains: bool = False,
        demap_rounds: int = 1,
    ) -> None:
        self.link = as_link(code, mod, demap_rounds)
        ports = 2 if gains else 1
        super().__init__(
            "learnphy_receiver",
            gr.io_signature(ports, ports, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_char),
        )
        self.connect_chain(*self._parts(noise_var))
        self._front = self._blocks[0]
        if gains:
            self.connect((self, 1), (self._front, 1))
        self.message_port_register_hier_in("noise_var")
        self.msg_connect(self, "noise_var", self._front, "noise_var")

    def _parts(self, noise_var: float) -> list[Any]:
        if self.link.demap_rounds > 1:
            return [_WholeReceiver(self.link, noise_var)]
        code, points = self.link.code, self.link.modulation
        if points is None:
            return [(compiled.symbol_decoder if code.kernel else torch_decoder)(code, noise_var)]
        demapper = torch_demapper if points.demapper == "neural" else compiled.soft_demapper
        return [demapper(points, noise_var, code.n), compiled.decoder(code)]

    def noise_var(self) -> float:
        return float(self._front.noise_var())

    def set_noise_var(self, noise_var: float) -> None:
        self._front.set_noise_var(noise_var)
