"""The two ends of a measurement, which need no contact but the bursts themselves."""

import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from gnuradio import gr

from ..blocks.meter_block import MeterBlock
from ..blocks.python_block import run_to_end
from ..core.arrays import Array
from ..core.progress import SILENT, Progress
from ..links import Link
from ..protocols.measurement import END, START, Sender
from ..protocols.meter import Meter
from .inlet import Inlet, Origin, open_inlet
from .outlet import Destination, open_outlet
from .transmit import Player, Transmission

_SECONDS_BETWEEN_SAVES = 3


@dataclass(frozen=True)
class Plan:
    """`levels` are attenuations in dB, or the radio's gains if `is_gain`."""

    links: Sequence[Link]
    levels: Sequence[float]
    #: For each link at each level.
    bursts: int
    is_gain: bool = False
    #: It chooses the data. None draws a new one, so that two stations differ.
    seed: int | None = None

    @property
    def session(self) -> int:
        return secrets.randbits(16) if self.seed is None else self.seed % 2**16


class Measured(NamedTuple):
    """`setup` describes the air and the radios. `probe` holds bursts that are in no point."""

    meter: Meter
    setup: dict[str, Any]
    probe: Meter | None = None


#: Is given the measurement so far: now and then, and at the end, even after Ctrl-C.
Keeper: TypeAlias = Callable[[Measured], None]


def attenuated(
    player: Player, bursts: Iterable[tuple[bytes, Array]], attenuation_db: float
) -> Iterator[Array]:
    scale = 10 ** (-attenuation_db / 20)
    for burst in bursts:
        samples = player.shape(*burst)
        samples *= scale
        yield samples


def _pieces(player: Player, plan: Plan, sender: Sender) -> Iterator[Array | None]:
    tuner, numbers = player.outlet.port.tuner, range(plan.bursts)
    strongest = max(plan.levels) if plan.is_gain else min(plan.levels)

    def play(level_db: float, make: Callable[[float], Any]) -> Iterator[Array | None]:
        if not (plan.is_gain and tuner):
            yield from attenuated(player, make(level_db), level_db)
            return
        yield from player.drain()  # what is still queued belongs to the last gain
        actual = tuner.gain(level_db)
        yield from player.outlet.lead_in()
        yield from attenuated(player, make(level_db if actual is None else actual), 0)

    yield from play(strongest, lambda _: sender.markers(START))
    for level, asked in enumerate(plan.levels, 1):
        yield from play(asked, lambda db, level=level: sender.bursts(level, db, numbers))  # type: ignore[misc]
    yield from play(strongest, lambda _: sender.markers(END))


def send_measurement(
    plan: Plan, destination: Destination, progress: Progress = SILENT
) -> Transmission:
    """Sends every link at each level in turn."""
    sender = Sender(plan.links, plan.session, len(plan.levels), plan.bursts, plan.is_gain)
    description = f"a measurement of {'; '.join(map(str, plan.links))}"
    if plan.is_gain:
        destination = replace(destination, radio=replace(destination.radio, gain=min(plan.levels)))
    with open_outlet(destination, description, progress) as outlet:
        if plan.is_gain and (tuner := outlet.port.tuner):
            tuner.check("gain", max(plan.levels))
        player, total = Player(outlet, destination.amplitude), len(plan.links) * len(plan.levels)
        total *= plan.bursts
        player.play(_pieces(player, plan, sender), total, destination.timeout, progress)
    return Transmission(description, total, 1, player.samples, [outlet.port.settings])


def setup_of(inlet: Inlet, *others: dict[str, Any]) -> dict[str, Any]:
    return {
        "air": "recording" if inlet.recording else "device",
        "radios": [inlet.settings, *others],
        "overflows": inlet.overflows,
        "clipping": inlet.clipping,
        "unreadable_headers": inlet.synchroniser.bad_headers(),
    }


class Saver:
    """Hands the keeper the measurement every few seconds, and on leaving."""

    def __init__(self, keep: Keeper, current: Callable[[], Measured]) -> None:
        self._keep, self._current, self._saved = keep, current, time.monotonic()

    def tick(self) -> None:
        if time.monotonic() - self._saved > _SECONDS_BETWEEN_SAVES:
            self._keep(self._current())
            self._saved = time.monotonic()

    def __enter__(self) -> "Saver":
        return self

    def __exit__(self, *_: object) -> None:
        self._keep(self._current())


def status_of(meter: Meter) -> tuple[int, int, str]:
    """The bursts that have passed, those in the plan, and a line on the latest point."""
    runs = meter.runs()
    if not runs or not runs[-1].points:
        return 0, 1, "waiting for a sender"
    run, plan = runs[-1], runs[-1].plan
    tally = next(reversed(run.points.values())).tally
    done = (min(run.last.level - 1, plan.levels) * plan.bursts + run.last.number) * plan.links
    total = max(plan.levels * plan.bursts * plan.links, done, 1)
    counts = f"{tally.counts['frame_errors']} errors in {tally.counts['frames']} frames"
    return done, total, f"level {min(run.last.level, plan.levels or END)}: {counts}"


def receive_measurement(
    origin: Origin, meter: Meter, keep: Keeper, progress: Progress = SILENT
) -> None:
    """Reads a recording to its end. Live, it stops when the sender does, or at the timeout."""
    with open_inlet(origin, progress) as inlet:
        flowgraph, block = gr.top_block("learnphy_measure"), MeterBlock(meter, inlet.troubles)
        inlet.connect(flowgraph, block)

        def tick() -> bool:
            inlet.warn(progress)
            with block.lock:
                progress.update("Measuring", *status_of(meter))
                saver.tick()
                if meter.has_ended and not inlet.recording:
                    return True
            return bool(origin.timeout and time.monotonic() - block.last_news > origin.timeout)

        with Saver(keep, lambda: Measured(meter, setup_of(inlet))) as saver:
            run_to_end(flowgraph, [inlet.source, block], tick)
        inlet.warn(progress)
