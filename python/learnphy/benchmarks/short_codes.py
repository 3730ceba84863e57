"""The polar and tail-biting decoders at (128, 64), beside the stock ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, fec

from ..blocks.compiled import decoder
from ..links import link
from .timing import Result, Timer, Workload, block_output, noisy_llrs

_SNR_DB, _FRAMES = 3, 4000
#: The stock Viterbi decoder takes a symbol of +1 or -1 as the byte 128 + 48 x.
_BYTE_OFFSET, _BYTE_SCALE = 128, 48


def _stock_viterbi() -> fec.decoder:
    return fec.decoder(fec.cc_decoder.make(64, 7, 2, [109, 79], 0, -1, fec.CC_TAILBITING), 1, 1)


def short_codes(timer: Timer) -> Iterator[Result]:
    for spec in ("ca-polar:k=64,n=128,list_size=8", "tbcc:k=64"):
        ours = link(spec, "qpsk")
        bits, llrs = noisy_llrs(ours, _SNR_DB, _FRAMES)
        lost = (ours.code.decode(llrs) != bits).any(1).sum()
        if spec.startswith("tbcc"):
            soft = _BYTE_OFFSET + _BYTE_SCALE * llrs / np.abs(llrs).mean()
            stock = Workload(_stock_viterbi, soft.clip(0, 255).astype(np.uint8).ravel(), 128)
        else:
            theirs = link("polar:k=64,n=128,list_size=8", "qpsk")
            bits, stock_llrs = noisy_llrs(theirs, _SNR_DB, _FRAMES)
            stock = Workload(partial(decoder, theirs.code), stock_llrs.ravel(), 128)
        decoded = block_output(stock.make(), stock.data, blocks.vector_sink_b()).reshape(-1, 64)
        stock_lost = (decoded != bits[: len(decoded)]).any(1).sum()
        own = Workload(partial(decoder, ours.code), llrs.ravel(), 128)
        rate, stock_rate = (64e-6 * frames for frames in timer.compare(own, stock))
        note = f"{lost} frame errors in {_FRAMES}; stock {stock_lost}"
        yield Result(f"{spec} at {_SNR_DB} dB, as a block", rate, "Mb/s", stock_rate, note)
