"""The LDPC encoder and decoders."""

import math
import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import fec, gr

from .. import registry
from ..blocks.compiled import decoder
from ..codes.matrix_files import alist_text, read_matrix
from ..links import link
from .aff3ct import Options
from .cycles import of_min_sum
from .timing import Result, Timer, noisy_llrs

_INTER: Options = {"--dec-simd": "INTER"}
_MIN_SUM: Options = _INTER | {"--dec-implem": "NMS", "--dec-norm": 0.75, "-p": 16}
#: The fastest decoders that it has of each kind.
_AFF3CT_RULES: dict[str, list[Options]] = {
    "min-sum": [_MIN_SUM | {"--dec-type": "BP_HORIZONTAL_LAYERED_LEGACY"}, _MIN_SUM],
    "sum-product": [_INTER | {"--dec-implem": "SPA"}, {"--dec-implem": "SPA"}],
}


def nr(timer: Timer) -> Iterator[Result]:
    for k in (8448, 528):
        built = link(f"nr-ldpc:k={k},n={2 * k},bg=1,iters=10,stop_early=no", "qpsk")
        bits, llrs = noisy_llrs(built, 1.5, 2**17 // k)
        name = f"NR ({2 * k}, {k})"
        rate = bits.size / timer.call(partial(built.code.decode, llrs))
        yield Result(
            f"{name}, min-sum, 10 fixed iterations",
            rate / 1e6,
            "Mb/s",
            lone_frame_us=timer.lone_frame(built.code.decode, llrs),
            cycles=of_min_sum(10 * rate / k * built.code.kernel.edges()),
        )
        yield Result(
            f"{name}, encoder",
            bits.size / timer.call(partial(built.code.encode, bits)) / 1e6,
            "Mb/s",
        )


def default_matrix() -> Path:
    wimax = Path(
        os.environ.get("LEARNPHY_REFERENCE_DIR", "/nowhere"), "matrices/WIMAX_288_576.alist"
    )
    stock = Path(gr.prefix(), "share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist")
    return wimax if wimax.exists() else stock


def _stock_decoder(alist: str) -> Any:
    try:
        definition = fec.ldpc_decoder.make(alist, math.sqrt(0.5), 50)
    except TypeError:  # later versions take true LLRs, and no sigma
        definition = fec.ldpc_decoder.make(alist, 50)
    return fec.decoder(definition, gr.sizeof_float, gr.sizeof_char)


def from_matrix(timer: Timer) -> Iterator[Result]:
    """Decoder blocks at Eb/N0 = 2.5 dB, with up to 50 iterations."""
    path, stock = Path(timer.matrix or default_matrix()), None
    matrix = read_matrix(path)
    with tempfile.NamedTemporaryFile("w", suffix=".alist") as plain:  # all that the peers read
        print(alist_text(matrix), file=plain, flush=True)
        for rule, choices in _AFF3CT_RULES.items():
            code = registry.binary_code("ldpc", matrix=path, decoder=rule)
            snr_db = 2.5 + 10 * math.log10(2 * code.k / code.n)
            frames = math.ceil(min(timer.seconds, 1) * 2**25 / code.n)
            bits, llrs = noisy_llrs(link(code, "qpsk"), snr_db, frames)
            sample, to_megabits = llrs[: 2**19 // code.n + 1].ravel(), code.k / code.n / 1e6
            peer = None
            if not matrix.punctured:
                stock = stock or to_megabits * timer.stream(
                    partial(_stock_decoder, plain.name), sample, code.n
                )
                same = {"-C": "LDPC", "-K": code.k, "--dec-h-path": plain.name, "-i": 50}
                same |= {"--dec-type": "BP_HORIZONTAL_LAYERED", "--src-type": "AZCW"}
                peer = timer.peer(2.5, [same | {"--enc-type": "AZCW"} | x for x in choices])
            yield Result(
                f"{path.stem}, {rule}, Eb/N0 2.5 dB",
                to_megabits * timer.stream(partial(decoder, code), sample, code.n),
                "Mb/s",
                stock,
                f"BLER {(code.decode(llrs) != bits).any(1).mean():.1e}",
                peer,
                timer.lone_frame(code.decode, llrs),
            )
