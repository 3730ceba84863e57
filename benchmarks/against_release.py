"""The speed of this checkout as a ratio to another release's.

Usage: ./run python benchmarks/against_release.py --baseline "../release-1/run python" [CASE ...]

Each release has a process of its own. They take turns on the same core, and each rate is the median
of its turns. A CASE is a name from `release_cases`, or the start of several.
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median
from typing import Any

from release_cases import Case, Job, Setup, Timed, find_cases


def rate_of(job: Job, cores: int, seconds: float) -> float:
    clock = time.process_time if cores == 1 else time.perf_counter
    amount, taken, end = 0.0, 0.0, time.perf_counter() + seconds
    while not taken or time.perf_counter() < end:
        started = clock()
        done = job.work()
        done = done if isinstance(done, Timed) else Timed(job.amount, clock() - started)
        amount, taken = amount + done.amount, taken + done.seconds
    return amount / taken


def serve(setup: Setup) -> None:
    """Answers each line of [case, seconds] with a line of [rate, note]."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # GNU Radio logs to the standard output
    cases, allowed, prepared = find_cases(), sorted(os.sched_getaffinity(0)), None
    for line in sys.stdin:
        name, seconds = json.loads(line)
        case = cases[name]
        if name != prepared:
            os.sched_setaffinity(0, allowed[-case.cores :])
            job, prepared = case.prepare(setup), name
            job.work()
        print(json.dumps([rate_of(job, case.cores, seconds), job.note]), file=answers, flush=True)


def start(python: list[str], setup: Setup) -> subprocess.Popen[str]:
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [*python, os.path.abspath(__file__), "--serve", json.dumps(setup)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | one_thread,
    )


def ask(release: subprocess.Popen[str], name: str, seconds: float) -> tuple[float, str]:
    print(json.dumps([name, seconds]), file=release.stdin, flush=True)
    if not (answer := release.stdout.readline()):
        sys.exit(f"the case {name} failed in {release.args[0]}")
    return json.loads(answer)


def choose(names: list[str], matrix: str | None) -> dict[str, Case]:
    cases = find_cases()
    for name in names:
        if not any(known.startswith(name) for known in cases):
            sys.exit(f"no case begins with {name!r}: choose from {', '.join(cases)}")
    chosen = {}
    for name, case in cases.items():
        if name in names or name.startswith(tuple(set(names) - set(cases)) if names else ""):
            if case.needs_matrix and not matrix:
                print(f"{name} is left out, since it needs --matrix", file=sys.stderr)
            else:
                chosen[name] = case
    return chosen


def compare(
    baseline: str, cases: dict[str, Case], matrix: str | None, seconds: float = 0.5, turns: int = 5
) -> Iterator[dict[str, Any]]:
    with ExitStack() as stack:
        releases = [
            stack.enter_context(start(shlex.split(baseline), Setup(True, matrix))),
            stack.enter_context(start([sys.executable], Setup(False, matrix))),
        ]
        for name, case in cases.items():
            runs = [[ask(release, name, seconds) for release in releases] for _ in range(turns)]
            before, now = (median(run[side][0] for run in runs) for side in (0, 1))
            yield {
                "name": name,
                "title": case.title,
                "unit": case.unit,
                "baseline": before,
                "ours": now,
                "ratio": now / before,
                "target": case.target,
                "notes": [note for _, note in runs[-1]],
            }


def line_of(row: dict[str, Any]) -> str:
    line = "{name}: {baseline:.4g} to {ours:.4g} {unit}, {ratio:.2f}x".format(**row)
    line += f" (target {row['target']:g}x)" if row["target"] else ""
    return line + ("; baseline: {}; now: {}".format(*row["notes"]) if any(row["notes"]) else "")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--baseline", required=True, help="command of the other release's Python")
    parser.add_argument("--matrix", type=os.path.abspath, help="the WiMAX (576, 288) alist")
    parser.add_argument("--seconds", type=float, default=0.5, help="length of one turn")
    parser.add_argument("--turns", type=int, default=5, help="turns that each release takes")
    parser.add_argument("--json", action="store_true", help="print JSON")
    given = parser.parse_args()
    if given.turns < 1 or not 0 < given.seconds < 3600:
        parser.error("--turns must be at least 1, and --seconds between 0 and 3600")
    cases = choose(given.cases, given.matrix)
    rows = compare(given.baseline, cases, given.matrix, given.seconds, given.turns)
    if given.json:
        print(json.dumps(list(rows), indent=1))
    else:
        for row in rows:
            print(line_of(row), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        serve(Setup(*json.loads(sys.argv[2])))
    else:
        main()
