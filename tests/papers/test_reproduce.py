"""A quick run of each paper gives the figures that its page shows, and about the same numbers."""

import re
from importlib.util import find_spec

import numpy as np
import pytest
from gnuradio.learnphy.results.files import read_results
from support import ROOT, learnphy


def measured_cells(text, title):
    """The table under a title, by row and heading, without what it quotes from the paper."""
    table = re.search(re.escape(title) + r"\n\n((?:\|.*\n)+)", text)[1]
    headings, _, *rows = ([x.strip() for x in line.split("|")[1:-1]] for line in table.splitlines())
    return {
        (name, heading): cell
        for name, *cells in rows
        for heading, cell in zip(headings[1:], cells, strict=True)
        if not re.match("Published|The same, in the paper", name) and heading != "The paper's gain"
    }


def decibels(cell):
    return 10 * np.log10(float(cell))


@pytest.mark.parametrize(
    ("name", "page", "scale", "tolerance", "least_cells"),
    [
        ("rsc-urc", "results/rsc-urc", float, 0.3, 16),
        ("gmi", "results/gmi", float, 0.15, 9),
        ("gam", "results/codebooks", float, 0.2, 8),
        ("turboae", "results/turboae", decibels, 3.5, 12),
        ("aic", "results/aic", decibels, 0.3, 60),
    ],
    ids=["rsc-urc", "gmi", "gam", "turboae", "aic"],
)
@pytest.mark.timeout(600)
def test_a_quick_run_agrees_with_the_manual(name, page, scale, tolerance, least_cells, tmp_path):
    manual, folder = (ROOT / f"docs/{page}.md").read_text(), tmp_path / f"reproduced-{name}"
    assert f"\nlearnphy reproduce {name} --quick\n" in manual
    learnphy("reproduce", name, "--quick", "--jobs", 1, cwd=tmp_path)
    made, shown = (
        {x.name for x in folder.glob("*.png")},
        re.findall(rf"images/{name}/(.*png)", manual),
    )
    assert made == set(shown) if find_spec("torch") else made <= set(shown)
    assert read_results(folder / "results.csv") == read_results(folder / "results.json")

    report = (folder / "README.md").read_text()
    title = re.search(r"^(.*)\n\n\|", report, re.MULTILINE)[1]
    quick, full = measured_cells(report, title), measured_cells(manual, title)
    pairs = {x: (quick[x], full[x]) for x in quick if is_figure(quick[x]) and is_figure(full[x])}
    assert len(pairs) >= least_cells
    assert {x: (a, b) for x, (a, b) in pairs.items() if abs(scale(a) - scale(b)) > tolerance} == {}
    # The smallest gain is about as large as the tolerance.
    assert all(float(a) > float(b) / 2 for (_, x), (a, b) in pairs.items() if x == "Gain")


def is_figure(cell):
    return re.fullmatch(r"-?\d+\.\d+(e-\d)?", cell)
