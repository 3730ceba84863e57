"""The burst modem: two hierarchical blocks, and the four parts that they are made of."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..core.arrays import Array
from ..core.errors import whole_number
from ..links import Link
from ..native import lib
from ..protocols.link_names import Directory, UnknownLinkError, name_of
from ..protocols.payloads import Payload, encode_payload, read_payload
from ..protocols.reception import CLEAN
from ..registry import CodeSource, ModulationSource
from .front_end import to_two_samples_a_symbol
from .lifetime import HierBlock
from .link_blocks import as_link
from .message_block import (
    IN,
    OUT,
    MessageBlock,
    entry,
    pdu,
    side_information,
    with_metadata,
    without_side_information,
)

_FAILED = pmt.intern("failed")


class burst_encoder(MessageBlock):
    """PDUs of bytes in, and PDUs of complex64 symbols of mean power 1 out.

    The name of its `link` goes under the key "format", for a shaper to put in the header.
    """

    def __init__(self, code: CodeSource | Link, mod: ModulationSource | None = None) -> None:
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
    """PDUs of complex64 symbols in, and samples with an RMS of `amplitude` out.

    Each burst gets a preamble, a header, pilots and a length tag. `flush` zeros follow it when no
    other is waiting. `dropped_messages()` counts the PDUs that were malformed.
    """
    rate = whole_number("samples_per_symbol", samples_per_symbol, 2, 32)
    return lib.burst_shaper_c(rate, amplitude, whole_number("flush", flush, 0, 2**24), length_tag)


def burst_synchroniser(max_offset: float = 0.025) -> Any:
    """complex64 samples in, 2 a symbol, at any gain. PDUs of equalised symbols out.

    Their metadata has noise_var (N0), snr_db (Es/N0), the offsets, and whether the spectrum was
    mirrored. A burst with echoes, fading or interference also has noise_vars, each symbol's own N0,
    and capture, the samples for a decoder's second attempts. `max_offset` is the carrier offset to
    search, as a fraction of the symbol rate. `bursts()` counts the bursts, `bad_headers()` the
    preambles with no readable header, and `newer_headers()` those of a later air format.
    """
    return lib.burst_synchroniser_c(max_offset)


class burst_decoder(MessageBlock):
    """PDUs of complex64 symbols in, from a synchroniser. PDUs of bytes out at "out".

    A burst whose CRC fails gives its bytes, errors and all, at "failed". "stats" gives a dictionary
    every `stats_period` seconds. `code` or `mod` is needed only if that is your own, or to choose
    a decoder. `delivered`, `failed` and `mismatched` count the bursts that decoded, those that did
    not, and those on a link that this block lacks.
    """

    def __init__(
        self,
        code: CodeSource | None = None,
        mod: ModulationSource | None = None,
        demap_rounds: int = 1,
        stats_period: float = 1.0,
    ) -> None:
        directory = Directory(code, mod, whole_number("demap_rounds", demap_rounds, 1, 32))
        super().__init__("learnphy_burst_decoder", np.complex64)
        self._directory = directory
        self.delivered = self.failed = self.mismatched = self._bytes = 0
        self.last_mismatch = ""
        self._latest: Any = None
        self._reported = (time.monotonic(), 0)
        self.message_port_register_out(_FAILED)
        self.report_statistics(stats_period)

    def statistics(self) -> dict[str, float]:
        """The counts so far, the bits a second since the last call, and the latest burst's
        snr_db, frequency_offset and clock_offset_ppm.
        """
        (then, before), now = self._reported, time.monotonic()
        self._reported = now, self._bytes
        figures = {
            "delivered": self.delivered,
            "failed": self.failed,
            "mismatched": self.mismatched,
            "bytes": self._bytes,
            "throughput_bps": 8 * (self._bytes - before) / max(now - then, 1e-6),
        }
        for key in ("snr_db", "frequency_offset", "clock_offset_ppm") if self._latest else ():
            with suppress(ValueError):  # another block's PDUs may lack it
                figures[key] = entry(self._latest, key)
        return figures

    def handle(self, metadata: Any, values: Array) -> None:
        try:
            link = self._directory.link(entry(metadata, "format").ljust(9, b"\0"))
        except UnknownLinkError as error:
            self.mismatched, self.last_mismatch = self.mismatched + 1, str(error)
            raise
        side = side_information(metadata, values)
        payload = read_payload(link, values, entry(metadata, "noise_var"), side)
        self._latest = metadata = metadata if side is CLEAN else without_side_information(metadata)
        self._decoded(metadata, link, len(values), payload)
        self.failed += not payload.crc_holds
        self.delivered += payload.crc_holds
        self._bytes += payload.crc_holds * len(payload.data)

    def _decoded(self, metadata: Any, link: Link, symbols: int, payload: Payload) -> None:
        """Takes each burst of a known link."""
        port = OUT if payload.crc_holds else _FAILED
        metadata = with_metadata(metadata, iterations=payload.iterations, link=str(link))
        self.publish(pdu(metadata, payload.data), 256, 5, port)
        # This may be the last, and a block that is told to end drops its queue.
        if self.empty_p(IN):
            for port in (OUT, _FAILED):
                lib.wait_for_listeners(self.gateway, port, 0, 0.1)


class burst_transmitter(HierBlock):
    """PDUs of bytes in, at the port "in". complex64 samples out, with a length tag on each burst.

    It is a burst `encoder` and a `shaper`. `amplitude` is the samples' RMS, and `flush` zeros
    follow a burst when no other is waiting.
    """

    def __init__(
        self,
        code: CodeSource | Link,
        mod: ModulationSource | None = None,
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
    """complex64 samples in. PDUs of bytes out at "out", and of each burst's symbols at "symbols".

    It is a burst `synchroniser` and a `decoder`, and has that decoder's ports "failed" and "stats".
    `centre` is where the signal lies, and `max_offset` how far from there to search, both as
    fractions of the symbol rate.
    """

    def __init__(
        self,
        code: CodeSource | None = None,
        mod: ModulationSource | None = None,
        samples_per_symbol: float = 2,
        centre: float = 0.0,
        max_offset: float = 0.025,
        demap_rounds: int = 1,
        stats_period: float = 1.0,
    ) -> None:
        super().__init__(
            "learnphy_burst_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self.synchroniser = burst_synchroniser(max_offset)
        self.decoder = burst_decoder(code, mod, demap_rounds, stats_period)
        self._front_end = to_two_samples_a_symbol(samples_per_symbol, centre, max_offset)[0]
        self.connect(self, *self._front_end, self.synchroniser)
        self.msg_connect(self.synchroniser, "out", self.decoder, "in")
        for name in ("out", "symbols", "failed", "stats"):
            self.message_port_register_hier_out(name)
            inner = (self.synchroniser, "out") if name == "symbols" else (self.decoder, name)
            self.msg_connect(*inner, self, name)
