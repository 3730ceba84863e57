"""Message bits a second through gr-trellis's exact decoders, on codes of the same states as ours.

They never stop early, so their time does not depend on the code's labels or on what they hear.
"""

from functools import partial
from typing import Any

import numpy as np
from gnuradio import trellis

from .timing import Timer


def _machine(inputs: int, states: int, outputs: int) -> Any:
    branches = np.arange(inputs * states)
    return trellis.fsm(
        inputs,
        states,
        outputs,
        (branches % states).tolist(),
        ((branches + branches // states) % outputs).tolist(),
    )


def _rate(
    timer: Timer, block: Any, first: Any, second: Any, k: int, iterations: int, metrics: int
) -> float:
    make = partial(
        block,
        first,
        0,
        -1,
        second,
        0,
        -1,
        trellis.interleaver(k, 1),
        k,
        iterations,
        trellis.TRELLIS_SUM_PRODUCT,
    )
    return (
        timer.stream(make, np.random.default_rng(1).random(k * metrics, np.float32), k * metrics)
        / metrics
    )


def serial(timer: Timer, k: int, iterations: int) -> float:
    """Its inner code must take the outer one's two bits in one step."""
    return _rate(
        timer, trellis.sccc_decoder_b, _machine(2, 8, 4), _machine(4, 2, 4), k, iterations, 4
    )


def parallel(timer: Timer, k: int, iterations: int) -> float:
    return _rate(
        timer, trellis.pccc_decoder_b, _machine(2, 8, 4), _machine(2, 8, 2), k, iterations, 8
    )
