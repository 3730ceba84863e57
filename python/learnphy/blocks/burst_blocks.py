"""The burst modem: two hierarchical blocks, and the four parts that they are made of."""

import math
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..codes.base import Code
from ..core.arrays import Array
from ..core.errors import whole_number
from ..links import Link
from ..modulations.base import Modulation
from ..native import lib
from ..protocols.link_names import Directory, UnknownLinkError, name_of
from ..protocols.payloads import decode_payload, encode_payload
from .front_end import to_two_samples_a_symbol
from .lifetime import HierBlock
from .link_blocks import as_link
from .message_block import IN, OUT, MessageBlock, entry, pdu, with_metadata


class burst_encoder(MessageBlock):
    """PDUs of bytes in, PDUs of symbols out, with the link's name under the key "format"."""

    def __init__(self, code: str | Code | Link, mod: str | Modulation | None = None) -> None:
        built = as_link(code, mod)
        super().__init__("learnphy_burst_encoder", np.uint8)
        self.link = built
        self._metadata = with_metadata(pmt.make_dict(), format=name_of(built))

    def handle(self, metadata: Any, values: Array) -> None:
        self.publish(pdu(self._metadata, encode_payload(self.link, values.tobytes())), 16, math.inf)


def burst_shaper(
    samples_per_symbol: int = 2,
    amplitude: float = 0.25,
    flush: int = 0,
    length_tag: str = "packet_len",
) -> Any:
    """PDUs of symbols in, samples out. `flush` zeros follow a burst when no other is waiting."""
    rate = whole_number("samples_per_symbol", samples_per_symbol, 2, 32)
    return lib.burst_shaper_c(rate, amplitude, whole_number("flush", flush, 0, 2**24), length_tag)


def burst_synchroniser(max_offset: float = 0.025) -> Any:
    """Samples in, 2 a symbol. PDUs of equalised symbols out, with what was measured."""
    return lib.burst_synchroniser_c(max_offset)


class burst_decoder(MessageBlock):
    """PDUs of symbols in, PDUs of bytes out.

    It needs a `code` or `mod` only if that is your own.
    """

    def __init__(
        self,
        code: str | Code | None = None,
        mod: str | Modulation | None = None,
        demap_rounds: int = 1,
    ) -> None:
        directory = Directory(code, mod, whole_number("demap_rounds", demap_rounds, 1, 32))
        super().__init__("learnphy_burst_decoder", np.complex64)
        self._directory = directory
        self.delivered = self.failed = self.mismatched = 0
        self.last_mismatch = ""

    def handle(self, metadata: Any, values: Array) -> None:
        try:
            link = self._directory.link(entry(metadata, "format").ljust(9, b"\0"))
        except UnknownLinkError as error:
            self.mismatched, self.last_mismatch = self.mismatched + 1, str(error)
            raise
        data, iterations = decode_payload(link, values, entry(metadata, "noise_var"))
        self._decoded(metadata, link, len(values), data, iterations)
        self.failed += data is None
        self.delivered += data is not None

    def _decoded(
        self, metadata: Any, link: Link, symbols: int, data: bytes | None, iterations: int
    ) -> None:
        """Takes each burst of a known link. `data` is None if its CRC failed."""
        if data is None:
            return
        self.publish(
            pdu(with_metadata(metadata, iterations=iterations, link=str(link)), data), 256, 5
        )
        # This may be the last, and a block that is told to end drops its queue.
        if self.empty_p(IN):
            lib.wait_for_listeners(self.gateway, OUT, 0, 0.1)


class burst_transmitter(HierBlock):
    """PDUs of bytes in, at the port "in". Samples out, with a length tag on each burst."""

    def __init__(
        self,
        code: str | Code | Link,
        mod: str | Modulation | None = None,
        samples_per_symbol: int = 2,
        amplitude: float = 0.25,
        flush: int = 0,
        length_tag: str = "packet_len",
    ) -> None:
        shaper = burst_shaper(samples_per_symbol, amplitude, flush, length_tag)
        encoder = burst_encoder(code, mod)
        super().__init__(
            "learnphy_burst_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self.encoder, self.shaper = encoder, shaper
        self.message_port_register_hier_in("in")
        self.msg_connect(self, "in", self.encoder, "in")
        self.msg_connect(self.encoder, "out", self.shaper, "in")
        self.connect(self.shaper, self)

    def send(self, data: bytes, timeout: float = 10.0) -> bool:
        """Queues one burst, waiting for room. False if there was none in time."""
        return self.encoder.post(pdu(pmt.make_dict(), bytes(data)), timeout=timeout)

    def close(self) -> None:
        """Ends the stream after the bursts that are queued."""
        self.encoder.finish()


class burst_receiver(HierBlock):
    """Samples in. PDUs of bytes out at "out", and of each burst's symbols at "symbols".

    `centre` is where the signal lies, and `max_offset` how far from there to search, both as
    shares of the symbol rate.
    """

    def __init__(
        self,
        code: str | Code | None = None,
        mod: str | Modulation | None = None,
        samples_per_symbol: float = 2,
        centre: float = 0.0,
        max_offset: float = 0.025,
        demap_rounds: int = 1,
    ) -> None:
        super().__init__(
            "learnphy_burst_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self.synchroniser = burst_synchroniser(max_offset)
        self.decoder = burst_decoder(code, mod, demap_rounds)
        self._front_end = to_two_samples_a_symbol(samples_per_symbol, centre, max_offset)[0]
        self.connect(self, *self._front_end, self.synchroniser)
        self.msg_connect(self.synchroniser, "out", self.decoder, "in")
        for name, block in (("out", self.decoder), ("symbols", self.synchroniser)):
            self.message_port_register_hier_out(name)
            self.msg_connect(block, "out", self, name)
