"""Packets over OFDM, on the stock carrier allocator, FFT and cyclic prefixer."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..core.arrays import Array
from ..core.errors import whole_number
from ..links import Link
from ..native import lib
from ..protocols.ofdm_layout import OfdmLayout, Rows, ofdm_layout
from ..protocols.packets import PacketCodec
from ..protocols.payloads import MAX_BYTES
from ..registry import CodeSource, ModulationSource
from .lifetime import HierBlock
from .link_blocks import as_link
from .message_block import pdu
from .packet_blocks import packet_decoder, packet_encoder


def ofdm_equaliser(
    fft_len: int = 64,
    cp_len: int = 16,
    occupied_carriers: Rows = None,
    pilot_carriers: Rows = None,
    pilot_symbols: Rows = None,
    sync_words: Rows = None,
    symbols_skipped: int = 0,
    frame_tag: str = "frame_len",
    packet_tag: str = "packet_len",
) -> Any:
    """Returns a soft OFDM equaliser, which takes the place of the stock one and its serialiser.

    It takes frames of complex64 FFT vectors with DC in the middle. For each frame it outputs a PDU
    of the data symbols at "out", with "gains" and "noise_var" in the metadata, ready for a
    `packet_decoder`.

    `frame_tag` marks the start of a frame and gives its number of vectors. `packet_tag` gives its
    number of data symbols. A frame begins with `sync_words`, unless it has the stock tag
    "ofdm_sync_chan_taps". `symbols_skipped` is the number of header OFDM symbols that were removed
    before this block. The carriers are given as for the stock blocks. `bad_frames()` counts the
    frames that did not match their tags.
    """
    layout = ofdm_layout(
        fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols, sync_words
    )
    skipped = whole_number("symbols_skipped", symbols_skipped, 0, 2**20)
    return lib.ofdm_equaliser_vc(layout.kernel(), skipped, frame_tag, packet_tag)


def _max_symbols(link: Link, mtu: int) -> int:
    symbols = PacketCodec(link).max_symbols(whole_number("mtu", mtu, 0, MAX_BYTES))
    if symbols > lib.ofdm_header.max_payload_symbols:
        raise ValueError(
            f"mtu = {mtu} takes {symbols} symbols on {link}, and an OFDM frame holds "
            f"{lib.ofdm_header.max_payload_symbols}"
        )
    return symbols


class _FrameEncoder(packet_encoder):
    """Puts the header before each packet's symbols."""

    def __init__(self, link: Link, layout: OfdmLayout, mtu: int, length_tag: str) -> None:
        header = lib.ofdm_header(layout.kernel())
        self.max_symbols = len(header.encode(1)) + _max_symbols(link, mtu)
        super().__init__(link)
        self._header, self._mtu, self._length_tag = header, mtu, pmt.intern(length_tag)

    def _encoded(self, data: bytes) -> Array:
        if len(data) > self._mtu:
            raise ValueError(f"it is over the mtu of {self._mtu} bytes")
        payload = super()._encoded(data)
        return np.concatenate([self._header.encode(len(payload)), payload])

    def handle(self, metadata: Any, values: Array) -> None:
        # The metadata become tags, and an old length among them would pass for the frame's.
        super().handle(pmt.dict_delete(metadata, self._length_tag), values)


class ofdm_transmitter(HierBlock):
    """Sends each PDU of up to `mtu` bytes at "in" as one OFDM frame of complex64 samples.

    The carriers are given as for the stock blocks, whose layout is the default. `amplitude` is the
    frame's RMS, and `flush` zeros follow it. Each frame is tagged with `length_tag`, and with its
    PDU's metadata. `encoder.dropped_messages()` counts the PDUs that were refused.
    """

    def __init__(
        self,
        code: CodeSource | Link,
        mod: ModulationSource | None = None,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Rows = None,
        pilot_carriers: Rows = None,
        pilot_symbols: Rows = None,
        mtu: int = 10000,
        amplitude: float = 0.25,
        flush: int = 32,
        length_tag: str = "packet_len",
    ) -> None:
        layout = ofdm_layout(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols)
        if not 0 < amplitude <= 1e6:
            raise ValueError(f"amplitude = {amplitude} is out of range: it must be above 0, to 1e6")
        if not length_tag:
            raise ValueError("length_tag is empty, but the stock OFDM blocks need one")
        encoder = _FrameEncoder(as_link(code, mod), layout, mtu, length_tag)
        zeros = whole_number("flush", flush, 0, 2**24)
        parts = _modulator(layout, encoder.max_symbols, amplitude, zeros, length_tag)
        super().__init__(
            "learnphy_ofdm_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self.encoder, self._parts = encoder, parts
        self.message_port_register_hier_in("in")
        self.msg_connect(self, "in", encoder, "in")
        self.msg_connect(encoder, "out", parts[0], "pdus")
        self.connect(*parts, self)
        if zeros:
            self.connect(*_packets_of_zeros(zeros, length_tag), (parts[-2], 1))

    def send(self, data: bytes, timeout: float = 10.0) -> bool:
        """Queues one packet, blocking until there is room. Returns False on a timeout."""
        return self.encoder.post(pdu(pmt.make_dict(), bytes(data)), timeout=timeout)

    def close(self) -> None:
        """Ends the stream after the packets that are queued."""
        self.encoder.finish()


def _modulator(
    layout: OfdmLayout, max_symbols: int, amplitude: float, flush: int, tag: str
) -> list[Any]:
    from gnuradio import blocks, digital, fft
    from gnuradio import pdu as pdu_blocks

    size, period = layout.fft_len, layout.fft_len + layout.cp_len
    rows = 3 + max_symbols // min(map(len, layout.occupied_carriers))
    carriers = layout.occupied_carriers, layout.pilot_carriers, layout.pilot_symbols
    source = pdu_blocks.pdu_to_tagged_stream(gr.types.complex_t, tag)
    # Called with too little room, it would pause for 250 ms, or end with PDUs in its queue.
    source.set_output_multiple(max_symbols)
    longest = {
        source: max_symbols,
        digital.ofdm_carrier_allocator_cvc(size, *carriers, layout.sync_words, tag): rows,
        fft.fft_vcc(size, False, (), True): rows,
        digital.ofdm_cyclic_prefixer(size, period, 0, tag): rows * period,
    }
    if flush:  # the stock burst shaper would hold its padding back until the next frame
        longest[blocks.tagged_stream_mux(gr.sizeof_gr_complex, tag)] = rows * period + flush
    for block, items in longest.items():  # a tagged block needs a whole frame in half a buffer
        block.set_min_output_buffer(0, 2 * items + 2)
    return [*longest, blocks.multiply_const_cc(amplitude / np.sqrt(layout.mean_power()))]


def _packets_of_zeros(size: int, tag: str) -> tuple[Any, Any]:
    from gnuradio import blocks

    tagger = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, size, tag)
    tagger.set_min_output_buffer(0, 2 * size + 2)
    return blocks.null_source(gr.sizeof_gr_complex), tagger


class ofdm_receiver(HierBlock):
    """Finds the frames of an `ofdm_transmitter` in complex64 samples, and gives PDUs at "out".

    The arguments must match the transmitter's. `max_offset` is the largest carrier offset to search
    for, in carrier spacings. A PDU's metadata has "snr_db", "noise_var", "frequency_offset" in
    carrier spacings, and "first_sample". The symbols of a packet whose CRC fails are output at
    "failed". `decoder.delivered` and `decoder.failed` count the packets.
    """

    def __init__(
        self,
        code: CodeSource | Link,
        mod: ModulationSource | None = None,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Rows = None,
        pilot_carriers: Rows = None,
        pilot_symbols: Rows = None,
        mtu: int = 10000,
        max_offset: float = 4.0,
    ) -> None:
        from gnuradio import fft

        link = as_link(code, mod)
        layout = ofdm_layout(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols)
        parts = (
            lib.ofdm_synchroniser_cv(layout.kernel(), max_offset, _max_symbols(link, mtu)),
            fft.fft_vcc(layout.fft_len, True, (), True),
            lib.ofdm_equaliser_vc(layout.kernel(), 0, "frame_len", "packet_len"),
        )
        super().__init__(
            "learnphy_ofdm_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self.decoder, self._parts = packet_decoder(link), parts
        self.connect(self, *parts)
        self.msg_connect(parts[-1], "out", self.decoder, "in")
        for port in ("out", "failed"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self.decoder, port, self, port)
