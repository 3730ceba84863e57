"""The LDPC encoder and decoders."""

import math
import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr

from .. import registry
from ..blocks.compiled import decoder
from ..codes.matrix_files import alist_text, read_matrix
from ..core.arrays import Array
from ..links import link
from .aff3ct import Options
from .cycles import of_min_sum
from .timing import Result, Timer, Workload, block_output, noisy_llrs

_INTER: Options = {"--dec-simd": "INTER"}
_MIN_SUM: Options = _INTER | {"--dec-implem": "NMS", "--dec-norm": 0.75}
_LEGACY: Options = {"--dec-type": "BP_HORIZONTAL_LAYERED_LEGACY"}
#: AFF3CT's candidates for each of our rules. The fastest that a binary has is taken.
_AFF3CT_DECODERS: dict[str, dict[str, Options]] = {
    "min-sum": {
        f"{width}-bit normalised min-sum{name}": _MIN_SUM | {"-p": width} | variant
        for width in (8, 16)
        for name, variant in ((" (legacy)", _LEGACY), ("", {}))
    },
    "sum-product": {
        "32-bit float sum-product (inter-frame)": _INTER | {"--dec-implem": "SPA"},
        "32-bit float sum-product": {"--dec-implem": "SPA"},
    },
}
_OUR_WIDTHS = {"min-sum": "8-bit", "sum-product": "32-bit float"}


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


def _frame_errors(workload: Workload, zero_word_llrs: Array) -> int:
    """On the all-zero codeword, since the stock decoder takes the message from other columns."""
    bits = block_output(workload.make(), zero_word_llrs.ravel(), blocks.vector_sink_b())
    return int(bits.reshape(len(zero_word_llrs), -1).any(1).sum())


def from_matrix(timer: Timer) -> Iterator[Result]:
    """Decoder blocks at Eb/N0 = 2.5 dB, with up to 50 iterations.

    The stock decoder is sum-product, so only our sum-product is set against it.
    """
    path = Path(timer.matrix or default_matrix())
    matrix = read_matrix(path)
    with tempfile.NamedTemporaryFile("w", suffix=".alist") as plain:  # all that the peers read
        print(alist_text(matrix), file=plain, flush=True)
        for rule, decoders in _AFF3CT_DECODERS.items():
            code = registry.binary_code("ldpc", matrix=path, decoder=rule)
            snr_db = 2.5 + 10 * math.log10(2 * code.k / code.n)
            frames = math.ceil(min(timer.seconds, 1) * 2**25 / code.n)
            bits, llrs = noisy_llrs(link(code, "qpsk"), snr_db, frames)
            name, sample = f"{path.stem}, {rule}, Eb/N0 2.5 dB", llrs[: 2**19 // code.n + 1]
            accuracy = f"{_OUR_WIDTHS[rule]}, BLER {(code.decode(llrs) != bits).any(1).mean():.1e}"
            workloads, note = [Workload(partial(decoder, code), sample.ravel(), code.n)], accuracy
            if rule == "sum-product" and not matrix.punctured:
                workloads.append(workloads[0]._replace(make=partial(_stock_decoder, plain.name)))
                some = slice(math.ceil(frames / 4))
                zero_word = np.where(code.encode(bits[some]), -llrs[some], llrs[some])
                errors = [_frame_errors(x, zero_word) for x in workloads]
                note += f"; frame errors in {len(zero_word)}: {errors[0]}, stock {errors[1]}"
            ours, *stock = (rate * code.k / 1e6 for rate in timer.compare(*workloads))
            lone = timer.lone_frame(code.decode, llrs)
            yield Result(name, ours, "Mb/s", stock[0] if stock else None, note, lone_frame_us=lone)
            if not matrix.punctured:
                same: Options = {"-C": "LDPC", "-K": code.k, "--dec-h-path": plain.name, "-i": 50}
                same |= {"--dec-type": "BP_HORIZONTAL_LAYERED"}
                same |= {"--src-type": "AZCW", "--enc-type": "AZCW"}
                choices = {label: same | options for label, options in decoders.items()}
                decode = partial(code.decode, sample)
                yield from timer.beside_aff3ct(name, decode, accuracy, 2.5, choices)
