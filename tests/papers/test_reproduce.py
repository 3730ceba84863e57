"""A quick run of each paper gives the figures that its page shows, and about the same numbers."""

import re
from importlib.util import find_spec

import numpy as np
import pytest
from gnuradio.learnphy.results.files import read_results
from support import ROOT, learnphy


def numbers_of(text, title):
    """The cells of the table under a title, by the first of their row."""
    rows = {}
    for line in re.search(re.escape(title) + r"\n\n((?:\|.*\n)+)", text)[1].splitlines()[2:]:
        name, *cells = (cell.strip() for cell in line.split("|")[1:-1])
        rows.setdefault(name, []).extend(cells)
    return rows


@pytest.mark.parametrize(
    ("name", "page", "scale", "tolerance"),
    [
        ("rsc-urc", "rsc-urc", float, 0.4),
        ("gmi", "ldpc", float, 0.2),
        ("gam", "codebooks", float, 0.3),
        ("turboae", "turboae", lambda x: np.log2(float(x)), 1.5),
        ("aic", "feedback", float, 0.2),
    ],
    ids=["rsc-urc", "gmi", "gam", "turboae", "aic"],
)
@pytest.mark.timeout(600)
def test_a_quick_run_agrees_with_the_manual(name, page, scale, tolerance, tmp_path):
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
    full, pairs = numbers_of(manual, title), []
    for row, cells in numbers_of(report, title).items():
        pairs += [x for x in zip(cells, full[row], strict=False) if all(map(is_figure, x))]
    assert len(pairs) >= 8
    assert [x for x in pairs if abs(scale(x[0]) - scale(x[1])) > tolerance] == []


def is_figure(cell):
    return re.fullmatch(r"-?\d+\.\d+(e-\d)?", cell)
