"""One block for each end of a link."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..core.arrays import Array
from ..links import Link, link
from ..registry import CodeSource, ModulationSource, is_given
from . import compiled
from .arguments import following_tags
from .python_block import Chain
from .receiving_block import ReceivingBlock


def as_link(code: CodeSource | Link, mod: ModulationSource | None, demap_rounds: int = 1) -> Link:
    if not isinstance(code, Link):
        return link(code, mod, demap_rounds=demap_rounds)
    if is_given(mod) or demap_rounds != 1:
        raise ValueError(
            "a link already has a modulation and options: give either a link, or a code with "
            "those arguments"
        )
    return code


class _IterativeReceiver(ReceivingBlock):
    """Iterative demapping and decoding (BICM-ID), whose loop cannot be split into two blocks."""

    def __init__(self, whole: Link, noise_var: float | str) -> None:
        super().__init__(
            "learnphy_receive", np.uint8, whole.symbols, whole.k, noise_var, whole.modulation
        )
        self._link = whole

    def _receive(self, y: Array, noise_var: float, h: Array | None) -> Array:
        return self._link.receive(y, noise_var, h)


class _LinkEnd(Chain):
    def _connect_parts(self, parts: list[Any], sync_tag: str, length_tag: str) -> None:
        # The first part leaves whole frames end to end, and the length tag rescaled.
        following_tags(parts[0], sync_tag, length_tag)
        self.connect_chain(parts[0], *(following_tags(x, "", length_tag) for x in parts[1:]))

    def bad_frames(self) -> int:
        """Returns how many frames and packets did not match their tags."""
        return int(self._blocks[0].bad_frames())


class transmitter(_LinkEnd):
    """Encodes and maps unpacked uint8 message bits to complex64 symbols of mean power 1.

    It takes a code and a modulation, or a whole link, and keeps the result as `link`. A stream that
    ends within a frame is padded with zeros. With `length_tag`, each packet of a tagged stream is
    padded in the same way, and its tag is rescaled.
    """

    def __init__(
        self, code: CodeSource | Link, mod: ModulationSource | None = None, *, length_tag: str = ""
    ) -> None:
        self.link = as_link(code, mod)
        super().__init__(
            "learnphy_transmitter",
            gr.io_signature(1, 1, gr.sizeof_char),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self._connect_parts(self._parts(), "", length_tag)

    def _parts(self) -> list[Any]:
        code, points = self.link.code, self.link.modulation
        if points is None:
            return [compiled.symbol_encoder(code)]
        return [compiled.encoder(code), compiled.mapper(points, code.n)]


class receiver(_LinkEnd):
    """Demaps and decodes complex64 symbols to unpacked uint8 message bits.

    It takes a code and a modulation, or a whole link, and keeps the result as `link`. With `gains`,
    a second input takes the channel's complex64 gain for each symbol. `noise_var` is N0 with
    Es = 1, and a number at the message port "noise_var" changes it. With `noise_var="auto"`, the
    block estimates both the noise variance and the amplitude.

    By default, frames follow each other without gaps from the first symbol. If `sync_tag` is given,
    a frame starts at each tag with that key. If `length_tag` is given, each tag with that key
    starts a packet of frames, and its value is rescaled.
    """

    def __init__(
        self,
        code: CodeSource | Link,
        mod: ModulationSource | None = None,
        noise_var: float | str = 0.1,
        gains: bool = False,
        demap_rounds: int = 1,
        *,
        sync_tag: str = "",
        length_tag: str = "",
    ) -> None:
        self.link = as_link(code, mod, demap_rounds)
        ports = 2 if gains else 1
        super().__init__(
            "learnphy_receiver",
            gr.io_signature(ports, ports, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_char),
        )
        self._connect_parts(self._parts(noise_var), sync_tag, length_tag)
        self._front = self._blocks[0]
        if gains:
            self.connect((self, 1), (self._front, 1))
        self.message_port_register_hier_in("noise_var")
        self.msg_connect(self, "noise_var", self._front, "noise_var")

    def _parts(self, noise_var: float | str) -> list[Any]:
        if self.link.demap_rounds > 1:
            return [_IterativeReceiver(self.link, noise_var)]
        code, points = self.link.code, self.link.modulation
        if points is None:
            return [compiled.symbol_decoder(code, noise_var)]
        return [compiled.soft_demapper(points, noise_var, code.n), compiled.decoder(code)]

    def noise_var(self) -> float:
        """Returns the noise variance N0 that is in use, with Es = 1."""
        return float(self._front.noise_var())

    def set_noise_var(self, noise_var: float | str) -> None:
        """Sets the noise variance N0, with Es = 1, or "auto". The flowgraph may be running."""
        self._front.set_noise_var(noise_var)

    def gain(self) -> float:
        """Returns the amplitude that the symbols are divided by: 1 unless it is estimated."""
        return float(self._front.gain())
