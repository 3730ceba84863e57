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
    """Encodes PDUs of bytes to PDUs of complex64 symbols with a mean power of 1.

    It stores the name of its `link` under the metadata key "format", and a `burst_shaper` puts that
    name in the header.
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
    """Returns a block that turns PDUs of complex64 symbols into bursts of pulse-shaped samples.

    Each burst gets a preamble, a header, pilots and a length tag, and has an RMS of `amplitude`. It
    is followed by `flush` zeros if no other burst is waiting. `dropped_messages()` counts the PDUs
    that were malformed.
    """
    rate = whole_number("samples_per_symbol", samples_per_symbol, 2, 32)
    return lib.burst_shaper_c(rate, amplitude, whole_number("flush", flush, 0, 2**24), length_tag)


def burst_synchroniser(max_offset: float = 0.025) -> Any:
    """Returns a block that detects bursts and outputs their equalised symbols as PDUs.

    The input is complex64 samples, at 2 samples per symbol and any gain. The metadata of a PDU has
    noise_var (N0), snr_db (Es/N0), the offsets, and whether the spectrum was mirrored. A burst with
    echoes, fading or interference also has noise_vars, each symbol's own N0, and capture, the
    samples for a decoder's second attempts.

    `max_offset` is the largest carrier offset to search for, as a fraction of the symbol rate.
    `bursts()` counts the bursts, `bad_headers()` counts the preambles with no readable header, and
    `newer_headers()` counts the headers of a later air format.
    """
    return lib.burst_synchroniser_c(max_offset)


class burst_decoder(MessageBlock):
    """Decodes PDUs of complex64 symbols from a synchroniser to PDUs of bytes at "out".

    If a burst fails its CRC, its bytes are output at "failed" with their errors. The port "stats"
    publishes a dictionary every `stats_period` seconds. `code` and `mod` are needed only for your
    own models, or to select a decoder. `delivered`, `failed` and `mismatched` count the bursts that
    were decoded, those that failed, and those that use a link unknown to this block.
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
        """Returns a dictionary of the counts so far.

        It also has the throughput in bits per second since the last call, and the latest burst's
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
    """Sends each PDU of bytes at "in" as a burst of complex64 samples, with a length tag.

    It consists of a burst `encoder` and a `shaper`. `amplitude` is the RMS of the samples. A burst
    is followed by `flush` zeros if no other burst is waiting.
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
        """Queues one burst, blocking until there is room. Returns False on a timeout."""
        return self.encoder.post(pdu(pmt.make_dict(), bytes(data)), timeout=timeout)

    def close(self) -> None:
        """Ends the stream after the bursts that are queued."""
        self.encoder.finish()


class burst_receiver(HierBlock):
    """Receives bursts in a stream of complex64 samples, and outputs PDUs of bytes at "out".

    It consists of a burst `synchroniser` and a `decoder`, and has the decoder's ports "failed" and
    "stats". The port "symbols" outputs each burst's equalised symbols. `centre` is the signal's
    frequency in the input, and `max_offset` is the largest carrier offset to search for. Both are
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
