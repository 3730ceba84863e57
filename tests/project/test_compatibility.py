"""A release's public surface, and files that it wrote.

They never change: a new format gets a folder of its own. test_companion.py runs its examples.
"""

import json
import shutil
import subprocess
from importlib.util import find_spec

import numpy as np
import pytest
import surface
from gnuradio import learnphy
from gnuradio.learnphy.results.files import read_results
from gnuradio.learnphy.simulation.checkpoint import Checkpoint
from support import PINNED, ROOT, needs_torch, printed, random_bits, same_rate, with_noise
from support import learnphy as command

RELEASED = json.loads((PINNED / "surface.json").read_text())


@pytest.mark.parametrize(
    ("part", "today"),
    [
        ("python", surface.python_names),
        ("commands", surface.commands),
        ("specs", surface.specs),
        ("forms", surface.forms),
    ],
)
def test_names_arguments_and_defaults(part, today):
    assert list(surface.breaks(RELEASED[part], today())) == []


def test_members_of_what_the_names_return():
    released = {
        name: members
        for name, members in RELEASED["members"].items()
        if find_spec("torch") or "torch" not in name
    }
    assert list(surface.breaks(released, surface.members(RELEASED["python"]))) == []


def test_names_in_the_headers():
    options = ["-std=c++17", "-fsyntax-only", "-I", ROOT / "include"]
    subprocess.run(["c++", *options, PINNED / "names.cc"], check=True)


@pytest.mark.parametrize(
    ("today", "complaint"),
    [
        (lambda a, b=1, c=2, *, d=3: None, None),
        (lambda a=0, b=1: None, None),
        (lambda a: None, "b is gone"),
        (lambda a, b: None, "b/default is gone"),
        (lambda a, b=2: None, "was '1' and is '2'"),
        (lambda a, c=2, b=1: None, "order was"),
        (lambda a, *, b=1: None, "order was"),
        (lambda a, b=1, *, c: None, "c is new and required"),
    ],
)
def test_only_additions_count_as_compatible(today, complaint):
    released = surface.signature_of(lambda a, b=1: None)
    found = " ".join(surface.breaks(released, surface.signature_of(today)))
    assert complaint in found if complaint else not found


def test_a_recording(tmp_path):
    command("rx", PINNED / "burst.sigmf-meta", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_text() == "Pinned in format 1.\n"


@pytest.mark.parametrize("name", ["points", pytest.param("network", marks=needs_torch)])
def test_a_modulation_and_its_demapper(name, rng):
    path = PINNED / f"{name}.csv"
    exact, learned = (
        learnphy.modulation("file", path=path, demapper=x) for x in ("exact", "neural")
    )
    rows = [line.split(",") for line in path.read_text().splitlines() if line[0].isdigit()]
    assert exact.points == pytest.approx([complex(float(i), float(q)) for _, i, q in rows])
    y, noise_var = with_noise(rng, exact.map(random_bits(rng, 4000)), 5)
    true = exact.demap(y, noise_var)
    assert np.abs(learned.demap(y, noise_var) - true).mean() < 0.1 * np.abs(true).mean()


@needs_torch
def test_a_codebooks_network(rng):
    weights = PINNED / "codebook.safetensors"
    code = learnphy.code("gaussian:k=3,n=6,decoder=neural", weights=weights)
    y, noise_var = with_noise(rng, code.encode(random_bits(rng, 2000, 3)), 3)
    best = learnphy.code("gaussian:k=3,n=6").decode(y, noise_var)
    assert (code.decode(y, noise_var) == best).all(1).mean() > 0.95


@pytest.mark.parametrize("name", ["results.json", "results.csv"])
def test_results(name):
    saved = json.loads((PINNED / "results.json").read_text())["results"]
    for old, new in zip(saved, read_results(PINNED / name), strict=True):
        assert all(new[key] == old[key] for key in old.keys() - {"points"})
        for before, now in zip(old["points"], new["points"], strict=True):
            assert all(now[key] == pytest.approx(value) for key, value in before.items())


def test_a_file_of_links_gives_its_results_again():
    now = printed("sim", PINNED / "links.toml")["results"]
    for old, new in zip(read_results(PINNED / "results.json"), now, strict=True):
        assert (old["label"], old["fingerprint"]) == (new["label"], new["fingerprint"])
        first = (result["points"][0] for result in (old, new))
        assert same_rate(*(x[name] for x in first for name in ("frame_errors", "frames")))


def test_a_checkpoint(tmp_path):
    Checkpoint(shutil.copy(PINNED / "sweep.checkpoint", tmp_path / "a")).write()
    points = (
        json.loads(x.read_text())["points"] for x in (tmp_path / "a", PINNED / "sweep.checkpoint")
    )
    assert next(points) == next(points)


@pytest.mark.parametrize(
    ("name", "mark", "arguments"),
    [
        ("points.csv", b"format ", "capacity --mod file:path=points.csv"),
        (
            "points.safetensors",
            b'format\\": ',
            "sim --snr 1 --mod file:path=points.csv,demapper=neural",
        ),
        ("results.json", b'"format": ', "plot results.json"),
        ("sweep.checkpoint", b'format": ', "sim --snr 1 --checkpoint sweep.checkpoint"),
    ],
)
def test_a_later_format_is_named_as_such(name, mark, arguments, tmp_path):
    shutil.copytree(PINNED, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes((PINNED / name).read_bytes().replace(mark + b"1", mark + b"9"))
    assert "needs a newer" in command(*arguments.split(), status=2, cwd=tmp_path).stderr
