"""Both ends of a measurement in one process: on simulated air, or on one radio by cable."""

import time
from collections.abc import Iterator
from dataclasses import asdict, replace

from gnuradio import gr

from ..blocks.meter_block import MeterBlock
from ..blocks.python_block import run_to_end
from ..core.arrays import Array
from ..core.errors import DataLostError
from ..core.progress import SILENT, Progress, Watchdog
from ..native import derive_seed
from ..protocols.waterfall import Round, WaterfallSearch
from .air import AMPLITUDE, Air
from .duplex import open_duplex, simulated_path
from .inlet import Origin
from .measure import Keeper, Measured, Saver, attenuated, setup_of
from .outlet import Destination
from .transmit import Player

#: Seconds that a receiver may lag behind a drained transmitter.
_RECEIVER_LAG = 0.3


def _bursts(step: Round) -> Iterator[tuple[bytes, Array]]:
    return step.sender.bursts(step.level, step.attenuation_db, step.numbers, step.indices)


def _show(search: WaterfallSearch, step: Round, progress: Progress) -> None:
    stage = "Finding the waterfall" if step.meter is search.probe else "Measuring"
    progress.update(stage, 0, 1, f"{step.attenuation_db:g} dB down, {step.numbers.stop} bursts")


def measure_on_air(
    search: WaterfallSearch, air: Air, keep: Keeper, progress: Progress = SILENT
) -> None:
    """The attenuation comes after the transmitter's impairments, as a step attenuator would."""
    setup = {"air": "simulated", "radios": [], **asdict(air)}
    with Saver(keep, lambda: Measured(search.meter, setup, search.probe)) as saver:
        for count, step in enumerate(search.rounds()):
            _show(search, step, progress)
            seed = derive_seed(air.seed, count) >> 2
            snr_db = air.snr_db - step.attenuation_db
            outlet, inlet = simulated_path(replace(air, snr_db=snr_db, seed=seed))
            flowgraph, player = gr.top_block("learnphy_measure"), Player(outlet, AMPLITUDE)
            source = player.source(attenuated(player, _bursts(step), 0))
            block = MeterBlock(step.meter, dict)
            outlet.connect(flowgraph, source)
            inlet.connect(flowgraph, block)
            run_to_end(flowgraph, [source, block])
            saver.tick()


def measure_on_radio(
    search: WaterfallSearch,
    destination: Destination,
    origin: Origin,
    keep: Keeper,
    progress: Progress = SILENT,
) -> None:
    """The transmitter's output must reach the receiver's input, through an attenuator."""
    with open_duplex(destination, origin, progress) as modem:
        inlet, outlet = modem.inlet, modem.outlet
        player, block = Player(outlet, modem.amplitude), MeterBlock(search.probe, inlet.troubles)
        rounds, has_ended, watchdog = search.rounds(), False, Watchdog()

        def heard() -> int:
            return search.meter.heard + search.probe.heard

        def pieces() -> Iterator[Array | None]:
            nonlocal has_ended
            while True:
                with block.lock:
                    if not (step := next(rounds, None)):
                        break
                    block.meter = step.meter
                _show(search, step, progress)
                wanted = heard() + len(step.numbers) * len(step.indices)
                yield from attenuated(player, _bursts(step), step.attenuation_db)
                for piece in player.drain():
                    if piece is None and heard() >= wanted:
                        break
                    yield piece
                drained = time.monotonic()
                while heard() < wanted and (
                    time.monotonic() - max(drained, block.last_news) < _RECEIVER_LAG
                ):
                    yield None
            has_ended = True

        flowgraph, source = gr.top_block("learnphy_measure"), player.source(pieces())
        outlet.connect(flowgraph, source)
        inlet.connect(flowgraph, block)

        def tick() -> bool:
            inlet.warn(progress)
            with block.lock:
                saver.tick()
            if watchdog.seconds(outlet.taken()) > destination.timeout:
                raise DataLostError(f"the device accepted no samples for {destination.timeout:g} s")
            return has_ended

        def current() -> Measured:
            return Measured(search.meter, setup_of(inlet, outlet.port.settings), search.probe)

        with Saver(keep, current) as saver:
            run_to_end(flowgraph, [source, block], tick)
