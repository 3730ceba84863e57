"""No code, as a baseline."""

from ..core import specs
from ..native import lib
from .base import Code

FAMILY = specs.Family(
    "uncoded",
    "no coding",
    (specs.integer("k", 960, 1, 65536, "bits per frame"),),
    lambda k: Code(lib.make_uncoded(k)),
    builds=Code,
    air_number=1,
    air_fields={"k": 17},
)
