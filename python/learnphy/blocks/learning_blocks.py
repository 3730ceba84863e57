"""The two ends of a link that learns its constellation.

They go between shapers and synchronisers.
"""

import math
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from .. import registry
from ..core.arrays import Array
from ..core.errors import whole_number
from ..core.files import check_writable
from ..modulations.fitted import FittedModulation
from ..modulations.point_files import write_points
from ..protocols.learning import LearningReceiver, LearningSender
from ..registry import CodeSource, ModulationSource
from .message_block import (
    MessageBlock,
    burst_pdu,
    entry,
    pdu,
    side_information,
    unpack_pdu,
    with_metadata,
    without_side_information,
)

DEFAULT_CODE = "nr-ldpc:k=5280,n=6336,qm=6"
_FEEDBACK, _POINTS = pmt.intern("feedback"), pmt.intern("points")


def _checked(save_as: str) -> str:
    if save_as:
        check_writable(f"{save_as}.csv")
    return save_as


class learning_encoder(MessageBlock):
    """Encodes PDUs of bytes to PDUs of complex64 symbols, while it learns a better constellation.

    It starts from `mod`, and learns only while data flows, for `steps` gradient steps. "feedback"
    takes the return path's PDUs of symbols, and "points" gives the candidate points as a complex64
    PDU. With `save_as`, the current constellation is saved to a .csv file of that name. The
    metadata of "points" has the step, and either the loss of a probe or the gmi of the current
    constellation, both in bits per symbol.
    """

    def __init__(
        self,
        code: CodeSource = DEFAULT_CODE,
        mod: ModulationSource = "qam64",
        steps: int = 1000,
        save_as: str = "",
    ) -> None:
        end = LearningSender(
            registry.binary_code(code),
            registry.modulation(mod),
            whole_number("steps", steps, 1, 10**9),
        )
        self._save_as = _checked(save_as)
        super().__init__("learnphy_learning_encoder", np.uint8)
        self.end = end
        self.message_port_register_out(_POINTS)
        self.message_port_register_in(_FEEDBACK)
        self.set_msg_handler(_FEEDBACK, self._take_feedback)

    def send(self, data: bytes, timeout: float = 10.0) -> bool:
        """Queues one burst, blocking until there is room. Returns False on a timeout."""
        return self.post(pdu(pmt.make_dict(), bytes(data)), timeout=timeout)

    def handle(self, metadata: Any, values: Array) -> None:
        while not self.empty_p(_FEEDBACK):  # the scheduler would serve a busy "in" for ever
            self._take_feedback(self.delete_head_nowait(_FEEDBACK))
        self.publish(burst_pdu(*self.end.data(values.tobytes())), 2, math.inf)
        if request := self.end.next_request(time.monotonic()):
            self.publish(burst_pdu(*request), 2, math.inf)

    def _take_feedback(self, message: Any) -> None:
        self.guarded(_FEEDBACK, lambda: self._learn(*unpack_pdu(message, np.complex64)))

    def _learn(self, metadata: Any, y: Array) -> None:
        before = self.end.model
        noise_var, side = entry(metadata, "noise_var"), side_information(metadata, y)
        self.end.receive(entry(metadata, "format"), y, noise_var, time.monotonic(), side)
        progress = with_metadata(pmt.make_dict(), **self.end.progress)
        self.message_port_pub(_POINTS, pdu(progress, self.end.candidate.astype(np.complex64)))
        if self._save_as and self.end.model != before:
            step, gmi, _ = self.end.trials[-1]
            write_points(
                f"{self._save_as}.csv",
                self.end.link.modulation.points,
                {"steps": step, "gmi": round(gmi, 3)},
            )


class learning_decoder(MessageBlock):
    """Decodes a `learning_encoder`'s PDUs of complex64 symbols to PDUs of bytes.

    Each PDU needs the metadata that a burst synchroniser gives it. "feedback" gives the loss
    reports, as PDUs of symbols for the return path. With `save_as`, the current model is saved to
    .csv and .safetensors files of that name.
    """

    def __init__(
        self, code: CodeSource = DEFAULT_CODE, mod: ModulationSource = "qam64", save_as: str = ""
    ) -> None:
        end = LearningReceiver(registry.binary_code(code), registry.modulation(mod))
        self._save_as = _checked(save_as)
        super().__init__("learnphy_learning_decoder", np.complex64)
        self.end = end
        self.message_port_register_out(_FEEDBACK)

    def handle(self, metadata: Any, values: Array) -> None:
        before = self.end.link
        side, metadata = side_information(metadata, values), without_side_information(metadata)
        data, report = self.end.receive(
            entry(metadata, "format"), values, entry(metadata, "noise_var"), side
        )
        if report:
            self.publish(burst_pdu(*report), 16, 0, _FEEDBACK)
        if data is not None:
            self.publish(pdu(with_metadata(metadata, model=self.end.model), data), 256, 5)
        in_use = self.end.link.modulation
        if self._save_as and self.end.link is not before and isinstance(in_use, FittedModulation):
            in_use.save(
                Path(self._save_as),
                {"channel": "learned over the air", "snr_db": round(entry(metadata, "snr_db"), 1)},
            )
