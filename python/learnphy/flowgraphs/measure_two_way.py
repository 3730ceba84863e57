"""Measures codes with feedback over the two-way link: a session for each link at each level."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from gnuradio import blocks, gr

from ..blocks.arq_meter_blocks import MeasuringReceiver, MeasuringSender
from ..blocks.python_block import run_to_end
from ..codes.feedback import FeedbackCode
from ..core.errors import DataLostError
from ..core.progress import SILENT, Progress
from ..modulations.base import Modulation
from ..protocols.arq_monitor import ArqMonitor
from .air import Air
from .duplex import Duplex, open_duplex
from .inlet import Origin
from .measure import setup_of
from .outlet import Destination

#: Is given the sessions so far, each with its attenuation if that is known, and the set-up.
SessionKeeper: TypeAlias = Callable[[Sequence[tuple[ArqMonitor, float | None]], Any], None]
#: Seconds without progress after which a simulated link has failed.
_SIMULATED_TIMEOUT = 5
#: Seconds after its last session for which a receiver waits for another.
_LINGER = 5


@dataclass(frozen=True)
class TwoWayPlan:
    """`levels` are attenuations in dB of the forward path."""

    links: list[tuple[FeedbackCode, Modulation]]
    levels: Sequence[float]
    messages: int

    def sessions(self) -> Iterator[tuple[float, FeedbackCode, Modulation]]:
        return ((level, *link) for level in self.levels for link in self.links)


def _is_over(sender: MeasuringSender, level_db: float, progress: Progress) -> bool:
    """A session that fails keeps the messages that it delivered, and the next one goes on."""
    name = f"{sender.monitor and sender.monitor.code}, {level_db:g} dB down"
    progress.update("Measuring", sender.end.delivered, sender.end.messages, name)
    try:
        if sender.error:
            raise sender.error
        return sender.tick()
    except DataLostError as error:
        sender.error = None
        progress.notes([f"Warning: {name}: {error}"])
        return True


def measure_two_way_on_air(
    plan: TwoWayPlan, air: Air, keep: SessionKeeper, progress: Progress = SILENT
) -> None:
    """Both directions are attenuated alike."""
    done: list[tuple[ArqMonitor, float | None]] = []
    for count, (level_db, code, mod) in enumerate(plan.sessions()):
        near = MeasuringSender(code, mod, plan.messages, _SIMULATED_TIMEOUT)
        far, flowgraph = MeasuringReceiver([(code, mod)]), gr.top_block("learnphy_measure")
        path = replace(air, snr_db=air.snr_db - level_db, seed=air.seed + 2 * count)
        for modem, station in zip(Duplex.simulated(path), (near, far), strict=True):
            modem.attach(flowgraph, station)
        try:
            run_to_end(flowgraph, [far], partial(_is_over, near, level_db, progress))
        finally:
            done += [(_with_errors(near, far), level_db)]
            keep(done, {"air": "simulated", "radios": [], **asdict(air)})


def _with_errors(near: MeasuringSender, far: MeasuringReceiver | None) -> ArqMonitor:
    """Only the receiver knows of wrong messages, and only the sender of lost bursts."""
    assert near.monitor
    if far and far.sessions:
        for name in ("frame_errors", "bit_errors", "bit_errors_squared"):
            near.monitor.counts[name] += far.sessions[-1].counts.pop(name, 0)
    return near.monitor


def send_two_way_measurement(
    plan: TwoWayPlan,
    destination: Destination,
    origin: Origin,
    is_loop: bool,
    keep: SessionKeeper,
    progress: Progress = SILENT,
) -> None:
    """With `is_loop` the receiver runs here too, and both share one radio and its cable."""
    done: list[tuple[ArqMonitor, float | None]] = []
    sessions = plan.sessions()
    level_db = next(sessions)[0]
    with open_duplex(destination, origin, progress) as modem:
        near = MeasuringSender(*plan.links[0], plan.messages, destination.timeout)
        far = MeasuringReceiver(plan.links) if is_loop else None
        attenuator = blocks.multiply_const_cc(10 ** (-level_db / 20))
        flowgraph, is_over = gr.top_block("learnphy_measure"), False
        modem.attach(flowgraph, near, also=far, through=attenuator)

        def finish() -> None:
            done.append((_with_errors(near, far), level_db))
            keep(done, setup_of(modem.inlet, modem.outlet.port.settings))

        def tick() -> bool:
            nonlocal level_db, is_over
            modem.inlet.warn(progress)
            if not is_over and (is_over := _is_over(near, level_db, progress)):
                finish()
            if not (is_over and modem.outlet.is_drained()):
                return False
            if not (following := next(sessions, None)):
                return True
            level_db, is_over = following[0], False
            attenuator.set_k(10 ** (-level_db / 20))
            near.begin(*following[1:])
            return False

        try:
            run_to_end(flowgraph, [far], tick)
        finally:
            if not is_over:
                finish()


def answer_two_way_measurement(
    links: list[tuple[FeedbackCode, Modulation]],
    destination: Destination,
    origin: Origin,
    keep: SessionKeeper,
    progress: Progress = SILENT,
) -> None:
    """Answers sessions until the sender has been silent for a while."""
    with open_duplex(destination, origin, progress) as modem:
        far, flowgraph, kept = MeasuringReceiver(links), gr.top_block("learnphy_measure"), 0
        modem.attach(flowgraph, far)

        def save(count: int) -> None:
            setup = setup_of(modem.inlet, modem.outlet.port.settings)
            keep([(session, None) for session in far.sessions[:count]], setup)

        def tick() -> bool:
            nonlocal kept
            modem.inlet.warn(progress)
            progress.update("Measuring", far.end.delivered, far.end.messages or 1)
            if (finished := len(far.sessions) - (not far.end.fin_received)) > kept:
                save(kept := finished)
            timeout = min(destination.timeout, _LINGER if far.end.is_done else destination.timeout)
            return time.monotonic() - far.last_news > timeout

        try:
            run_to_end(flowgraph, [far], tick)
        finally:
            save(len(far.sessions))
