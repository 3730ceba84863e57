"""Learns a constellation over a two-way link, while test data flows."""

import itertools
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

from gnuradio import gr

from ..blocks.learning_blocks import learning_decoder, learning_encoder
from ..blocks.python_block import run_to_end
from ..core.errors import DataLostError
from ..core.progress import SILENT, Progress, Watchdog
from ..protocols.learning import LearningReceiver, LearningSender
from .air import Air
from .duplex import Duplex, open_duplex
from .feeder import Feeder
from .inlet import Origin
from .outlet import Destination

#: Bursts of data after the last trial, which tell the receiver the result.
_LAST_BURSTS = 100
#: Seconds after which a receiver that takes no more samples is taken to have left.
_RECEIVER_LEFT = 3


@dataclass(frozen=True)
class Learning:
    """Both ends begin with `code` and `mod`. The model is saved under the name `output`."""

    code: str
    mod: str
    steps: int
    output: str
    timeout: float = 30.0


class Learned(NamedTuple):
    """The ends that ran in this process."""

    sender: LearningSender | None
    receiver: LearningReceiver | None


def _test_data() -> Iterator[bytes]:
    for number in itertools.count():
        time.sleep(0.01)  # probes would wait behind full queues of data
        yield number.to_bytes(1300, "big")


def _run(
    near: learning_encoder | None,
    far: learning_decoder | None,
    modems: tuple[Duplex, Duplex],
    learning: Learning,
    progress: Progress,
) -> Learned:
    flowgraph, watchdog, done_at = gr.top_block("learnphy_learn"), Watchdog(), None
    if near:
        modems[0].attach(flowgraph, near, hears="feedback")
    if far:
        modems[1].attach(flowgraph, far, sends="feedback")

    def tick() -> bool:
        nonlocal done_at
        modems[0].inlet.warn(progress)
        if near:
            gmi = f"GMI {max(near.end.trials[-1][1:]):.3f}" if near.end.trials else ""
            progress.update("Learning", near.end.step, learning.steps, gmi)
            done_at = done_at or (feeder.sent if near.end.is_done else None)
            waited = watchdog.seconds((near.end.step, len(near.end.trials)))
        elif far:
            progress.update("Learning", min(far.end.probes, learning.steps), learning.steps)
            waited = watchdog.seconds(far.end.delivered + far.end.failed)
        if far and far.end.sender_is_done:
            return True
        if done_at and not far:
            return bool(feeder.sent > done_at + _LAST_BURSTS or waited > _RECEIVER_LEFT)
        if waited > learning.timeout:
            raise DataLostError(
                f"gave up after {learning.timeout:g} s with nothing from the other end"
            )
        return False

    with ExitStack() as stack:
        if near:
            feeder = stack.enter_context(Feeder(near, _test_data()))
        run_to_end(flowgraph, [near, far], tick)
    return Learned(near.end if near else None, far.end if far else None)


def learn_on_air(learning: Learning, air: Air, progress: Progress = SILENT) -> Learned:
    """Both ends, on a simulated channel."""
    near = learning_encoder(learning.code, learning.mod, learning.steps)
    far = learning_decoder(learning.code, learning.mod, learning.output)
    return _run(near, far, Duplex.simulated(air), learning, progress)


def learn_on_devices(
    learning: Learning,
    is_sender: bool,
    destination: Destination,
    origin: Origin,
    progress: Progress = SILENT,
) -> Learned:
    """One end, which transmits to `destination` and hears the other at `origin`."""
    code, mod, output = learning.code, learning.mod, learning.output
    near = learning_encoder(code, mod, learning.steps, output) if is_sender else None
    far = None if is_sender else learning_decoder(code, mod, output)
    with open_duplex(destination, origin, progress) as modem:
        return _run(near, far, (modem, modem), learning, progress)
