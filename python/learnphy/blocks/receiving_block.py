"""A base for Python blocks that take received symbols, whose level may not be known."""

from typing import Any

import numpy as np

from ..core.arrays import Array
from ..modulations.base import Modulation
from ..native import lib
from .arguments import number_or_auto
from .python_block import RECEIVER_ITEMS, FrameBlock, NoiseAware


class ReceivingBlock(FrameBlock, NoiseAware):
    """Frames of symbols in, and optionally their gains.

    With a `modulation` the level is estimated blindly, and otherwise from the decisions.
    """

    def __init__(
        self,
        name: str,
        out_type: type,
        symbols: int,
        out_size: int,
        noise_var: float | str,
        modulation: Modulation | None,
    ) -> None:
        super().__init__(name, np.complex64, out_type, symbols, out_size, most_inputs=2)
        self.ask_for_large_batches(RECEIVER_ITEMS)
        self._levels = lib.level_estimator(modulation.points.tolist() if modulation else [])
        self._is_blind, self._has_started, self._estimates = bool(modulation), False, False
        self.listen_for_noise_var(noise_var)

    def _receive(self, y: Array, noise_var: float, h: Array | None) -> Array:
        raise NotImplementedError

    def _encode(self, bits: Array) -> Array:
        raise NotImplementedError

    def noise_var(self) -> float:
        """Returns the noise variance N0 that is in use, with Es = 1."""
        return self._levels.noise_var() if self._estimates else self._noise_var

    def set_noise_var(self, noise_var: float | str) -> None:
        """Sets the noise variance N0, with Es = 1, or has it estimated with "auto"."""
        if (known := number_or_auto("noise_var", noise_var)) is not None:
            super().set_noise_var(known)
        self._estimates = known is None

    def gain(self) -> float:
        """Returns the amplitude that the symbols are divided by: 1 unless it is estimated."""
        return self._levels.gain() if self._estimates else 1.0

    def process(self, *frames: Array) -> Array:
        y, h = frames[0], frames[1] if frames[1:] else None
        if not self._estimates:
            return self._receive(y, self._noise_var, h)
        if not self._has_started:
            self._has_started = True
            self._levels.observe(*_rows(y, h, 0, self._frames_in(self._levels.look_ahead)))
        step = self._frames_in(self._levels.update_symbols)
        return np.concatenate(
            [self._estimated(*_rows(y, h, first, step)) for first in range(0, len(y), step)]
        )

    def _frames_in(self, symbols: int) -> int:
        return -(-symbols // self._in_size)

    def _estimated(self, y: Array, h: Array | None) -> Array:
        levels = self._levels
        levels.observe(y, h)
        for _ in range(2 if levels.needs_decisions() else 1):
            with np.errstate(invalid="ignore", over="ignore"):  # bad samples become erasures
                scaled = y / np.float32(levels.gain())
            result = self._receive(scaled, levels.noise_var(), h)
            if not self._is_blind:
                levels.observe_decisions(y, h, self._encode(result))
        return result


def _rows(y: Array, h: Array | None, first: int, count: int) -> tuple[Array, Any]:
    rows = slice(first, first + count)
    return y[rows], None if h is None else h[rows]
