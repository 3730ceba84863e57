"""What a paper's script works with: sweeps, and a report that collects figures and tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..core.progress import Progress
from ..results.plots import figure
from ..results.schema import Result
from ..simulation.experiment import Experiment
from ..simulation.sweep import Effort, Sweeper

Choice = TypeVar("Choice")

#: How a paper's own numbers are drawn.
PUBLISHED = {"marker": "*", "markersize": 12, "markeredgecolor": "k", "linestyle": "", "zorder": 5}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: list[Sequence[str]]

    def markdown(self) -> str:
        head, *body = ("| " + " | ".join(row) + " |" for row in (self.headings, *self.rows))
        return "\n".join([self.title, "", head, "|---" * len(self.headings) + "|", *body])


@dataclass
class Study:
    sweeper: Sweeper
    folder: Path
    is_quick: bool
    seed: int
    progress: Progress
    has_torch: bool = field(default_factory=lambda: bool(find_spec("torch")))
    results: list[Result] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    #: Captions, by the name of the file.
    figures: dict[str, str] = field(default_factory=dict)

    def either(self, quick: Choice, full: Choice) -> Choice:
        return quick if self.is_quick else full

    def effort(self, quick: tuple[int, int], full: tuple[int, int]) -> Effort:
        """Each is (frame errors, frames)."""
        return Effort(*self.either(quick, full), self.seed)

    def curve(self, experiment: Experiment, snrs: Sequence[float], effort: Effort) -> Result:
        self.results.append(self.sweeper.curve(experiment, snrs, effort))
        return self.results[-1]

    def down_to(
        self,
        experiment: Experiment,
        rate: str,
        target: float,
        effort: Effort,
        start: float,
        further: float | None = None,
    ) -> Result:
        """A curve down to the `target` error rate, which then continues to `further` if given."""
        found = self.sweeper.search(experiment, rate, target, effort, start)
        if further:
            last = found["points"][-1]["snr_db"]
            more = self.sweeper.search(experiment, rate, further, effort, last)["points"]
            points = {point["snr_db"]: point for point in found["points"] + more}
            found["points"] = [points[snr] for snr in sorted(points)]
        self.results.append(found)
        return found

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self.tables.append(Table(title, headings, list(rows)))

    @contextmanager
    def figure(self, name: str, caption: str, columns: int = 2, rows: int = 1) -> Iterator[Any]:
        with figure(self.path_of(name, caption), columns, rows=rows) as panels:
            yield panels
            for axes in panels:
                if axes.get_legend_handles_labels()[0] and not axes.get_legend():
                    axes.legend(fontsize=8)

    def path_of(self, name: str, caption: str) -> Path:
        self.figures[f"{name}.png"] = caption
        return self.folder / f"{name}.png"

    def markdown(self) -> str:
        parts = [table.markdown() for table in self.tables]
        parts += [f"{caption}\n\n![{name}]({name})" for name, caption in self.figures.items()]
        return "\n\n".join(parts) + "\n"


class Paper(NamedTuple):
    title: str
    run: Callable[[Study], None]
    #: What the full run took on the core that benchmarks.simulation.slowness() compares with.
    core_minutes: float
    #: Training, which more cores do not shorten.
    serial_minutes: float = 0


def threshold(result: Result) -> float | None:
    """The SNR that down_to() searched for."""
    return result["target"]["snr_db"]


def decibels(value: float | None, digits: int = 2) -> str:
    return "too few errors" if value is None else f"{value:.{digits}f}"


def difference(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second
