"""What the Companion's forms call as they are edited. A generated program uses none of it.

Each check is an assertion of a form. It is quick, imports no torch, and opens no file of a user's.
"""

from .field_checks import carriers, polynomials, rule, scale, within
from .spec_checks import (
    binary_code,
    channel,
    feedback_link,
    impairments,
    learning_link,
    link,
    modulation,
    monitored_links,
    neural_code,
    neural_modulation,
    own_parts,
    packet_link,
    simulated_channel,
    symbol_code,
)
from .variables import definition, value_of

__all__ = [
    "binary_code",
    "carriers",
    "channel",
    "definition",
    "feedback_link",
    "impairments",
    "learning_link",
    "link",
    "modulation",
    "monitored_links",
    "neural_code",
    "neural_modulation",
    "own_parts",
    "packet_link",
    "polynomials",
    "rule",
    "scale",
    "simulated_channel",
    "symbol_code",
    "value_of",
    "within",
]
