"""Finds the bursts of a sounding in a recording."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..blocks.message_block import CallbackSink, entry
from ..blocks.python_block import run_to_end
from ..core.arrays import Array
from ..core.progress import SILENT, Progress
from ..protocols import sounding
from ..radio.settings import RadioSettings
from .inlet import WIDE_SEARCH, Origin, open_inlet

MOST_BURSTS = 1024


def read_sounding(path: str, progress: Progress = SILENT) -> list[sounding.SoundingBurst]:
    """Up to MOST_BURSTS of its bursts."""
    bursts: list[sounding.SoundingBurst] = []

    def take(metadata: Any, y: Array) -> None:
        burst = sounding.parse(entry(metadata, "format"), y, entry(metadata, "noise_var"))
        if burst and len(bursts) < MOST_BURSTS:
            bursts.append(burst)

    with open_inlet(Origin(RadioSettings(), path, max_offset=WIDE_SEARCH), progress) as inlet:
        flowgraph, sink = gr.top_block("learnphy_sounding"), CallbackSink(np.complex64, take)
        inlet.connect(flowgraph, sink)
        run_to_end(flowgraph, [inlet.source, sink], lambda: len(bursts) >= MOST_BURSTS)
    return bursts
