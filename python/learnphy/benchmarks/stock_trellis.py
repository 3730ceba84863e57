"""gr-trellis's iterative decoders, on codes with the same states as ours.

They never stop early, so their time depends on neither the branch labels nor the input.
"""

from functools import partial
from typing import Any

import numpy as np
from gnuradio import trellis

from ..blocks.compiled import decoder
from ..codes.base import Code
from ..core.arrays import Array
from .timing import Result, Timer, Workload

#: By our name for the same algorithm. Min-sum is its fastest mode.
_SISO_TYPES = {"exact": trellis.TRELLIS_SUM_PRODUCT, "max-log": trellis.TRELLIS_MIN_SUM}


def _fsm(inputs: int, states: int, outputs: int) -> Any:
    branches = np.arange(inputs * states)
    return trellis.fsm(
        inputs,
        states,
        outputs,
        (branches % states).tolist(),
        ((branches + branches // states) % outputs).tolist(),
    )


def _workload(
    block: Any, first: Any, second: Any, k: int, iterations: int, rule: str, metrics: int
) -> Workload:
    interleaver, siso_type = trellis.interleaver(k, 1), _SISO_TYPES[rule]
    make = partial(block, first, 0, -1, second, 0, -1, interleaver, k, iterations, siso_type)
    return Workload(make, np.random.default_rng(1).random(k * metrics, np.float32), k * metrics)


def serial(k: int, iterations: int, rule: str) -> Workload:
    """Its inner code must take the outer one's two bits in one step."""
    return _workload(trellis.sccc_decoder_b, _fsm(2, 8, 4), _fsm(4, 2, 4), k, iterations, rule, 4)


def parallel(k: int, iterations: int, rule: str) -> Workload:
    return _workload(trellis.pccc_decoder_b, _fsm(2, 8, 4), _fsm(2, 8, 2), k, iterations, rule, 8)


def beside(timer: Timer, name: str, code: Code, llrs: Array, stock: Workload) -> Result:
    """Our decoder block on `llrs`, beside a stock one."""
    ours = Workload(partial(decoder, code), llrs.ravel(), code.n)
    rate, stock_rate = (frames * code.k / 1e6 for frames in timer.compare(ours, stock))
    return Result(f"{name}, as a block", rate, "Mb/s", stock_rate)
