"""The receiving end of a measurement. It learns the plan from the bursts themselves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.arrays import Array, noise_var_of
from ..links import Link
from ..native import derive_seed, lib
from . import measurement
from .link_names import Directory, UnknownLinkError, name_of
from .measurement import END, START, Descriptor, Position
from .reception import CLEAN, SideInformation
from .tally import Known, Tally

#: Limits on what senders can make a receiver hold. Bursts beyond them count as foreign.
_MAX_RUNS, _MAX_TALLIES, _MAX_LINKS = 256, 4096, 2 * measurement.MAX_LINKS


class Burst(NamedTuple):
    """As the synchroniser gives it."""

    header: bytes
    symbols: Array
    noise_var: float
    frequency_offset: float = 0.0
    clock_offset_ppm: float = 0.0
    first_sample: int = 0
    side: SideInformation = CLEAN


class Point(NamedTuple):
    """One link at one level of one run. `place` is the link's in the sender's list, and
    `added_snr_db` the SNR that noise was added for.
    """

    place: int
    level: int
    descriptor: Descriptor
    added_snr_db: float | None
    tally: Tally


@dataclass
class Run:
    """What was heard of one sender, from its start to its end or its restart."""

    session: int
    first: Position
    last: Position
    #: The places of its first and last bursts among all that were heard.
    span: tuple[int, int]
    heard: int = 0
    last_sample: int = 0
    descriptors: dict[tuple[int, int], Descriptor] = field(default_factory=dict)
    points: dict[tuple[int, int, float | None], Point] = field(default_factory=dict)
    #: The bursts sent of each (link, level), where this process sent them.
    sent: Counter[tuple[int, int]] = field(default_factory=Counter)
    _known: dict[int, tuple[tuple[int, int], Known]] = field(default_factory=dict)

    @property
    def plan(self) -> Descriptor:
        """Any of its descriptors, for the sizes that they share."""
        return next(iter(self.descriptors.values()))

    def expected(self, index: int, level: int) -> int:
        """The bursts of a link and a level that were sent while the receiver was listening."""
        if self.sent or not self.plan.bursts:
            return self.sent[index, level]
        first, last, bursts = self.first, self.last, self.plan.bursts
        if not first.level <= level <= last.level:
            return 0
        start = first.number + (index < first.link) if level == first.level else 0
        stop = last.number + (index <= last.link) if level == last.level else bursts
        return max(min(stop, bursts) - start, 0)

    def known(self, position: Position, whole: Link) -> Known:
        pair = position.level, position.number // 2
        if position.link not in self._known or self._known[position.link][0] != pair:
            bits = measurement.known_bits(self.session, position, whole)
            self._known[position.link] = pair, Known.of(whole, bits)
        return self._known[position.link][1]


class Meter:
    """`own_links` are used wherever a burst names them. Noise is added for each of `added_snrs`."""

    def __init__(
        self, own_links: Sequence[Link] = (), added_snrs: Sequence[float] = (), seed: int = 0
    ) -> None:
        self._own = [(name_of(whole), whole) for whole in own_links]
        self._added_snrs, self._seed = added_snrs, seed
        self._directory, self._links = Directory(), dict[bytes, Link]()
        self._runs: list[Run] = []
        self._current: dict[int, Run] = {}
        self._tallies = 0
        #: All bursts, those of no measurement, and those on a link that this end does not have.
        self.heard = self.foreign = self.unknown = 0
        self.why_unknown = ""

    def _link(self, index: int, descriptor: Descriptor) -> Link:
        name = descriptor.link_name
        # Links that differ only in their decoders have one name, so their places tell them apart.
        if len(self._own) == descriptor.links and self._own[index][0] == name:
            return self._own[index][1]
        if name not in self._links:
            if len(self._links) == _MAX_LINKS:
                raise UnknownLinkError(f"over {_MAX_LINKS} links have been heard")
            self._links[name] = dict(self._own).get(name) or self._directory.link(name)
        return self._links[name]

    def _run_of(self, session: int, position: Position, burst: Burst) -> Run | None:
        """The burst's run, once its descriptor is known."""
        run, key = self._current.get(session), (position.link, position.level)
        if run and position <= run.last:
            if burst.first_sample < run.last_sample:  # it was cut, and a later burst ended first
                return None
            run = None  # the sender began again
        if not run or key not in run.descriptors:
            descriptor = measurement.read_descriptor(burst.symbols, burst.noise_var, burst.side)
            if not descriptor or position.link >= descriptor.links:
                return None
            if not run:
                if len(self._runs) == _MAX_RUNS:
                    self.foreign += 1
                    return None
                run = self._current[session] = Run(session, position, position, (self.heard, 0))
                self._runs.append(run)
            run.descriptors[key] = descriptor
        run.last, run.span, run.heard = position, (run.span[0], self.heard), run.heard + 1
        run.last_sample = burst.first_sample
        return run

    def _tally(self, run: Run, position: Position, whole: Link, snr_db: float | None) -> Tally:
        key = position.link, position.level, snr_db
        if key not in run.points:
            if self._tallies == _MAX_TALLIES:
                raise UnknownLinkError(f"a measurement has at most {_MAX_TALLIES} points")
            self._tallies += 1
            descriptor = run.descriptors[key[:2]]
            run.points[key] = Point(position.link, position.level, descriptor, snr_db, Tally(whole))
        return run.points[key].tally

    def take(self, burst: Burst) -> Tally | None:
        """Returns the tally that the burst was counted in, if there is one."""
        self.heard += 1
        if not (header := measurement.read_header(burst.header)):
            self.foreign += 1
            return None
        session, position = header
        run = self._run_of(session, position, burst)
        if not run or position.level in (START, END):
            return None
        try:
            return self._count(run, position, burst)
        except UnknownLinkError as error:
            self.unknown, self.why_unknown = self.unknown + 1, str(error)
            return None

    def _count(self, run: Run, position: Position, burst: Burst) -> Tally:
        whole = self._link(position.link, run.descriptors[position.link, position.level])
        y = burst.symbols[measurement.descriptor_symbols() :]
        if len(y) != measurement.frames_a_burst(whole) * whole.symbols:
            raise UnknownLinkError(f"their length does not match {whole}")
        known, tally = run.known(position, whole), self._tally(run, position, whole, None)
        side = burst.side.after(measurement.descriptor_symbols())
        if not tally.add(position.number, known, y, burst.noise_var, side):
            return tally
        tally.note_clocks(burst.frequency_offset, burst.clock_offset_ppm)
        for place, snr_db in enumerate(self._added_snrs):
            if (extra := noise_var_of(snr_db) - 1 / tally.snr) > 0:
                seed = derive_seed(self._seed, self.heard, place)
                noisy = y + lib.complex_gaussian(seed, 0, extra, len(y))
                noisier = self._tally(run, position, whole, snr_db)
                noise = burst.noise_var + extra, side.noisier(extra)
                if noisier.add(position.number, known, noisy, *noise):
                    noisier.note_clocks(burst.frequency_offset, burst.clock_offset_ppm)
        return tally

    def runs(self) -> list[Run]:
        """One sender's runs, in order. Of two that overlap, the shorter is another station's."""
        kept: list[Run] = []
        for run in sorted(self._runs, key=lambda run: -run.heard):
            if all(run.span[1] < other.span[0] or other.span[1] < run.span[0] for other in kept):
                kept.append(run)
        return sorted(kept, key=lambda run: run.span)

    def other_stations(self) -> int:
        """The bursts that were left out as somebody else's."""
        kept = sum(run.heard for run in self.runs())
        return self.foreign + sum(run.heard for run in self._runs) - kept

    def points(self) -> Iterator[tuple[Run, Point]]:
        return ((run, point) for run in self.runs() for point in run.points.values())

    @property
    def has_ended(self) -> bool:
        return any(run.last.level == END for run in self.runs()[-1:])
