"""Chooses the levels of a measurement whose sender can see what its receiver has counted."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..links import Link
from .measurement import MAX_BURSTS, MAX_LEVELS, Sender, frames_a_burst
from .meter import Meter, Run

#: Steps in dB, of the search for the waterfall and of the curve.
_COARSE, _FINE, _WIDEST = 1.0, 0.25, 2.0
_DEEPEST_DB = 90
#: A curve begins where this fraction of the frames is lost.
_TOP = 0.8
#: It ends at this fraction of the target.
_BOTTOM = 0.7
#: A curve that falls by less than this factor in a step gets wider steps.
_SHALLOW = 1.4
_MOST_BURSTS_A_ROUND = 256
_PROBE_BURSTS = 8


@dataclass(frozen=True)
class Goal:
    """A curve goes down past `target`. A point ends at `min_errors` or at `bursts`."""

    rate: str = "bler"
    target: float = 1e-2
    min_errors: int = 100
    #: None is enough for `min_errors` at the bottom of the curve.
    bursts: int | None = None
    #: Attenuations in dB. None searches for the waterfall.
    levels: Sequence[float] | None = None


class Round(NamedTuple):
    """Bursts to send. The next round is chosen once these have reached `meter`."""

    meter: Meter
    sender: Sender
    level: int
    attenuation_db: float
    numbers: range
    indices: list[int]


class WaterfallSearch:
    """`meter` gets the curves, and `probe` the few bursts that locate them."""

    def __init__(self, links: Sequence[Link], goal: Goal, session: int) -> None:
        self._links, self._goal = links, goal
        self.meter, self.probe = Meter(links), Meter(links)
        self._senders = {
            self.meter: Sender(links, session),
            self.probe: Sender(links, (session + 1) % 2**16),
        }
        self._sent: Counter[tuple[int, int]] = Counter()
        self._too_weak: list[Link] = []
        self._too_strong: list[Link] = []

    def _counts(self, meter: Meter, index: int, level: int) -> Counter[str]:
        for run in self._own_runs(meter):
            if point := run.points.get((index, level, None)):
                return point.tally.counts
        return Counter()

    def _own_runs(self, meter: Meter) -> list[Run]:
        return [run for run in meter.runs() if run.session == self._senders[meter].session]

    def _rate(self, meter: Meter, index: int, level: int, rate: str) -> float:
        """1 for a link that was not heard."""
        counts = self._counts(meter, index, level)
        errors, total = ("frame_errors", "frames") if rate == "bler" else ("bit_errors", "bits")
        return counts[errors] / counts[total] if counts[total] else 1

    def _most_bursts(self, index: int) -> int:
        goal, whole = self._goal, self._links[index]
        # A lost frame seldom has more than 50 wrong bits.
        bler = goal.target * (max(whole.k / 50, 1) if goal.rate == "ber" else 1)
        enough = math.ceil(2 * goal.min_errors / bler / frames_a_burst(whole))
        return min(goal.bursts or enough, MAX_BURSTS)

    def _is_done(self, index: int, level: int, sent: int) -> bool:
        counts = self._counts(self.meter, index, level)
        is_inaudible = sent >= 16 and not counts["bursts"]
        has_enough = counts["frame_errors"] >= self._goal.min_errors
        return has_enough or is_inaudible or sent >= self._most_bursts(index)

    def _level(self, level: int, attenuation_db: float, indices: list[int]) -> Iterator[Round]:
        """Rounds start small, so that a point full of errors ends soon."""
        sent = 0
        while indices := [index for index in indices if not self._is_done(index, level, sent)]:
            left = min(map(self._most_bursts, indices)) - sent
            size = min(max(sent // 4 * 2, 4), _MOST_BURSTS_A_ROUND, left)
            numbers, sender = range(sent, sent + size), self._senders[self.meter]
            yield Round(self.meter, sender, level, attenuation_db, numbers, indices)
            sent += size
            self._sent.update(dict.fromkeys(((index, level) for index in indices), size))
            for run in self._own_runs(self.meter):
                run.sent = self._sent

    def _tops(self, tops: dict[int, float]) -> Iterator[Round]:
        """Fills in the attenuation at which each link has stopped working."""
        for level in range(1, round(_DEEPEST_DB / _COARSE) + 2):
            if not (left := [index for index in range(len(self._links)) if index not in tops]):
                return
            attenuation_db = (level - 1) * _COARSE
            sender = self._senders[self.probe]
            # An overflow can take a whole round, so a failure must repeat to count.
            for first in range(0, _PROBE_BURSTS, 2):
                if left:
                    numbers = range(first, first + 2)
                    yield Round(self.probe, sender, level, attenuation_db, numbers, left)
                left = [i for i in left if self._rate(self.probe, i, level, "bler") >= _TOP]
            tops |= dict.fromkeys(left, attenuation_db)

    def _curves(self, tops: dict[int, float]) -> Iterator[Round]:
        goal, step, before = self._goal, _FINE, dict[int, float]()
        attenuation_db = math.inf
        for level in range(1, MAX_LEVELS + 1):
            if not tops:
                return
            attenuation_db = max(min(attenuation_db - step, max(tops.values())), 0)
            active = [index for index, top in sorted(tops.items()) if top >= attenuation_db]
            yield from self._level(level, attenuation_db, active)
            rates = {index: self._rate(self.meter, index, level, goal.rate) for index in active}
            is_shallow = all(
                self._rate(self.meter, index, level, "bler") < _TOP
                and before.get(index, math.inf) < _SHALLOW * rates[index]
                for index in active
            )
            step, before = min(2 * step, _WIDEST) if is_shallow else step, rates
            for index, rate in rates.items():
                if rate <= _BOTTOM * goal.target or attenuation_db == 0:
                    del tops[index]
                    step = _FINE
                    self._too_weak += [self._links[index]] * (rate > goal.target)

    def rounds(self) -> Iterator[Round]:
        everyone = list(range(len(self._links)))
        if self._goal.levels is not None:
            for level, attenuation_db in enumerate(self._goal.levels, 1):
                yield from self._level(level, attenuation_db, everyone)
            return
        tops: dict[int, float] = {}
        yield from self._tops(tops)
        self._too_strong = [self._links[index] for index in everyone if index not in tops]
        yield from self._curves(tops | {i: 0 for i in everyone if i not in tops})

    def problems(self) -> list[str]:
        weak = "did not reach the target even at full power. Raise the gain, or --snr."
        strong = f"lost no frames even {_DEEPEST_DB} dB down, so there is no noise on this path."
        return [f"{x} {weak}" for x in self._too_weak] + [f"{x} {strong}" for x in self._too_strong]
