import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click
from click.core import ParameterSource

from .. import registry
from ..channels.flat import check_on_symbols
from ..codes.symbol_code import SymbolCode
from ..core.errors import DataLostError
from ..core.files import check_writable
from ..links import split_link
from ..results.curves import plot_results
from ..results.files import document, paths_for, write_results
from ..results.schema import Result
from ..simulation.air_bench import AirExperiment
from ..simulation.benches import Bench, bench_of
from ..simulation.checkpoint import Checkpoint
from ..simulation.experiment import Experiment
from ..simulation.feedback_bench import FeedbackBench
from ..simulation.plans import MAX_LINKS, overlaid, parse_target, read_plan
from ..simulation.sweep import Effort, Sweeper
from . import options
from .result_tables import print_results
from .terminal import ProgressBar, note, print_json


class _Run(NamedTuple):
    """One link's sweep, checked before any has begun."""

    experiment: Experiment
    label: str
    snrs: list[float]
    target: tuple[str, float] | None
    effort: Effort

    @classmethod
    def of(cls, settings: dict[str, Any]) -> "_Run":
        code = settings.get("code", options.DEFAULT_CODE)
        others = {key: settings[key] for key in ("channel", "demap_rounds") if key in settings}
        if settings.get("air") and options.is_two_way(code):
            raise click.UsageError("for a code with feedback through the modem, use `measure`")
        kind = AirExperiment if settings.get("air") else Experiment
        experiment = kind(code, settings.get("mod"), **others)
        if "folder" in settings:
            experiment = experiment.within(settings["folder"])
        experiment = replace(experiment, mod=options.mod_for(experiment.code, experiment.mod))
        bench, target = bench_of(experiment), settings.get("target")
        if not settings.get("air"):
            check_on_symbols(bench.channel)
        options.describe_channel(bench.channel)
        if {"snr", "ebn0"} <= settings.keys():
            raise click.UsageError("give the SNRs as either Es/N0 or Eb/N0, not both")
        snrs = settings.get("snr") or list(map(bench.es_n0_db, settings.get("ebn0", [])))
        if not (snrs or target):
            raise click.UsageError(f"{bench.label} needs --snr, --ebn0 or --target")
        if target and isinstance(bench, FeedbackBench):
            raise click.UsageError(
                "a code with feedback retransmits until the message is correct, so it takes no "
                "target"
            )
        effort = Effort(**{key: settings[key] for key in vars(Effort()) if key in settings})
        if target and "max_frames" not in settings:
            # An errored frame seldom has more than 50 wrong bits, at the rates that are sought.
            bler = target[1] * (max(bench.k / 50, 1) if target[0] == "ber" else 1)
            effort = replace(
                effort, max_frames=max(effort.max_frames, round(effort.min_errors / bler / 2))
            )
        if isinstance(bench, Bench) and (advice := options.advice_on(code, bench.link)):
            note(advice)
        if target and len(snrs) > 1:
            note(f"A search for a target starts at {snrs[0]:g} dB, and does not use the other SNRs")
        return cls(experiment, settings.get("label", bench.label), snrs, target, effort)

    def sweep(self, sweeper: Sweeper) -> Result:
        if self.target:
            result = sweeper.search(self.experiment, *self.target, self.effort, *self.snrs[:1])
        else:
            result = sweeper.curve(self.experiment, self.snrs, self.effort)
        return result | {"label": self.label, "command": options.command_line()}


def _links(
    plan: str | None, pairs: tuple[str, ...], codes: tuple[str, ...], mods: tuple[str, ...]
) -> list[dict[str, Any]]:
    if (plan or pairs) and (codes or mods):
        raise click.UsageError("--code and --mod cannot be used with --link or a file of links")
    if plan or pairs:
        return (read_plan(plan) if plan else []) + list(map(split_link, pairs))
    codes = codes or (options.DEFAULT_CODE,)
    # Among codes that take the modulations, one that makes its own symbols goes without.
    own = [code for code in codes if registry.is_kind(code, SymbolCode)]
    return [
        {"code": code, "mod": mod}
        for code in codes
        for mod in ((None,) if code in own and len(own) < len(codes) else mods or (None,))
    ]


@click.command()
@click.argument("plan", metavar="[LINKS.toml]", required=False)
@click.option(
    "--code",
    "codes",
    multiple=True,
    metavar="SPEC",
    help=f"The code. `learnphy list` shows the choices.  [default: {options.DEFAULT_CODE}]",
)
@click.option(
    "--mod",
    "mods",
    multiple=True,
    metavar="SPEC",
    help=f"The modulation.  [default: {options.DEFAULT_MOD}]",
)
@click.option(
    "--link",
    "pairs",
    multiple=True,
    metavar="CODE+MOD",
    help="A code and its modulation. Repeat the option to compare several.",
)
@options.demap_rounds
@click.option(
    "--channel",
    "channels",
    multiple=True,
    metavar="SPEC",
    help="The simulated channel.  [default: awgn]",
)
@click.option(
    "--air",
    is_flag=True,
    help="Simulate the whole burst modem, with the channel acting on its samples.",
)
@click.option(
    "--snr",
    type=options.SNRS,
    help="The Es/N0 values, as start:step:stop or a comma-separated list.",
)
@click.option("--ebn0", type=options.SNRS, help="Give the SNRs as Eb/N0 instead.")
@click.option(
    "--target",
    type=options.Parsed("RATE", parse_target),
    help="Search for the SNR that gives ber=X or bler=X, starting at the first SNR given.",
)
@click.option(
    "--min-errors",
    type=click.IntRange(1, 2**63),
    default=Effort.min_errors,
    show_default=True,
    help="End each point after this many frame errors. With --air, it counts bursts with errors.",
)
@click.option(
    "--max-frames",
    type=click.IntRange(1, 2**63),
    help=f"End each point after this many frames.  [default: {Effort.max_frames}, or what a "
    "target needs]",
)
@options.seed
@options.jobs
@options.scheduler
@click.option(
    "-o",
    "--output",
    metavar="NAME",
    help="Save the results to NAME.json and NAME.csv. After an interruption, run the same command "
    "again to resume.",
)
@click.option(
    "--checkpoint", metavar="FILE", help="Keep the error counts in this file, and resume from it."
)
@options.as_json
@options.plot
@options.axis
def command(
    plan: str | None, codes: tuple[str, ...], mods: tuple[str, ...], pairs: tuple[str, ...],
    channels: tuple[str, ...], jobs: int | None, scheduler: str | None, output: str | None,
    checkpoint: str | None, as_json: bool, plot: str | None, axis: str | None, **flags: Any,
) -> None:  # fmt: skip
    """Simulate the error rates of links.

    Repeat --code, --mod or --channel to compare every combination, or name each pair with --link.
    You can also list the links in a TOML file.
    """
    if not plot:
        options.refuse_given("needs --plot", "axis")
    source_of = click.get_current_context().get_parameter_source
    given = {key: x for key, x in flags.items() if source_of(key) != ParameterSource.DEFAULT}
    on = [{"channel": channel} for channel in channels] or [{}]
    settings = [
        overlaid(x, given | y) for x, y in itertools.product(_links(plan, pairs, codes, mods), on)
    ]
    if len(settings) > MAX_LINKS:
        raise click.UsageError(f"{len(settings)} links are over the limit of {MAX_LINKS}")
    runs, paths = list(map(_Run.of, settings)), paths_for(output) if output else []
    for path in paths:
        check_writable(path)

    kept = checkpoint or (f"{output}.checkpoint" if output else None)
    if kept and Path(kept).exists():
        note(f"Resuming from {kept}")
    counts = Checkpoint(kept)
    with (
        ProgressBar() as bar,
        Sweeper(options.workers_for(jobs, scheduler), counts, bar) as sweeper,
    ):
        results = [run.sweep(sweeper) for run in runs]
    write_results(paths, results)
    if as_json:
        print_json(document(results))
    else:
        print_results(results)
    if plot:
        plot_results(
            plot, results, axis or ("ebn0" if all("ebn0" in x for x in settings) else "esn0")
        )
    if not checkpoint:
        counts.remove()
    if missed := [x["label"] for x in results if "target" in x and x["target"]["snr_db"] is None]:
        raise DataLostError(f"the target was not found for {'; '.join(missed)}")
