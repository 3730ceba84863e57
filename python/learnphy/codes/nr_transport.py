"""The transport block of 5G NR: 3GPP TS 38.212 section 7.2, before scrambling."""

from typing import Any

from numpy.typing import ArrayLike

from ..core import specs
from ..core.arrays import Array, as_llrs, like_frames
from ..native import lib
from .base import Code, Decoded
from .ldpc import DECODER_KEYS, decoding
from .nr_ldpc import RATE_MATCHING_KEYS, AutoInterleaved, SoftCombining


class DecodedBlocks(Decoded):
    """`converged` is true only where every CRC holds. The booleans `block_crc` have the shape
    [frames, code_blocks], and say which code blocks' CRCs hold.
    """

    block_crc: Array


class NrTransport(SoftCombining):
    """A transport block of 5G NR, in `code_blocks` LDPC code blocks with their CRCs.

    `base_graph` is 1 or 2, and `lifting_size` is the standard's Zc.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel)
        self.code_blocks: int = kernel.code_blocks()

    def decode_with_status(self, llrs: ArrayLike) -> DecodedBlocks:
        """Like `decode`, but returns `bits`, `iterations`, `converged` and `block_crc`.

        A frame is `converged` if all its CRCs pass. `block_crc` says which code blocks passed.
        """
        return self._decoded(as_llrs(llrs, self.n), False)

    def decode_combined(self, buffer: ArrayLike) -> DecodedBlocks:
        """Decodes a buffer from `combine`, and returns the same as `decode_with_status`."""
        return self._decoded(self._checked(buffer), True)

    def _decoded(self, soft: Array, is_combined: bool) -> DecodedBlocks:
        flat, verdicts = self.kernel.decode_blocks(soft, is_combined)
        result = DecodedBlocks(*Decoded.shaped(flat, soft, self.k))
        result.block_crc = like_frames(verdicts.view(bool), soft, self.code_blocks)
        return result


def _build(
    k: int,
    n: int,
    bg: int | None,
    rv: int,
    qm: int | str,
    layers: int,
    lbrm: int | None,
    **keys: Any,
) -> Code:
    if isinstance(qm, str):
        return AutoInterleaved(k)
    return NrTransport(lib.nr_transport(k, n, bg or 0, rv, qm, layers, lbrm or 0, decoding(**keys)))


FAMILY = specs.Family(
    "nr-tb",
    "5G NR transport block: CRCs, segmentation, LDPC and rate matching",
    (
        specs.integer("k", 9992, 1, 1277992, "transport block size"),
        specs.integer("n", 20004, 1, 2**22, "bits sent"),
        *RATE_MATCHING_KEYS,
        specs.integer("layers", 1, 1, 4, "transmission layers"),
        specs.integer(
            "lbrm", None, 1, 2**24, "TBS_LBRM, which limits the buffer; auto is no limit"
        ),
        *DECODER_KEYS,
    ),
    _build,
    builds=Code,
    air_number=13,
    air_fields={"k": 20, "n": 20, "bg": 2, "rv": 2, "qm": 4},
)
