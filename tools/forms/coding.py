"""The two ends of a link, and the stream encoders and decoders."""

import shared
from form import Form, field, flag, stream, within
from shared import (
    BINARY_CODES,
    LENGTH_TAG,
    LENGTH_TAG_NOTE,
    NOISE_ARGUMENT,
    TAG_ARGUMENTS,
    TAGS,
    TAGS_CHECK,
    TAGS_NOTE,
)

FOLDER = "Parts: Coding"
_BITS, _SYMBOLS = [stream("bits", "byte")], [stream("symbols", "complex")]
_CODED = [stream("coded", "byte")]
_CODE_NOTE = shared.spec_note("code")
_BITS_TO_SYMBOLS = """
    Ports:
    bits: k message bits per frame. If the stream ends within a frame, it is padded with zeros.
    symbols: one sample per symbol, with a mean power of 1.
"""
_SYMBOLS_TO_BITS = shared.symbol_ports("bits: k message bits per frame.")

_LINK = [
    Form(
        "learnphy_transmitter",
        "Link Transmitter",
        "",
        fields=[*shared.link("rsc-urc:n=960", "ae8"), LENGTH_TAG],
        inputs=_BITS,
        outputs=_SYMBOLS,
        checks=["link(code, mod)"],
        make="learnphy.transmitter(${code}, ${mod}, length_tag=${length_tag})",
        about=[
            """
            Encodes a stream of bits and maps them to symbols, for a Link Receiver. It adds no
            preamble or pulse shaping: for a radio, use a Burst Transmitter.
            """,
            shared.LINK_NOTE,
            LENGTH_TAG_NOTE,
            _BITS_TO_SYMBOLS,
        ],
    ),
    Form(
        "learnphy_receiver",
        "Link Receiver",
        "",
        fields=[
            *shared.link("rsc-urc:n=960", "ae8"),
            *shared.NOISE,
            shared.GAINS,
            shared.DEMAP_ROUNDS,
            *TAGS,
        ],
        inputs=shared.SYMBOL_INPUTS,
        outputs=_BITS,
        checks=[
            "link(code, mod, demap_rounds)",
            shared.NOISE_CHECK,
            shared.DEMAP_ROUNDS_CHECK,
            TAGS_CHECK,
        ],
        make=f"learnphy.receiver(${{code}}, ${{mod}}, noise_var={NOISE_ARGUMENT}, "
        f"gains=${{gains}}, demap_rounds=${{demap_rounds}}, {TAG_ARGUMENTS})",
        callbacks=shared.NOISE_CALLBACKS,
        about=[
            "Demaps and decodes the symbols of a Link Transmitter with the same settings.",
            shared.LINK_NOTE,
            """
            With an LDPC code and more than one demapping round, a frame that fails is demapped
            again with the decoder's output as priors (BICM-ID).
            """,
            shared.NOISE_NOTE,
            TAGS_NOTE,
            _SYMBOLS_TO_BITS,
        ],
    ),
]

_BINARY = [
    Form(
        "learnphy_encoder",
        "Binary Encoder",
        FOLDER,
        fields=[shared.code("rsc-urc:n=960", BINARY_CODES), LENGTH_TAG],
        inputs=_BITS,
        outputs=_CODED,
        checks=["binary_code(code)"],
        make="learnphy.encoder(${code}, length_tag=${length_tag})",
        about=[
            """
            Encodes with any binary code, such as an LDPC, turbo or polar code. Follow it with a
            Mapper.
            """,
            _CODE_NOTE,
            LENGTH_TAG_NOTE,
            """
            Ports:
            bits: k per frame. If the stream ends within a frame, it is padded with zeros.
            coded: n code bits per frame.
            """,
        ],
    ),
    Form(
        "learnphy_decoder",
        "Binary Decoder",
        FOLDER,
        fields=[shared.code("rsc-urc:n=960", BINARY_CODES), shared.SCALE, *TAGS],
        inputs=[stream("llrs", "float")],
        outputs=_BITS,
        checks=["binary_code(code)", "scale(scale)", TAGS_CHECK],
        make=f"learnphy.decoder(${{code}}, ${{scale}}, {TAG_ARGUMENTS})",
        about=[
            """
            Decodes any binary code from the LLRs of a Soft Demapper. It batches the frames that are
            available, and never waits for more.
            """,
            _CODE_NOTE,
            shared.SCALE_NOTE,
            TAGS_NOTE,
            """
            Ports:
            llrs: n LLRs per frame.
            bits: k message bits per frame.
            """,
        ],
    ),
]


def _symbol_pair(name: str, labels: tuple[str, str], check: str, how: str) -> list[Form]:
    models = [f"turboae:model={x}" for x in shared.key_of("turboae", "model").choices[1:]]
    code = shared.code("turboae:k=100", shared.SYMBOL_CODES + models)
    notes = [
        how,
        """
        The C++ blocks and the PyTorch blocks use the same signal, so either encoder works with
        either decoder. For your own model, use turboae:weights=NAME.safetensors.
        """,
        _CODE_NOTE,
    ]
    return [
        Form(
            f"learnphy_{name}_encoder",
            labels[0],
            FOLDER,
            fields=[code, LENGTH_TAG],
            inputs=_BITS,
            outputs=_SYMBOLS,
            checks=[check],
            make=f"learnphy.{name}_encoder(${{code}}, length_tag=${{length_tag}})",
            about=[
                "Encodes bits directly to symbols with TurboAE or a codebook, with no Mapper.",
                *notes,
                LENGTH_TAG_NOTE,
                _BITS_TO_SYMBOLS,
            ],
        ),
        Form(
            f"learnphy_{name}_decoder",
            labels[1],
            FOLDER,
            fields=[code, *shared.NOISE, shared.GAINS, *TAGS],
            inputs=shared.SYMBOL_INPUTS,
            outputs=_BITS,
            checks=[check, shared.NOISE_CHECK, TAGS_CHECK],
            make=f"learnphy.{name}_decoder(${{code}}, {NOISE_ARGUMENT}, {TAG_ARGUMENTS})",
            callbacks=shared.NOISE_CALLBACKS,
            about=[
                "Decodes TurboAE or a codebook directly from symbols, with no demapper.",
                *notes,
                shared.NOISE_NOTE,
                TAGS_NOTE,
                _SYMBOLS_TO_BITS,
            ],
        ),
    ]


_TRELLIS = [
    field("poly", "Polynomials (octal)", "string", "3/2", ["3/2", "13/13/15", "7/7/5"]),
    field("k", "Message Bits k", "int", 960),
    flag("terminated", "Terminated", False),
]
_TRELLIS_CHECKS = ["polynomials(poly)", within("k", 1, 65536)]
_POLYNOMIALS = """
    Write the polynomials in octal as feedback/output/output/..., for up to 64 states. An output
    that equals the feedback is systematic. So 13/13/15 is a recursive systematic convolutional
    (RSC) code, and 3/2 is the unity-rate code (URC).
"""

_CONVOLUTIONAL = [
    Form(
        "learnphy_trellis_encoder",
        "Convolutional Encoder",
        FOLDER,
        fields=[*_TRELLIS, LENGTH_TAG],
        inputs=_BITS,
        outputs=_CODED,
        checks=_TRELLIS_CHECKS,
        make="learnphy.trellis_encoder(${poly}, ${k}, ${terminated}, length_tag=${length_tag})",
        about=[
            """
            Encodes with any recursive convolutional code of rate 1/n. Use it with a BCJR Decoder to
            build a concatenated code of your own.
            """,
            _POLYNOMIALS,
            LENGTH_TAG_NOTE,
            """
            Ports:
            bits: k message bits per frame.
            coded: the outputs of each trellis step in turn, and then the tail if it is terminated.
            """,
        ],
    ),
    Form(
        "learnphy_urc_encoder",
        "Unity-Rate Encoder",
        FOLDER,
        fields=[field("n", "Frame Bits", "int", 960), LENGTH_TAG],
        inputs=_BITS,
        outputs=_CODED,
        checks=[within("n", 1, 65536)],
        make="learnphy.urc_encoder(${n}, length_tag=${length_tag})",
        about=[
            """
            Encodes with the unity-rate code (URC) 11/10, which is an accumulator. To decode it, use
            a BCJR Decoder with the polynomials 3/2.
            """,
            LENGTH_TAG_NOTE,
            """
            Ports:
            bits: n bits per frame.
            coded: n bits per frame. Each is the XOR of the frame's input bits so far.
            """,
        ],
    ),
    Form(
        "learnphy_bcjr_decoder",
        "BCJR Decoder",
        FOLDER,
        fields=[
            *_TRELLIS,
            shared.key_field("rsc", "decoder"),
            flag("prior", "Prior Input", False, "part"),
            *TAGS,
        ],
        inputs=[stream("llrs", "float"), stream("prior", "float", hide="${ not prior }")],
        outputs=[stream("message", "float"), stream("coded", "float", optional=True)],
        checks=[*_TRELLIS_CHECKS, TAGS_CHECK],
        make="learnphy.bcjr_decoder(${poly}, ${k}, ${terminated}, '${decoder}', "
        f"{TAG_ARGUMENTS})",
        about=[
            "A soft-input soft-output decoder for a Convolutional Encoder or a Unity-Rate Encoder.",
            _POLYNOMIALS,
            TAGS_NOTE,
            """
            Ports:
            llrs: one LLR per code bit. Use 0 for a bit that was punctured.
            prior: one a-priori LLR per message bit.
            message: the extrinsic LLRs of the message bits (a-posteriori minus prior).
            coded: optional. The extrinsic LLRs of the code bits (a-posteriori minus input).
            """,
        ],
    ),
]

FORMS = [
    *_LINK,
    *_BINARY,
    *_symbol_pair(
        "symbol",
        ("Bits-to-IQ Encoder", "IQ-to-Bits Decoder"),
        "symbol_code(code)",
        """
        By default it runs in C++ and needs no PyTorch. TurboAE is then decoded with the BCJR
        algorithm, and a codebook by maximum likelihood.
        """,
    ),
    *_symbol_pair(
        "torch",
        ("PyTorch Encoder", "PyTorch Decoder"),
        "neural_code(code)",
        "It runs the code's neural network in place of the default decoder, so it needs PyTorch.",
    ),
    *_CONVOLUTIONAL,
]
