"""GNU Radio's own polar code, as a baseline.

Its length is a power of two, so evenly spaced bits are repeated to reach n. Below the least sizes
here, the stock decoder gives wrong answers or reads past its input.
"""

import math

from ..core import specs
from ..native import lib
from .base import Code

#: The polarisation weight (beta expansion) construction: bit i of an input's index adds
#: 1000 x 2^(i/4) to its reliability.
_POLARISATION_WEIGHTS = (1000, 1189, 1414, 1682, 2000, 2378, 2828, 3364, 4000, 4757, 5657, 6727)


def _polar(k: int, n: int | None, list_size: int) -> Code:
    from gnuradio import fec

    if list_size & list_size - 1:  # the stock decoder would crash
        raise ValueError(f"list_size must be 2, 4, 8, 16 or 32, not {list_size}")
    n = n or max(3 * k, 32)
    size = min(1 << n.bit_length() - 1, 4096)
    if k >= size:
        raise ValueError(f"k must be under {size}, the polar code that fits in n = {n}, not {k}")

    def reliability(index: int) -> int:
        return sum(weight for i, weight in enumerate(_POLARISATION_WEIGHTS) if index >> i & 1)

    shape = size, k, sorted(sorted(range(size), key=reliability)[: size - k]), [0] * (size - k)
    encoder = fec.polar_encoder.make(*shape, False)
    decoder = fec.polar_decoder_sc_list.make(list_size, *shape)
    # The stock decoder takes an input of 1 to be an LLR of ln 9.
    return Code(lib.make_stock_codec(encoder, decoder, n, 1 / math.log(9)))


FAMILY = specs.Family(
    "polar",
    "GNU Radio's polar code and list decoder, with no CRC",
    (
        specs.integer("k", 100, 8, 4095, "message bits"),
        specs.integer("n", None, 32, 16384, "bits sent; auto is 3k"),
        specs.integer("list_size", 8, 2, 32, "number of paths in the list decoder"),
    ),
    _polar,
    builds=Code,
    air_number=9,
    air_fields={"k": 12, "n": 15},
)
