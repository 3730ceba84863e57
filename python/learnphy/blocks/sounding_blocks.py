"""Sends a sounding, and finds one in a recording."""

import math
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..arrays import Array
from ..modem import sounding
from ..modulations.base import Modulation
from ..radio.recordings import Recording
from ..radio.survey import Layout
from .burst_blocks import burst_synchroniser
from .front_end import to_two_samples_a_symbol
from .message_block import CallbackSink, MessageBlock, burst_pdu, fact
from .python_block import run_to_end
from .recording_blocks import RecordingSource

MOST_BURSTS = 1024


class SoundingEncoder(MessageBlock):
    """Each PDU, whatever its bytes, gives the next burst's symbols."""

    def __init__(self, mod: Modulation) -> None:
        super().__init__("learnphy_sounding_encoder", np.uint8)
        self._mod, self._number = mod, 0

    def handle(self, facts: Any, values: Array) -> None:
        name, symbols = sounding.burst(self._mod, self._number)
        self._number += 1
        self.publish(burst_pdu(name, symbols), 16, math.inf)


def read_sounding(recording: Recording, layout: Layout, max_offset: float) -> list[sounding.Heard]:
    """Up to MOST_BURSTS of its bursts."""
    bursts: list[sounding.Heard] = []

    def take(facts: Any, y: Array) -> None:
        burst = sounding.heard(fact(facts, "format"), y, fact(facts, "noise_var"))
        if burst and len(bursts) < MOST_BURSTS:
            bursts.append(burst)

    ratio = layout.samples_per_symbol
    centre = layout.centre * ratio * (-1 if layout.mirrored else 1)
    source = RecordingSource(recording, round(8192 * ratio))
    mirror = [blocks.conjugate_cc()] if layout.mirrored else []
    front_end = to_two_samples_a_symbol(ratio, centre, max_offset)[0]
    synchroniser, sink = burst_synchroniser(max_offset), CallbackSink(np.complex64, take)
    flowgraph = gr.top_block("learnphy_sounding")
    flowgraph.connect(source, *mirror, *front_end, synchroniser)
    flowgraph.msg_connect(synchroniser, "out", sink, "in")
    run_to_end(flowgraph, [source, sink], lambda: len(bursts) >= MOST_BURSTS)
    return bursts
