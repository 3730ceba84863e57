import math
from pathlib import Path

import click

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
@click.option(
    "--quick", is_flag=True, help="Use fewer frames, to get rough results in about a minute."
)
@click.option(
    "-o", "--output", metavar="FOLDER", help="The folder to write to.  [default: reproduced-NAME]"
)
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
    """Reproduce the figures and tables of a paper.

    The paper's own numbers are shown next to the new results. Without NAME, it lists the papers.
    """
    if name is None:
        options.refuse_given("needs a paper's NAME", "quick", "output", "seed", "jobs", "scheduler")
        return print_table(["name", "paper"], ([x, paper.title] for x, paper in PAPERS.items()), 2)
    require("matplotlib", "plotting")
    paper, folder = PAPERS[name], Path(output or f"reproduced-{name}")
    folder.mkdir(parents=True, exist_ok=True)
    counts, workers = Checkpoint(folder / "checkpoint.json"), options.workers_for(jobs, scheduler)
    with ProgressBar() as bar, Sweeper(workers, counts, bar) as sweeper:
        if not quick:
            from ..benchmarks.simulation import slowness

            minutes = (paper.core_minutes / workers.slots() + paper.serial_minutes) * slowness()
            note(
                f"This takes about {math.ceil(minutes)} min on {workers.slots()} cores, or under "
                "2 min with --quick. If it is interrupted, run the same command again to resume."
            )
        study = Study(sweeper, folder, quick, seed, bar)
        if not study.has_torch:
            note(
                "The neural networks are skipped, because torch is missing. To install it: "
                f"{pip_command('torch')}"
            )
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
