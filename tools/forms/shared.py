"""The fields, ports and paragraphs that several forms have."""

from form import Entry, field, flag, message, optional, rule, stream, within
from gnuradio.learnphy import registry
from gnuradio.learnphy.core.specs import Key, Kind
from labels import choice_labels, field_label


def _ready_made(kind: Kind) -> list[str]:
    """The families that need no file."""
    return [name for name, x in kind.families.items() if not any(key.required for key in x.keys)]


BINARY_CODES = [
    *("rsc-urc:n=960", "rsc:n=960", "uncoded:k=960"),
    *("nr-ldpc:k=528,n=1056", "nr-ldpc:k=8448,n=16896", "turbo-lte:k=1024", "turbo-757:k=100"),
    *("polar:k=100", "tbcc:k=100", "tbcc-lte:k=100", "ca-polar:k=100"),
]
SYMBOL_CODES = ["turboae:k=100", "turboae-binary:k=100", "gaussian:k=8", "gam:k=6"]
MODULATIONS = _ready_made(registry.MODULATIONS)
NOISES = [x for x in _ready_made(registry.CHANNELS) if registry.channel(x).names_noise]


def key_of(family: str, name: str) -> Key:
    return next(key for key in registry.CODES.families[family].keys if key.name == name)


def key_field(family: str, name: str, hide: str = "") -> Entry:
    """The field for a code's key that has a default."""
    key = key_of(family, name)
    label = field_label(name, key)
    if key.value_type is bool:
        return flag(name, label, key.default, hide)
    dtype = "enum" if key.choices else {int: "int", str: "string"}[key.value_type]
    return field(name, label, dtype, key.default, choice_labels(key), hide)


def code(default: str, options: list[str]) -> Entry:
    return field("code", "Code", "string", default, options)


def modulation(default: str) -> Entry:
    return field("mod", "Modulation", "string", default, MODULATIONS)


def link(default_code: str, default_modulation: str) -> list[Entry]:
    options = {"": "(none)"} | {name: name for name in MODULATIONS}
    return [
        code(default_code, BINARY_CODES + SYMBOL_CODES),
        field("mod", "Modulation", "string", default_modulation, options),
    ]


def spec_note(*nouns: str) -> str:
    names = [noun.title() for noun in nouns]
    return f"""
    In {" and ".join(names)}, type the ID of a {" or ".join(names)} Definition, choose a spec from
    the list, or type your own spec. `learnphy list` prints every name and key.
    """


LINK_NOTE = (
    spec_note("code", "modulation").rstrip()
    + " Set Modulation to (none) for a code that outputs symbols, such as turboae."
)

SEED = field("seed", "Random Seed", "int", 0)
DEMAP_ROUNDS = field("demap_rounds", "Demapping Rounds", "int", 1, hide="part")
DEMAP_ROUNDS_CHECK = within("demap_rounds", 1, 32)

LENGTH_TAG = optional("length_tag", "Length Tag", "string", "")
LENGTH_TAG_NOTE = """
    For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
    the tag's value is rescaled.
"""
TAGS = [optional("sync_tag", "Sync Tag", "string", ""), LENGTH_TAG]
TAGS_CHECK = rule("not (sync_tag and length_tag)", "Set either Sync Tag or Length Tag, not both.")
TAG_ARGUMENTS = "sync_tag=${sync_tag}, length_tag=${length_tag}"
TAGS_NOTE = """
    By default, frames follow each other with no gaps from the first item. With Sync Tag, a frame
    starts at each such tag, and there may be a gap before it. With Length Tag, a packet of frames
    starts at each such tag, and the tag's value is rescaled.
"""

SCALE = field(
    "scale",
    "Soft Value Scale",
    "raw",
    1,
    {"1": "True LLRs", '"auto"': "Estimate it", "-1": "True LLRs of the opposite sign"},
)
SCALE_NOTE = """
    The input is multiplied by Soft Value Scale, and the result must be true LLRs. Type a number, or
    have it estimated if the scale is unknown, as it is with the stock BER curve generator.
"""

NOISE = [
    flag("estimate", "Estimate Noise", False),
    field("noise_var", "Noise Variance", "real", 0.1, hide="'all' if estimate else 'none'"),
]
NOISE_CHECK = within("noise_var", 0)
NOISE_ARGUMENT = "'auto' if ${estimate} else ${noise_var}"
NOISE_CALLBACKS = [f"set_noise_var({NOISE_ARGUMENT})"]
NOISE_NOTE = """
    With Estimate Noise, the noise variance and the amplitude are estimated from the symbols. Their
    phase must already be correct, and the data must be random or scrambled.
"""
NOISE_PORT = "noise_var: optional. A number, or a (key . number) pair, sets the noise variance."

GAINS = flag("gains", "Channel Gain Input", False, "part")
SYMBOL_INPUTS = [
    stream("symbols", "complex"),
    stream("gains", "complex", hide="${ not gains }"),
    message("noise_var", optional=True),
]


def symbol_ports(output: str) -> str:
    return f"""
    Ports:
    symbols: synchronised symbols, one sample per symbol.
    gains: the channel gain h of each symbol, where y = h x + noise.
    {NOISE_PORT}
    {output}
    """
