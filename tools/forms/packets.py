"""The blocks for packets of any length, and for OFDM."""

import shared
from form import Form, field, message, optional, rule, stream, within

FOLDER = "Parts: Packets and OFDM"
_LINK = shared.link("nr-ldpc:k=528,n=1056", "qpsk")
_IN, _OUT, _FAILED = message("in"), message("out"), message("failed", optional=True)

_LAYOUT = [
    field("fft_len", "FFT Length", "int", 64),
    field("cp_len", "Cyclic Prefix Length", "int", 16),
    optional("occupied_carriers", "Occupied Carriers", "raw", None),
    optional("pilot_carriers", "Pilot Carriers", "raw", None),
    optional("pilot_symbols", "Pilot Symbols", "raw", None),
]
_LAYOUT_NAMES = ", ".join(entry["id"] for entry in _LAYOUT)
_LAYOUT_ARGUMENTS = ", ".join(f"${{{entry['id']}}}" for entry in _LAYOUT)
_LAYOUT_NOTE = """
    Give the carriers in the format of the stock OFDM Carrier Allocator. None selects the stock
    layout, which has 48 data carriers and 4 pilots.
"""
_MTU = field("mtu", "MTU (bytes)", "int", 10000, hide="part")
_LINK_CHECKS = ["link(code, mod)", f"carriers({_LAYOUT_NAMES})", within("mtu", 0, 65535)]

FORMS = [
    Form(
        "learnphy_packet_encoder",
        "Packet Encoder",
        FOLDER,
        fields=_LINK,
        inputs=[_IN],
        outputs=[_OUT],
        checks=["packet_link(code, mod)"],
        make="learnphy.packet_encoder(${code}, ${mod})",
        about=[
            """
            Encodes and maps packets of any length. It adds a length and a CRC-32, splits the packet
            into frames, and shortens those frames if the code allows it.
            """,
            shared.LINK_NOTE,
            """
            Ports:
            in: PDUs of 0 to 65,535 bytes.
            out: PDUs of symbols, with the same metadata. A binary code with no modulation gives
            PDUs of bits.
            """,
        ],
    ),
    Form(
        "learnphy_packet_decoder",
        "Packet Decoder",
        FOLDER,
        fields=_LINK,
        inputs=[_IN],
        outputs=[_OUT, _FAILED],
        checks=["packet_link(code, mod)"],
        make="learnphy.packet_decoder(${code}, ${mod})",
        about=[
            "Decodes the packets of a Packet Encoder with the same code and modulation.",
            shared.LINK_NOTE,
            """
            Ports:
            in: PDUs of symbols, LLRs or bits. For symbols, the metadata may give noise_var and
            gains. Without noise_var, the noise variance and the amplitude are estimated.
            out: PDUs of the bytes that pass the CRC, with the same metadata except the gains.
            failed: optional. The input PDUs that fail the CRC, unchanged.
            """,
        ],
    ),
    Form(
        "learnphy_ofdm_transmitter",
        "OFDM Link Transmitter",
        FOLDER,
        fields=[
            *_LINK,
            *_LAYOUT,
            _MTU,
            field("amplitude", "RMS Amplitude", "real", 0.25, hide="part"),
            field("flush", "Flush Samples", "int", 32, hide="part"),
            field("length_tag", "Length Tag", "string", "packet_len", hide="part"),
        ],
        inputs=[_IN],
        outputs=[stream("samples", "complex")],
        checks=[
            *_LINK_CHECKS,
            within("amplitude", 0, 10**6),
            rule("amplitude != 0", "RMS Amplitude must be above 0."),
            within("flush", 0, 2**24),
            rule("length_tag", "Length Tag cannot be empty, since the stock OFDM blocks need it."),
        ],
        make=f"learnphy.ofdm_transmitter(${{code}}, ${{mod}}, {_LAYOUT_ARGUMENTS}, "
        "${mtu}, ${amplitude}, ${flush}, ${length_tag})",
        about=[
            """
            Sends each packet as one OFDM frame, which has two sync words, a coded header, and the
            packet in any code and modulation.
            """,
            shared.LINK_NOTE,
            _LAYOUT_NOTE,
            """
            Flush Samples is the number of zeros after each frame. They push the frame through any
            filters that follow.

            Ports:
            in: PDUs of bytes, up to the MTU.
            samples: the OFDM frames, each with a length tag.
            """,
        ],
    ),
    Form(
        "learnphy_ofdm_receiver",
        "OFDM Link Receiver",
        FOLDER,
        fields=[
            *_LINK,
            *_LAYOUT,
            _MTU,
            field("max_offset", "Max Offset (carriers)", "real", 4.0, hide="part"),
        ],
        inputs=[stream("samples", "complex")],
        outputs=[_OUT, _FAILED],
        checks=[*_LINK_CHECKS, within("max_offset", 0, "min(32, (fft_len or 64) // 4)")],
        make=f"learnphy.ofdm_receiver(${{code}}, ${{mod}}, {_LAYOUT_ARGUMENTS}, "
        "${mtu}, ${max_offset})",
        about=[
            """
            Detects, equalises and decodes the frames of an OFDM Link Transmitter with the same
            settings.
            """,
            shared.LINK_NOTE,
            _LAYOUT_NOTE,
            """
            Ports:
            samples: samples at the transmitter's sample rate, at any level.
            out: PDUs of the bytes that pass the CRC. The metadata has snr_db, noise_var,
            frequency_offset and first_sample.
            failed: optional. The symbols and gains of the packets that fail the CRC.
            """,
        ],
    ),
    Form(
        "learnphy_ofdm_equaliser",
        "OFDM Soft Equaliser",
        FOLDER,
        fields=[
            *_LAYOUT,
            optional("sync_words", "Sync Words", "raw", None),
            field("symbols_skipped", "Symbols Skipped", "int", 0),
            field("frame_tag", "Frame Length Tag", "string", "frame_len"),
            field("packet_tag", "Packet Length Tag", "string", "packet_len"),
        ],
        inputs=[stream("carriers", "complex", vlen="${ fft_len }")],
        outputs=[_OUT],
        checks=[
            f"carriers({_LAYOUT_NAMES}, sync_words)",
            within("symbols_skipped", 0, 2**20),
            rule("frame_tag", "Frame Length Tag cannot be empty."),
        ],
        make=f"learnphy.ofdm_equaliser({_LAYOUT_ARGUMENTS}, "
        "${sync_words}, ${symbols_skipped}, ${frame_tag}, ${packet_tag})",
        about=[
            """
            Replaces the stock OFDM Frame Equalizer and OFDM Serializer, and makes no hard
            decisions. It estimates each carrier's gain and the noise variance, and uses the pilots
            to track the phase and the sample clock.
            """,
            _LAYOUT_NOTE,
            """
            A frame begins with the Sync Words, unless it has the stock tag ofdm_sync_chan_taps.
            Symbols Skipped is the number of OFDM symbols of header that were removed earlier.

            Ports:
            carriers: frames of FFT vectors, shifted so that DC is in the middle. The Frame Length
            Tag marks the start of a frame and gives its number of vectors. The Packet Length Tag
            gives its number of data symbols.
            out: a PDU of each frame's data symbols for a Packet Decoder. The metadata has
            gains, noise_var and snr_db.
            """,
        ],
    ),
]
