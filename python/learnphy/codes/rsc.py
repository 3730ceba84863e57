"""A recursive systematic convolutional code alone."""

from ..core import specs
from ..native import RULES, lib
from .base import Code
from .trellis import RULE_KEY, octal_polynomials


def _build(
    n: int,
    k: int | None,
    poly: str,
    terminated: bool,
    puncture: str | None,
    interleave: bool,
    decoder: str,
) -> Code:
    feedback, *parities = octal_polynomials(poly)
    return Code(
        lib.make_rsc(
            n, k or 0, feedback, parities, terminated, puncture or "", interleave, RULES[decoder]
        )
    )


FAMILY = specs.Family(
    "rsc",
    "recursive systematic convolutional code, with a BCJR decoder",
    (
        specs.integer("n", 960, 8, 65536, "code bits"),
        specs.integer(
            "k", None, 1, 65535, "message bits; a k above the default punctures parity bits"
        ),
        specs.Key(
            "poly",
            "13/15",
            "polynomials as feedback/parity[/parity...] in octal, for up to 64 states",
            str,
        ),
        specs.flag("terminated", True, "end each frame in state 0"),
        specs.Key(
            "puncture", None, "repeating puncturing pattern such as 1110, where 0 drops a bit", str
        ),
        specs.flag("interleave", False, "send the code bits in S-random order"),
        RULE_KEY,
    ),
    _build,
    builds=Code,
    air_number=2,
    air_fields={"n": 17, "k": 16, "terminated": 1, "interleave": 1},
)
