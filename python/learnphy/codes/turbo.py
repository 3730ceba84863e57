"""The classic turbo codes, as baselines for TurboAE."""

from functools import partial

from ..core import specs
from ..native import lib
from .base import Code
from .trellis import ITERATIVE_RULE_KEY, ITERATIVE_RULES


def _build(
    is_lte: bool, k: int, interleaver: str, iters: int, stop_early: bool, decoder: str
) -> Code:
    return Code(
        lib.make_turbo(
            is_lte, k, iters, stop_early, *ITERATIVE_RULES[decoder], interleaver == "random"
        )
    )


_KEYS = (
    specs.integer("k", 100, 8, 65536, "message bits"),
    specs.choice(
        "interleaver",
        ["best", "random"],
        "best means LTE's QPP interleaver if there is one for k, and otherwise S-random",
    ),
    specs.integer("iters", 6, 1, 64, "maximum number of iterations"),
    specs.flag("stop_early", True, "stop when every bit is reliable"),
    ITERATIVE_RULE_KEY,
)
FAMILIES = [
    specs.Family(
        name,
        summary,
        _KEYS,
        partial(_build, is_lte),
        builds=Code,
        air_number=number,
        air_fields={"k": 17, "interleaver": 2},
    )
    for name, summary, is_lte, number in (
        ("turbo-757", "turbo code of rate 1/3, polynomials 7/5", False, 7),
        ("turbo-lte", "LTE's turbo code of rate 1/3, polynomials 13/15", True, 8),
    )
]
