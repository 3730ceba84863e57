"""A bare convolutional code and its soft-in soft-out decoder."""

import re
import threading
from typing import Any

from numpy.typing import ArrayLike

from ..core import specs
from ..core.arrays import Array, as_bits, as_llrs, frame_count, like_frames
from ..core.errors import quoted, whole_number
from ..native import RULES, lib

RULE_KEY = specs.choice("decoder", RULES, "exact MAP decoding, or its max-log approximation")
#: For the turbo and RSC-URC codes: the max rule, and whether it runs on integers.
ITERATIVE_RULES = {name: (rule, False) for name, rule in RULES.items()}
ITERATIVE_RULES["fixed-point"] = (RULES["max-log"], True)
ITERATIVE_RULE_KEY = specs.choice(
    "decoder", ITERATIVE_RULES, "exact MAP, or scaled max-log on floats or on 8-bit integers"
)


def octal_polynomials(text: str) -> list[int]:
    if not re.fullmatch(r"0*[0-7]{1,3}(/0*[0-7]{1,3})+", str(text).replace(" ", "")):
        raise ValueError(
            f"poly = {quoted(text)} is not feedback/output in octal: 1011/1101 is written 13/15"
        )
    return [int(part, 8) for part in text.split("/")]


class Trellis:
    """A recursive convolutional code of up to 64 states, with a soft-in soft-out BCJR decoder.

    A frame has `k` message bits and `n` code bits. If it is `terminated`, a tail drives it back to
    state 0. `decoder` is "exact" for MAP decoding, or "max-log".

    `poly` is "feedback/output/output/..." in octal, with D^0 the highest bit. An output equal to
    the feedback is systematic: "13/13/15" is the RSC of rsc-urc, and "3/2" is its unity-rate code.
    """

    def __init__(self, poly: str, k: int, terminated: bool = False, decoder: str = "exact") -> None:
        feedback, *outputs = octal_polynomials(poly)
        self.k = whole_number("k", k, 1, 65536)
        self.terminated = bool(terminated)
        self.rule = RULES[RULE_KEY.parse(decoder)]
        self.kernel: Any = lib.trellis(feedback, outputs)
        self._decoder: Any = lib.bcjr(self.kernel, self.k, self.terminated, self.rule)
        self._lock = threading.Lock()
        self.n: int = self._decoder.n

    def encode(self, bits: ArrayLike) -> Array:
        """Encodes uint8 bits [frames, k] to uint8 [frames, n], ordered by trellis step."""
        message = as_bits(bits, self.k)
        coded = self.kernel.encode(message, frame_count(message), self.terminated)
        return like_frames(coded, message, self.n)

    def extrinsic(self, llrs: ArrayLike, prior: ArrayLike | None = None) -> tuple[Array, Array]:
        """Runs the BCJR algorithm, and returns the extrinsic LLRs of the message and of the code.

        `llrs` is [frames, n], with 0 for a punctured bit, and `prior` is [frames, k]. The results
        are the a-posteriori LLRs minus `prior` as [frames, k], and minus `llrs` as [frames, n]. All
        are float32 LLRs of ln P(1)/P(0).
        """
        coded = as_llrs(llrs, self.n)
        known = None if prior is None else as_llrs(prior, self.k, "prior")
        with self._lock:
            of_message, of_code = self._decoder.decode(coded, known, False)
        return like_frames(of_message, coded, self.k), like_frames(of_code, coded, self.n)
