"""Options that several commands share, so that each has one spelling and one default."""

import math
import shlex
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import click
from click.core import ParameterSource

from .. import registry
from ..codes.feedback import FeedbackCode
from ..codes.nr_ldpc import interleaver_hint
from ..codes.symbol_code import SymbolCode
from ..core.arrays import noise_var_of
from ..core.errors import quoted
from ..links import Link, link
from ..results.curves import AXES
from ..results.plots import check_plot_path
from ..simulation.snr_lists import parse_snrs
from ..simulation.workers import Workers
from .terminal import note

DEFAULT_CODE = "rsc-urc:n=960"
DEFAULT_MOD = "ae8"


class Parsed(click.ParamType):
    """A value read by one of our own functions, whose ValueError becomes a usage error."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)


def real(name: str, low: float, high: float) -> Parsed:
    """A number in a range, also as a fraction. Unlike click's, it refuses NaN."""

    def parse(text: str) -> float:
        try:
            value = float(Fraction(text) if "/" in text else text)
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"{quoted(text)} is not a number from {low:g} to {high:g}")
        return value

    return Parsed(name, parse)


def _one_snr(text: str) -> float:
    first, *rest = parse_snrs(text, note)
    if rest:
        raise ValueError(f"{quoted(text)} is several SNRs, and this command takes one")
    noise_var_of(first)
    return first


SNR = Parsed("DB", _one_snr)
SNRS = Parsed("DBS", partial(parse_snrs, warn=note))

code = click.option(
    "--code",
    default=DEFAULT_CODE,
    show_default=True,
    metavar="SPEC",
    help="The code. `learnphy list` shows the choices.",
)
mod = click.option("--mod", metavar="SPEC", help=f"The modulation.  [default: {DEFAULT_MOD}]")
demap_rounds = click.option(
    "--demap-rounds",
    type=click.IntRange(1, 32),
    default=1,
    help="Demap each LDPC frame up to this many times, using the decoder's extrinsic LLRs after a "
    "failure.",
)
channel = click.option(
    "--channel", default="awgn", show_default=True, metavar="SPEC", help="The simulated channel."
)
seed = click.option("--seed", type=click.IntRange(0, 2**63 - 1), default=0, help="Random seed.")
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    help="The number of cores to use. It does not affect the results.  [default: all]",
)
scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster at this address. It does not affect the results.",
)
axis = click.option(
    "--axis",
    type=click.Choice(list(AXES), case_sensitive=False),
    help="Plot against Es/N0 or Eb/N0.",
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
plot = click.option(
    "--plot",
    type=Parsed("FILE", check_plot_path),
    help="Save a plot to this .png, .svg or .pdf file.",
)


def command_line() -> str:
    return shlex.join(["learnphy", *sys.argv[1:]])


def refuse_given(reason: str, *names: str) -> None:
    """Refuses whichever of the running command's parameters `names` the user gave."""
    context = click.get_current_context()
    for parameter in context.command.params:
        name = parameter.name or ""
        if name in names and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"{max(parameter.opts, key=len)} {reason}")


def workers_for(jobs: int | None, scheduler: str | None) -> Workers:
    if jobs and scheduler:
        raise click.UsageError(
            "--jobs cannot be used with --scheduler: a cluster uses all of its workers' threads"
        )
    if scheduler:
        from ..simulation.cluster import Cluster

        return Cluster(scheduler, note)
    from ..simulation.cores import Cores  # multiprocessing would slow every command's start

    return Cores(jobs)


def is_two_way(code: str | None) -> bool:
    return bool(code and registry.is_kind(code, FeedbackCode))


def mod_for(code: str, mod: str | None) -> str | None:
    """The modulation, with its default for a code that needs one."""
    if mod or registry.is_kind(code, SymbolCode):
        return mod or None
    return "qpsk" if is_two_way(code) else DEFAULT_MOD


def advice_on(code: str, built: Link) -> str | None:
    """For a link that works, but is probably not what was meant by the spec `code`."""
    return built.modulation and interleaver_hint(code, built.modulation.bits_per_symbol)


def link_of(code: str, mod: str | None, demap_rounds: int = 1) -> Link:
    built = link(code, mod_for(code, mod), demap_rounds=demap_rounds)
    if advice := advice_on(code, built):
        note(advice)
    return built


def describe_channel(channel: registry.ChannelSource | None) -> None:
    """Says what was made of the measurements that a channel reads."""
    built = registry.channel(channel or "awgn")
    for impairment in built.before + built.after:
        if impairment.note:
            note(impairment.note)
