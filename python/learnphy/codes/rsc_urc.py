"""An RSC and a unity-rate code in series, decoded iteratively."""

from ..core import specs
from ..native import lib
from .base import Code
from .trellis import ITERATIVE_RULE_KEY, ITERATIVE_RULES


def _build(n: int, k: int | None, iters: int, stop_early: bool, decoder: str) -> Code:
    return Code(lib.rsc_urc(n, k or 0, iters, stop_early, *ITERATIVE_RULES[decoder]))


FAMILY = specs.Family(
    "rsc-urc",
    "RSC 1011/1101 and unity-rate code 11/10, with an iterative decoder",
    (
        specs.integer("n", 960, 48, 65536, "code bits"),
        specs.integer(
            "k", None, 21, 65532, "message bits; a k above n/2 - 3 punctures parity bits"
        ),
        specs.integer("iters", 64, 1, 64, "maximum number of iterations"),
        specs.flag("stop_early", True, "stop when every bit is reliable"),
        ITERATIVE_RULE_KEY,
    ),
    _build,
    builds=Code,
    air_number=3,
    air_fields={"n": 17, "k": 16},
)
