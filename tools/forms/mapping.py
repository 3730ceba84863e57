"""The mappers and the demappers."""

import shared
from form import Form, optional, rule, stream, within

FOLDER = "Parts: Mapping"
_FRAME_BITS = optional("frame_bits", "Frame Bits", "int", 0)
_FRAME_BITS_CHECK = within("frame_bits", 0, 2**20)
_NOTES = [
    shared.spec_note("modulation").rstrip() + " For your own points, use file:path=NAME.csv.",
    """
    If the code's length n does not fill a whole number of symbols, set Frame Bits to n at both
    ends. The mapper then pads each frame with zeros, and the demapper removes the padding. With 0,
    the stream is not divided into frames.
    """,
]


def _mapper(name: str, label: str, check: str, summary: str) -> Form:
    return Form(
        f"learnphy_{name}",
        label,
        FOLDER,
        fields=[shared.modulation("ae8"), _FRAME_BITS, shared.LENGTH_TAG],
        inputs=[stream("bits", "byte")],
        outputs=[stream("symbols", "complex")],
        checks=[check, _FRAME_BITS_CHECK],
        make=f"learnphy.{name}(${{mod}}, ${{frame_bits}}, length_tag=${{length_tag}})",
        about=[
            summary,
            *_NOTES,
            shared.LENGTH_TAG_NOTE,
            """
            Ports:
            bits: code bits. Each symbol's label is read most significant bit first.
            symbols: one sample per symbol, with a mean power of 1.
            """,
        ],
    )


def _demapper(name: str, label: str, check: str, summary: str) -> Form:
    return Form(
        f"learnphy_{name}",
        label,
        FOLDER,
        fields=[shared.modulation("ae8"), *shared.NOISE, _FRAME_BITS, shared.GAINS, *shared.TAGS],
        inputs=shared.SYMBOL_INPUTS,
        outputs=[stream("llrs", "float")],
        checks=[
            check,
            shared.NOISE_CHECK,
            _FRAME_BITS_CHECK,
            shared.TAGS_CHECK,
            rule("frame_bits or not sync_tag", "Sync Tag needs Frame Bits, the length of a frame."),
        ],
        make=f"learnphy.{name}(${{mod}}, {shared.NOISE_ARGUMENT}, ${{frame_bits}}, "
        f"{shared.TAG_ARGUMENTS})",
        callbacks=shared.NOISE_CALLBACKS,
        about=[
            summary,
            *_NOTES,
            shared.NOISE_NOTE,
            shared.TAGS_NOTE,
            shared.symbol_ports("llrs: one LLR per bit."),
        ],
    )


FORMS = [
    _mapper("mapper", "Mapper", "modulation(mod)", "Maps bits to the points of any constellation."),
    _demapper(
        "soft_demapper",
        "Soft Demapper",
        "modulation(mod)",
        """
        Computes exact LLRs for any constellation. For the max-log approximation or the neural
        demapper, choose it in the Modulation Definition, or add :demapper=max-log or
        :demapper=neural to the spec.
        """,
    ),
    _mapper(
        "torch_mapper",
        "PyTorch Mapper",
        "neural_modulation(mod)",
        "Maps bits to symbols with the modulation's mapper network. It needs PyTorch.",
    ),
    _demapper(
        "torch_demapper",
        "PyTorch Demapper",
        "neural_modulation(mod)",
        """
        Computes LLRs with the modulation's demapper network, in place of the default demapper. It
        needs PyTorch.
        """,
    ),
]
