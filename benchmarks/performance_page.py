"""Measures everything on docs/results/performance.md, and rewrites its tables and its chart.

Usage: ./run python benchmarks/performance_page.py --baseline COMMAND --matrix ALIST

It takes about five minutes, and needs two idle cores. The measurements are kept in
build/performance.json, so `--only` can repeat some of them, or none.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from against_release import choose, compare
from gnuradio.learnphy import benchmarks
from gnuradio.learnphy.benchmarks.cycles import Cycles
from gnuradio.learnphy.benchmarks.report import cells, rounded
from gnuradio.learnphy.benchmarks.timing import Result
from gnuradio.learnphy.core.files import write_file
from gnuradio.learnphy.results.plots import figure

ROOT = Path(__file__).parents[1]
PAGE, CHART = ROOT / "docs/results/performance.md", "../images/peers.png"

#: The groups of `learnphy bench` in each table of details. A new group joins the receivers.
SECTIONS = {
    "codes": ["nr-ldpc", "ldpc", "rsc-urc", "turbo", "short", "aic"],
    "blocks": ["blocks"],
    "simulation": ["sim"],
    "scaling": ["scaling"],
}
ON_OTHER_PAGES = ["codebooks", "own-models"]
GROUPS = [group for group in benchmarks.GROUPS if group not in ON_OTHER_PAGES]
SECTIONS["receivers"] = [x for x in GROUPS if not any(x in some for some in SECTIONS.values())]
RELEASE = "release"
#: These count the start of a flowgraph or a command, so they get twice the time.
SLOW_TO_START = ("modem", "receiver", "rx")

#: A pattern for a result's name, and what that result decides.
HEADLINES = {
    r"Burst receiver, nr-ldpc.*two cores": "The highest sample rate under a full load",
    r"Burst receiver, nr-ldpc.*, 40 bytes": "The highest rate of short packets",
    r"on noise, default": "The highest sample rate between bursts",
    r"on noise, wide": "The same for a radio whose oscillator is far off",
    r"to PDU, nr-ldpc.*1500 bytes, 99th": "How long a packet may take to be delivered",
    r"Burst transmitter, nr-ldpc": "The highest sample rate that can be sent",
    r"NR .16896, 8448., min-sum": "The data rate with long code blocks, on a poor channel",
    r"NR .1056, 528., min-sum": "The same with short code blocks",
    r"RSC-URC n=960, ae8 at 5.5": "The data rate of the learned link, near its threshold",
    r"Neural demapper, ae8": "The highest symbol rate with `demapper=neural`",
}

Grouped = list[tuple[str, Result]]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def summary(result: Result, *left_out: str) -> str:
    """All that was measured, in one cell."""
    forms = {"lone frame": "a lone frame takes {}", "cycles (least)": "cycles: {}", "": "{}"}
    row = cells(result)
    more = [form.format(row[x]) for x, form in forms.items() if row[x] and x not in left_out]
    return "; ".join([f"**{row['ours']}**" if more else row["ours"], *more])


def headlines(results: Grouped) -> dict[str, Result]:
    """By what they decide."""
    found = {}
    for pattern, purpose in HEADLINES.items():
        if matches := [result for _, result in results if re.search(pattern, result.name)]:
            found[purpose] = matches[0]
        else:
            print(f"no result matches {pattern!r}, so that row is left out", file=sys.stderr)
    return found


def release_table(rows: list[dict[str, Any]]) -> str:
    def verdict(row: dict[str, Any]) -> str:
        is_missed = row["target"] and row["target"] > 1 and round(row["ratio"], 2) < row["target"]
        return f"{row['ratio']:.2f}x" + (f" (the aim is {row['target']:g}x)" if is_missed else "")

    if not rows:
        return "These ratios have not been measured on this machine."
    return table(["Work", "Speed over release 1"], ([x["title"], verdict(x)] for x in rows))


def regions(measured: dict[str, Any]) -> dict[str, str]:
    results = results_of(measured)
    first = headlines(results)
    texts = {
        "machine": "The machine is {cpu}, with the SIMD target `{simd}` and GNU Radio "
        "{gnuradio}.".format(**measured["machine"]),
        "headlines": table(
            ["Work", "Result", "What it decides"],
            ([x.name, summary(x, "cycles (least)"), purpose] for purpose, x in first.items()),
        ),
        "chart": f"![Our speed over that of the stock blocks and of AFF3CT]({CHART})",
        "stock": table(
            ["Work", "Ours", "Ours over stock"],
            ([x.name, summary(x), cells(x)["to stock"]] for _, x in results if x.stock),
        ),
        RELEASE: release_table(measured.get(RELEASE, [])),
    }
    rest = [(g, x) for g, x in results if not x.stock and (x.cycles or x not in first.values())]
    for name, groups in SECTIONS.items():
        rows = ([f"`{group}`", x.name, summary(x)] for group, x in rest if group in groups)
        texts[name] = table(["Group", "Work", "Result"], rows)
    return texts


def results_of(measured: dict[str, Any]) -> Grouped:
    def result(row: dict[str, Any]) -> Result:
        cycles = row.get("cycles") and Cycles(*row["cycles"])
        return Result(**{key: x for key, x in row.items() if key != "group"} | {"cycles": cycles})

    return [(group, result(row)) for group in GROUPS for row in measured.get(group, [])]


def rewritten(page: str, texts: dict[str, str]) -> str:
    for name, text in texts.items():
        start, end = f"<!-- generated: {name} -->\n", "<!-- end -->"
        before, found, rest = page.partition(start)
        if not found or end not in rest:
            sys.exit(f"the page has no region named {name}")
        page = f"{before}{start}\n{text}\n\n{rest[rest.index(end) :]}"
    return page


def aff3ct_ratios(page: str) -> dict[str, float]:
    """From the page's own table, since AFF3CT is built and run separately."""
    section = page.split("### AFF3CT")[1].split("\n#")[0]
    return {work: float(x) for work, x in re.findall(r"(?m)^\| (.*?) \|.* ([\d.]+)x \|$", section)}


def draw(path: Path, results: Grouped, aff3ct: dict[str, float]) -> None:
    stock = {x.name.removesuffix(", as a block"): x.value / x.stock for _, x in results if x.stock}
    peers = {"GNU Radio's stock block": stock, "AFF3CT": aff3ct}
    names = [name for ratios in peers.values() for name in ratios]
    with figure(path, size=(9, 1 + 0.3 * len(names))) as (axes,):
        row = 0
        for peer, ratios in peers.items():
            rows, row = range(row, row + len(ratios)), row + len(ratios)
            axes.barh(rows, [x - 1 for x in ratios.values()], left=1, label=peer, zorder=2)
            for y, x in zip(rows, ratios.values(), strict=True):
                axes.text(max(x, 1) * 1.07, y, f"{rounded(x)}x", va="center")
        axes.axvline(1, color="black", linewidth=1)
        axes.set_yticks(range(len(names)), names)
        axes.set_xscale("log")
        every = [1, *stock.values(), *aff3ct.values()]
        axes.set(xlim=(min(every) / 1.5, max(every) * 3), ylim=(len(names) - 0.4, -0.6))
        axes.xaxis.set_major_formatter("{x:g}x")
        axes.set_xlabel("Our speed over the peer's, on one core")
        axes.grid(False, axis="y")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def bench(group: str, seconds: float, matrix: str | None) -> dict[str, Any]:
    command = [sys.executable, "-m", "gnuradio.learnphy", "bench", group, "--json"]
    command += ["--seconds", str(seconds), *(["--matrix", matrix] if group == "ldpc" else [])]
    return json.loads(subprocess.check_output(command))


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = [*GROUPS, RELEASE]
    parser.add_argument("--baseline", help="command of release 1's Python")
    parser.add_argument("--matrix", type=os.path.abspath, help="the WiMAX (576, 288) alist")
    parser.add_argument("--only", nargs="*", choices=parts, default=parts, help="what to measure")
    parser.add_argument("--seconds", type=float, default=0.5, help="as for learnphy bench")
    parser.add_argument("--cpu", help='a description, such as "a two-core AMD EPYC (Zen 4)"')
    parser.add_argument("--page", type=Path, default=PAGE)
    parser.add_argument("--store", type=Path, default=ROOT / "build/performance.json")
    given = parser.parse_args()
    if RELEASE in given.only and not given.baseline:
        parser.error("the ratios to release 1 need --baseline")
    if {RELEASE, "ldpc"} & set(given.only) and not (given.matrix and os.path.isfile(given.matrix)):
        parser.error("the WiMAX rows need --matrix, with the path of that code's alist")
    return given


def main() -> None:
    given = arguments()
    measured = json.loads(given.store.read_text()) if given.store.exists() else {}
    for part in given.only:
        print(f"Measuring {part}", file=sys.stderr)
        if part == RELEASE:
            cases = choose([], given.matrix)
            measured[part] = list(compare(given.baseline, cases, given.matrix, 0.6 * given.seconds))
        else:
            seconds = given.seconds * (2 if part in SLOW_TO_START else 1)
            measured["machine"] = bench(part, seconds, given.matrix)
            measured[part] = measured["machine"].pop("results")
        write_file(given.store, json.dumps(measured, indent=1).encode())
    if missing := [group for group in GROUPS if group not in measured]:
        sys.exit(f"the page is unchanged, since these are not measured yet: {' '.join(missing)}")
    if given.cpu:
        measured["machine"]["cpu"] = given.cpu
    page = rewritten(given.page.read_text(), regions(measured))
    draw(given.page.parent / CHART, results_of(measured), aff3ct_ratios(page))
    write_file(given.page, page.encode())


if __name__ == "__main__":
    main()
