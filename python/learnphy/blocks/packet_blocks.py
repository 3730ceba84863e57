"""PDUs of any length over any link, with no modem around them."""

import math
from typing import Any

import numpy as np
import pmt

from .. import registry
from ..codes.base import Code
from ..core.arrays import Array, as_bits
from ..links import Link
from ..native import lib
from ..protocols.packets import PacketCodec, Unmodulated
from ..registry import CodeSource, ModulationSource
from .link_blocks import as_link
from .message_block import IN, OUT, MessageBlock, entry, pdu

_FAILED, _GAINS, _NOISE_VAR = map(pmt.intern, ("failed", "gains", "noise_var"))
#: The LLR of a hard decision that is wrong about once in 50.
_HARD_LLR = 4


def _link(code: CodeSource | Link, mod: ModulationSource | None) -> Link:
    if not registry.is_given(mod) and not isinstance(code, Link):
        code = registry.block_code(code)
        if isinstance(code, Code):
            return Unmodulated(code)
    return as_link(code, mod)


class _PacketBlock(MessageBlock):
    def __init__(self, name: str, link: Link) -> None:
        self.link, self._packets = link, PacketCodec(link)
        super().__init__(name, np.uint8)

    def _send(self, message: Any, most_waiting: int, timeout: float, port: Any = OUT) -> None:
        self.publish(message, most_waiting, timeout, port)
        # This may be the last, and a block that is told to end drops its queue.
        if self.empty_p(IN):
            lib.wait_for_listeners(self.gateway, port, 0, 0.1)


class packet_encoder(_PacketBlock):
    """Encodes PDUs of 0 to 65,535 bytes at "in" to PDUs of complex64 symbols at "out".

    It adds a length and a CRC-32, splits the packet into frames, shortens the frames where the code
    allows, and preserves the PDU's metadata. With a binary code and no `mod`, it outputs unpacked
    uint8 bits instead of symbols. `link` is the link in use.
    """

    def __init__(self, code: CodeSource | Link, mod: ModulationSource | None = None) -> None:
        super().__init__("learnphy_packet_encoder", _link(code, mod))

    def _encoded(self, data: bytes) -> Array:
        return self._packets.encode(data)

    def handle(self, metadata: Any, values: Array) -> None:
        coded = self._encoded(values.tobytes())
        payload = coded.tobytes() if isinstance(self.link, Unmodulated) else coded
        self.publish(pdu(metadata, payload), 16, math.inf)


class packet_decoder(_PacketBlock):
    """Decodes the output of a `packet_encoder`, from PDUs at "in" to PDUs of bytes at "out".

    A PDU holds complex64 symbols, float32 LLRs of ln P(1)/P(0), or unpacked uint8 bits. For
    symbols, its metadata may give "noise_var", which is N0 with Es = 1, and a complex vector of
    "gains". If there is no "noise_var", it is estimated. The metadata is preserved, except for the
    gains.

    A PDU whose CRC fails is output unchanged at "failed". `delivered` and `failed` count the
    packets, and `link` is the link in use.
    """

    def __init__(self, code: CodeSource | Link, mod: ModulationSource | None = None) -> None:
        super().__init__("learnphy_packet_decoder", _link(code, mod))
        self.message_port_register_out(_FAILED)
        self.delivered = self.failed = 0

    def _take(self, message: Any) -> None:
        self._message = message
        values = pmt.cdr(message) if pmt.is_pair(message) else pmt.PMT_NIL
        self._dtype = np.float32 if pmt.is_f32vector(values) else np.complex64
        if pmt.is_u8vector(values):
            self._dtype = np.uint8
        super()._take(message)

    def _decoded(self, metadata: Any, values: Array) -> bytes | None:
        if values.dtype == np.uint8:
            values = _HARD_LLR * (2 * as_bits(values).astype(np.float32) - 1)
        if values.dtype == np.float32:
            return self._packets.decode_llrs(values)
        noise_var = gains = None
        if pmt.dict_has_key(metadata, _NOISE_VAR):
            lib.check_noise_var(noise_var := entry(metadata, "noise_var"))
        if pmt.dict_has_key(metadata, _GAINS):
            gains = _gains(pmt.dict_ref(metadata, _GAINS, pmt.PMT_NIL), len(values))
        return self._packets.decode(values, noise_var, gains)

    def handle(self, metadata: Any, values: Array) -> None:
        if (data := self._decoded(metadata, values)) is None:
            self.failed += 1
            return self._send(self._message, 256, 5, _FAILED)
        self.delivered += 1
        self._send(pdu(pmt.dict_delete(metadata, _GAINS), data), 256, 5)


def _gains(value: Any, symbols: int) -> Array:
    if pmt.is_number(value):
        return np.full(symbols, pmt.to_complex(value), np.complex64)
    gains = None if pmt.is_u8vector(value) else lib.array_of(value)
    if gains is None and pmt.is_c64vector(value):
        gains = np.array(pmt.c64vector_elements(value))
    if gains is None or len(gains) != symbols:
        raise ValueError("its gains are not one number, or a vector with one for each symbol")
    return gains.astype(np.complex64, copy=False)
