"""`learnphy sim` as a function, with a result that shows itself."""

import html
import logging
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import registry
from ..core.errors import printable, quoted, whole_number
from ..core.files import FilePath
from ..links import Link, split_link, whole_link
from ..results.curves import AXES, plot_results
from ..results.files import paths_for, write_results
from ..results.plots import check_plot_path
from ..results.schema import Result
from ..results.tables import table_of
from .experiment import Experiment
from .snr_lists import parse_snrs
from .sweep import Effort, Sweeper
from .workers import Threads


class Sweep:
    """One link's error rates. It is displayed as a table, in a terminal or a notebook.

    `points` has a dictionary for each SNR, as in `learnphy sim --json`. `label` names the curve.
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        self.points: list[dict[str, Any]] = result["points"]
        self.label: str = result["label"]

    def _whole(self) -> Result:
        return self._result | {"label": self.label, "points": self.points}

    def save(self, name: FilePath) -> None:
        """Writes NAME.json and NAME.csv, or only one of them if `name` has that extension."""
        write_results(paths_for(os.fspath(name)), [self._whole()])

    def plot(
        self,
        path: FilePath | None = None,
        *,
        beside: "Sweep | Iterable[Sweep]" = (),
        axis: str = "esn0",
    ) -> Any:
        """Draws the BER and the BLER, with those of any results `beside`, and returns the figure.

        With a `path` that ends in .png, .svg or .pdf it is saved there, and otherwise it is a
        pyplot figure. `axis` is "esn0" or "ebn0".
        """
        if not isinstance(path, str | os.PathLike | None):
            raise ValueError("the first argument is a file's name: give other results as beside=")
        if axis not in AXES:
            raise ValueError(f"axis = {quoted(axis)} is not one of {', '.join(AXES)}")
        sweeps = [self, *([beside] if isinstance(beside, Sweep) else beside)]
        file = None if path is None else check_plot_path(os.fspath(path))
        return plot_results(file, [sweep._whole() for sweep in sweeps], axis)

    def __repr__(self) -> str:
        title, headings, rows = table_of(self._whole())
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in (headings, *rows))
        return "\n".join([printable(title), *lines])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        title, headings, rows = table_of(self._whole())
        body = line("th", headings) + "".join(line("td", row) for row in rows)
        return f"<table><caption>{html.escape(title)}</caption>{body}</table>"


def _is_rebuilt(part: Any) -> bool:
    """Each thread builds a copy from the spec, unless a file that it names may have changed."""
    if isinstance(part, str | None):
        return True
    return part.is_from_spec and not (part.recipe and part.recipe.family.paths(part.recipe.values))


def experiment_of(link: Any, channel: registry.ChannelSource) -> Experiment:
    parts: dict[str, Any] = {"channel": channel}
    if not isinstance(channel, str):
        parts["channel"] = registry.channel(channel)
    if isinstance(link, str):
        parts, rounds = parts | split_link(link), 1
    else:
        whole = whole_link(link)
        parts, rounds = parts | {"code": whole.code, "mod": whole.modulation}, whole.demap_rounds
    labels: dict[str, Any] = {name: x if x is None else str(x) for name, x in parts.items()}
    objects = {name: part for name, part in parts.items() if not _is_rebuilt(part)}
    return Experiment(**labels, demap_rounds=rounds, objects=objects)


def simulate(
    link: Link | registry.CodeSource,
    snr: float | str | Iterable[float],
    channel: registry.ChannelSource = "awgn",
    min_errors: int = Effort.min_errors,
    max_frames: int = Effort.max_frames,
    seed: int = Effort.seed,
    *,
    label: str | None = None,
    jobs: int | None = None,
) -> Sweep:
    """Returns a link's error rates, with the counts that `learnphy sim` gives for the same seed.

    `link` is a link, a symbol code, or a string such as "nr-ldpc+qpsk". `snr` holds the Es/N0
    values in dB, or is text such as "0:0.5:4". A point ends at `min_errors` frame errors or at
    `max_frames`. It runs on `jobs` threads, by default one per core. Only one thread at a time
    calls an object of your own.
    """
    if not isinstance(snr, str):
        snr = ",".join(map(str, np.ravel(list(snr) if np.iterable(snr) else snr).tolist()))  # type: ignore[arg-type]
    if not snr:
        raise ValueError("snr is empty: give at least one Es/N0 in dB")
    snrs = parse_snrs(snr, logging.getLogger(__name__).warning)
    effort = Effort(
        whole_number("min_errors", min_errors, 1, 2**63),
        whole_number("max_frames", max_frames, 1, 2**63),
        whole_number("seed", seed, 0, 2**63 - 1),
    )
    experiment = experiment_of(link, channel)
    threads = Threads(None if jobs is None else whole_number("jobs", jobs, 1, 1024))
    with Sweeper(threads) as sweeper:
        result = sweeper.curve(experiment, snrs, effort)
    return Sweep(result | {"label": str(label or result["label"]), "command": None})
