"""A bare convolutional code and its soft-in soft-out decoder."""

import re
import threading
from typing import Any

from numpy.typing import ArrayLike

from ..core import specs
from ..core.arrays import Array, as_bits, as_llrs, frame_count, like_frames
from ..core.errors import quoted, whole_number
from ..native import RULES, lib

RULE_KEY = specs.choice("decoder", RULES, "exact MAP or its approximation")


def octal_polynomials(text: str) -> list[int]:
    if not re.fullmatch(r"0*[0-7]{1,3}(/0*[0-7]{1,3})+", str(text).replace(" ", "")):
        raise ValueError(
            f"poly = {quoted(text)} is not feedback/output in octal: 1011/1101 is written 13/15"
        )
    return [int(part, 8) for part in text.split("/")]


class Trellis:
    """A recursive rate-1/n code of up to 64 states, for frames of `k` message bits.

    `poly` is "feedback/output/output/..." in octal, with D^0 the highest bit. An output equal to
    the feedback is systematic: "13/13/15" is the paper's RSC and "3/2" its unity-rate code.
    """

    def __init__(self, poly: str, k: int, terminated: bool = False, decoder: str = "exact") -> None:
        feedback, *outputs = octal_polynomials(poly)
        self.k = whole_number("k", k, 1, 65536)
        self.terminated = bool(terminated)
        self.rule = RULES[RULE_KEY.parse(decoder)]
        self.kernel: Any = lib.trellis(feedback, outputs)
        self._decoder: Any = lib.bcjr(self.kernel, self.k, self.terminated, self.rule)
        self._turn = threading.Lock()
        self.n: int = self._decoder.n

    def encode(self, bits: ArrayLike) -> Array:
        """uint8 [frames, k] -> uint8 [frames, n], each step's outputs together."""
        message = as_bits(bits, self.k)
        coded = self.kernel.encode(message, frame_count(message), self.terminated)
        return like_frames(coded, message, self.n)

    def extrinsic(self, llrs: ArrayLike, prior: ArrayLike | None = None) -> tuple[Array, Array]:
        """BCJR on code LLRs [frames, n] (0 where punctured) and message priors [frames, k].

        Returns the a-posteriori LLRs of the message less `prior`, and of the code less `llrs`.
        """
        coded = as_llrs(llrs, self.n)
        known = None if prior is None else as_llrs(prior, self.k, "prior")
        with self._turn:
            of_message, of_code = self._decoder.decode(coded, known, False)
        return like_frames(of_message, coded, self.k), like_frames(of_code, coded, self.n)
