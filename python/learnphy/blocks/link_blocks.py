"""One block for each end of a link."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..codes.base import Code
from ..core.arrays import Array
from ..links import Link, link
from ..modulations.base import Modulation
from ..native import lib
from .python_block import Chain, FrameBlock, NoiseAware
from .torch_blocks import torch_decoder, torch_demapper, torch_encoder, torch_mapper


def as_link(code: str | Code | Link, mod: str | Modulation | None, demap_rounds: int = 1) -> Link:
    if not isinstance(code, Link):
        return link(code, mod, demap_rounds=demap_rounds)
    if mod or demap_rounds != 1:
        raise ValueError("a link has its own modulation and options: give those, or a link")
    return code


class _IterativeReceiver(FrameBlock, NoiseAware):
    """Iterative demapping and decoding (BICM-ID), whose loop cannot be split into two blocks."""

    def __init__(self, whole: Link, noise_var: float) -> None:
        super().__init__(
            "learnphy_receive", np.complex64, np.uint8, whole.symbols, whole.k, most_inputs=2
        )
        self._link = whole
        self.listen_for_noise_var(noise_var)

    def process(self, *frames: Array) -> Array:
        return self._link.receive(frames[0], self.noise_var(), *frames[1:])


class transmitter(Chain):
    """Encodes and maps unpacked uint8 message bits to complex64 symbols of mean power 1.

    It takes a code and a modulation, or a whole link, and keeps the result as `link`. A stream that
    ends within a frame is padded with zeros.
    """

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
            return [lib.symbol_encoder_bc(code.kernel) if code.kernel else torch_encoder(code)]
        encoder = lib.encoder_bb(code.kernel)
        if points.demapper == "neural":
            return [encoder, torch_mapper(points, code.n)]
        return [encoder, lib.mapper_bc(points.kernel, code.n)]


class receiver(Chain):
    """Demaps and decodes complex64 symbols to unpacked uint8 message bits.

    It takes a code and a modulation, or a whole link, and keeps the result as `link`. The first
    symbol must be the first of a frame. With `gains`, a second input takes the channel's complex64
    gain for each symbol. `noise_var` is N0 with Es = 1, and a number at the message port
    "noise_var" changes it.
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
            return [_IterativeReceiver(self.link, noise_var)]
        code, points = self.link.code, self.link.modulation
        if points is None:
            if code.kernel:
                return [lib.symbol_decoder_cb(code.kernel, noise_var)]
            return [torch_decoder(code, noise_var)]
        decoder = lib.decoder_fb(code.kernel)
        if points.demapper == "neural":
            return [torch_demapper(points, noise_var, code.n), decoder]
        return [lib.soft_demapper_cf(points.kernel, noise_var, code.n), decoder]

    def noise_var(self) -> float:
        """Returns the noise variance N0 that is in use, with Es = 1."""
        return float(self._front.noise_var())

    def set_noise_var(self, noise_var: float) -> None:
        """Sets the noise variance N0, with Es = 1. It may be called while the flowgraph runs."""
        self._front.set_noise_var(noise_var)
