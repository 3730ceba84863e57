import math
from pathlib import Path

import click

from ..benchmarks.simulation import slowness
from ..core.errors import pip_command, printable, require
from ..core.files import write_file
from ..papers import PAPERS
from ..papers.study import Study
from ..results.files import paths_for, write_results
from ..results.merging import without_repeats
from ..simulation.checkpoint import Checkpoint
from ..simulation.sweep import Sweeper
from . import options
from .terminal import ProgressBar, note, print_table, say


@click.command()
@click.argument("name", required=False, type=click.Choice(list(PAPERS), case_sensitive=False))
@click.option("--quick", is_flag=True, help="Fewer frames, for rough figures in about a minute.")
@click.option("-o", "--output", metavar="FOLDER", help="[default: reproduced-NAME]")
@options.seed
@options.jobs
@options.scheduler
def command(
    name: str | None,
    quick: bool,
    output: str | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Make a paper's figures and tables again, with its own numbers beside ours."""
    if name is None:
        options.refuse_given("needs a paper's NAME", "quick", "output", "seed", "jobs", "scheduler")
        return print_table(["name", "paper"], ([x, paper.title] for x, paper in PAPERS.items()), 2)
    require("matplotlib", "plotting")
    paper, folder = PAPERS[name], Path(output or f"reproduced-{name}")
    folder.mkdir(parents=True, exist_ok=True)
    counts, workers = Checkpoint(folder / "checkpoint.json"), options.workers_for(jobs, scheduler)
    with ProgressBar() as bar, Sweeper(workers, counts, bar) as sweeper:
        if not quick:
            minutes = (paper.core_minutes / workers.slots() + paper.serial_minutes) * slowness()
            note(
                f"This takes about {math.ceil(minutes)} min on {workers.slots()} cores, and "
                "--quick under 2. If it is stopped, the same command goes on."
            )
        study = Study(sweeper, folder, quick, seed, bar)
        if not study.has_torch:
            note(f"The networks are left out. To add them: {pip_command('torch')}")
        paper.run(study)

    line = options.command_line()
    results = [result | {"command": line} for result in without_repeats(study.results)]
    write_results(paths_for(str(folder / "results")), results)
    write_file(
        folder / "README.md", f"# {paper.title}\n\n    {printable(line)}\n\n{study.markdown()}"
    )
    counts.remove()
    for table in study.tables:
        say(table.title.replace("`", ""))
        print_table(
            [x.replace("`", "") for x in table.headings],
            ([x.replace("`", "") for x in row] for row in table.rows),
        )
        say("")
    say(f"Wrote {', '.join(study.figures)}, the counts and README.md to {folder}")
