"""The encoder and decoder definitions for GNU Radio's own FEC blocks."""

from collections.abc import Iterator, Sequence

import shared
from form import Entry, Form, field, optional, rule, within
from shared import key_field

FOLDER = "Parts: FECAPI Definitions"
#: The fields in which 0 or an empty text stands for the key's default.
_OPEN = {"rsc": ("k", "puncture"), "rsc-urc": ("k",), "nr-ldpc": ("bg",)}
_OPEN_K = optional("k", "Message Bits (0: auto)", "int", 0)
_PARALLELISM = [
    field("ndim", "Parallelism", "enum", 0, ["0", "1", "2"]),
    *(
        field(f"dim{x}", f"Dimension {x}", "int", 1, hide=f"'none' if int(ndim) >= {x} else 'all'")
        for x in (1, 2)
    ),
]
_LISTS = """${'[' * int(ndim)}\\
%s\\
%% for size in [dim2, dim1][2 - int(ndim):]:
 for _ in range(${size})]\\
%% endfor"""
_USE = {
    "encoder": """
        This definition has no ports. Type its ID in a stock FEC Extended, Tagged or Async Encoder,
        which then takes k bits and outputs n.
    """,
    "decoder": """
        This definition has no ports. Type its ID in a stock FEC Extended, Tagged or Async Decoder,
        which then takes n LLRs and outputs k bits, one frame at a time. If many frames are waiting,
        the Binary Decoder block can be faster.
    """,
}
_NOTE = """
    The encoder's and the decoder's definitions must describe the same code. A tagged packet or a
    PDU may have any length up to the MTU. Parallelism makes a list of definitions, as it does in
    the stock definitions.
"""


def _code(family: str, fields: Sequence[Entry], is_template: bool) -> str:
    """The call that builds the code, as the Companion evaluates it or as a Mako template."""
    arguments = []
    for entry in fields:
        name = source = entry["id"]
        if is_template:
            source = f"'${{{name}}}'" if entry["dtype"] == "enum" else f"${{{name}}}"
        arguments.append(f"{name}={source}{' or None' * (name in _OPEN.get(family, ()))}")
    return f"learnphy.code('{family}', {', '.join(arguments)})"


def _pair(
    family: str, title: str, fields: Sequence[Entry], decoding: Sequence[str], about: str
) -> Iterator[Form]:
    """The `value` builds the code, so the Companion shows our message for any key that is wrong."""
    for end in ("encoder", "decoder"):
        decodes = end == "decoder"
        more = [key_field(family, x, "part" * (x == "stop_early")) for x in decoding if decodes]
        keys, scale = [*fields, *more], ", ${scale}" * decodes
        value = f"learnphy.fec_{end}({_code(family, keys, False)})"
        checks = [within("dim1", 1), within("dim2", 1), *["scale(scale)"] * decodes]
        if family == "ldpc":  # its file is read only when the flowgraph runs
            value = f"'ldpc {end}'"
            checks.append(rule("matrix", "Choose the file that holds the parity-check matrix."))
            checks += [within("iters", 1, 1000)] * decodes
        yield Form(
            f"variable_learnphy_{family.replace('-', '_')}_{end}_def",
            f"{title} {end.title()} Definition",
            FOLDER,
            fields=[*keys, *[shared.SCALE] * decodes, *_PARALLELISM],
            value=value,
            checks=checks,
            make=_LISTS % f"learnphy.fec_{end}({_code(family, keys, True)}{scale})",
            about=[about, _USE[end], _NOTE, *[shared.SCALE_NOTE] * decodes],
        )


def _turbo(family: str, title: str, constituents: str) -> Iterator[Form]:
    about = f"""
        A turbo code of rate 1/3, made of two terminated {constituents}. It uses LTE's interleaver
        at the 188 lengths that LTE defines, and an S-random interleaver at other lengths.
    """
    return _pair(family, title, [key_field(family, "k")], ["iters", "stop_early", "decoder"], about)


FORMS = [
    *_pair(
        "ldpc",
        "LDPC Matrix",
        [field("matrix", "Matrix (alist or .qc)", "file_open", "")],
        ["decoder", "iters", "stop_early"],
        """
        Any LDPC code, defined by its parity-check matrix. k is the number of columns minus the
        rank, and the encoder is derived from the matrix.
        """,
    ),
    *_pair(
        "nr-ldpc",
        "5G NR LDPC",
        [
            key_field("nr-ldpc", "k"),
            key_field("nr-ldpc", "n"),
            field("bg", "Base Graph", "int", 0, {"0": "Automatic", "1": "1", "2": "2"}),
            field("rv", "Redundancy Version", "int", 0, ["0", "1", "2", "3"], "part"),
            key_field("nr-ldpc", "qm"),
        ],
        ["decoder", "iters", "stop_early"],
        """
        One code block of 3GPP TS 38.212, with rate matching and no CRC. For the standard's bit
        interleaver, set Qm to the modulation's number of bits per symbol. With 1 there is no
        interleaving. The automatic base graph is the one that the standard chooses.
        """,
    ),
    *_pair(
        "rsc",
        "RSC",
        [
            key_field("rsc", "n"),
            _OPEN_K,
            key_field("rsc", "poly"),
            key_field("rsc", "terminated"),
            field("puncture", "Puncture Pattern", "string", "", hide="part"),
            key_field("rsc", "interleave", "part"),
        ],
        ["decoder"],
        """
        A recursive systematic convolutional (RSC) code with up to 64 states. Write the polynomials
        as feedback/parity, and add more parity polynomials for a lower rate. For a higher rate,
        either set more message bits, or give a puncture pattern in which each 0 drops a bit.
        """,
    ),
    *_pair(
        "rsc-urc",
        "RSC-URC",
        [key_field("rsc-urc", "n"), _OPEN_K],
        ["iters", "stop_early", "decoder"],
        """
        The serial concatenation of an 8-state recursive systematic convolutional (RSC) code and a
        unity-rate code (URC), with S-random interleavers. By default k is n/2 - 3. A larger k
        punctures parity bits.
        """,
    ),
    *_turbo("turbo-757", "Turbo 757", "4-state codes with the polynomials 7/5"),
    *_turbo("turbo-lte", "LTE Turbo", "8-state codes with the polynomials 13/15"),
]
