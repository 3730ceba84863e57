import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.learnphy import registry
from gnuradio.learnphy.benchmarks import GROUPS
from gnuradio.learnphy.codes.nr_ldpc import interleaver_hint
from gnuradio.learnphy.core.counts import Counts, wilson_interval
from gnuradio.learnphy.simulation.snr_lists import parse_snrs
from scipy import special, stats
from support import ROOT, learnphy, printed, without


def test_demo_shows_the_gain_and_delivers_the_readme_without_torch(tmp_path):
    output = learnphy("demo", cwd=tmp_path, env=without("torch", tmp_path)).stdout
    rows = re.findall(r"^ *(\d+) +[\d.]+ dB +(\d+) .* +(\d+) \(", output, re.MULTILINE)
    assert [int(points) for points, _, _ in rows] == [16, 64, 256]
    assert all(int(gray) > 1.5 * int(learned) > 0 for _, gray, learned in rows)
    assert f"({(ROOT / 'README.md').stat().st_size} bytes)" in output and "byte for byte" in output
    assert (tmp_path / "constellations.png").read_bytes()[1:4] == b"PNG"
    assert "higher --snr" in learnphy("demo", "--snr", 2, status=1, cwd=tmp_path).stderr


def test_sim_counts_depend_on_the_seed_and_not_on_the_jobs():
    def points(*more):
        return printed(
            "sim", "--code", "rsc-urc:n=240", "--snr", "5:0.5:6", "--min-errors", 30, *more
        )["points"]

    assert points("--jobs", 1) == points("--jobs", 3) != points("--seed", 1)


def test_sim_follows_theory_and_its_limits(tmp_path):
    arguments = "--code uncoded:k=101 --mod qpsk --snr -3,6,30 --min-errors 2000 --max-frames 5001"
    *noisy, clean = printed("sim", *arguments.split(), "--plot", tmp_path / "a.svg")["points"]
    for point in noisy:
        theory = special.erfc(np.sqrt(10 ** (point["snr_db"] / 10) / 2)) / 2
        assert point["ber"] == pytest.approx(theory, rel=0.05)
        assert point["frame_errors"] >= 2000 and point["frames"] < 5001
    assert (clean["frames"], clean["bler"], clean["spectral_efficiency"]) == (5001, 0, 101 / 51)
    assert clean["eb_n0_db"] == pytest.approx(30 - 10 * np.log10(101 / 51))
    assert "Es/N0 (dB)" in (tmp_path / "a.svg").read_text()


def test_intervals_cover_the_truth_when_errors_cluster(rng):
    expected = stats.binomtest(7, 500).proportion_ci(method="wilson")
    assert wilson_interval(7, 500) == pytest.approx(list(expected))
    covered = 0
    for _ in range(400):
        wrong = (rng.random(2000) < 0.02) * rng.integers(1, 60, 2000)
        low, high = Counts.of_frames(wrong, bits=2000 * 500, symbols=1).point(0)["ber_interval"]
        covered += low < 0.02 * 30 / 500 < high
    assert 0.9 < covered / 400 < 0.99


def test_snr_lists():
    assert parse_snrs("5:0.25:6") == [5, 5.25, 5.5, 5.75, 6]
    assert parse_snrs("-1,0:0.1:0.3, 9:-2:6") == [-1, 0, 0.1, 0.2, 0.3, 9, 7]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("sim --snr 1:0:2", "never reaches"),
        ("sim --snr 0:1e-9:5", "limit of 1000"),
        ("sim --snr nan", "neither a number"),
        ("sim --snr 5 --mod qam17", "did you mean"),
        ("sim --snr 5 --plot curve.doc", "must end in"),
        ("sim --snr 5 --plot nowhere/curve.png", "nowhere/curve.png: No such file"),
        ("send absent -o out", "absent: No such file"),
        ("send /dev/zero -o out", "device"),
        ("send absent -o .", "Is a directory"),
        ("capacity --mod file:path=absent.csv", "absent.csv: No such file"),
        ("sim --snr -10:0:2", "write -10:2:0"),
        ("sim --snr 5 --axis ebn0", "--axis needs --plot"),
        ("capacity --code turboae --mod qam16", "--mod cannot be used with --code"),
        ("reproduce --quick", "--quick needs a paper"),
        ("grc --list 9", "takes no file"),
        ("bench turbo --matrix a.alist", "--matrix is for the ldpc group"),
        ("bench modem --aff3ct /bin/true", "--aff3ct is for"),
        ("list 64qam", "did you mean qam64"),
        ("frobnicate", "No such command"),
    ],
)
def test_mistakes_exit_2_with_the_cause(arguments, cause, tmp_path):
    assert cause in learnphy(*arguments.split(), status=2, cwd=tmp_path).stderr
    assert not os.listdir(tmp_path)


def test_list_has_every_name_and_key():
    output = learnphy("list").stdout
    for kind in (registry.CODES, registry.MODULATIONS, registry.CHANNELS):
        for name, family in kind.families.items():
            assert name in output and all(f"{key.name}=" in output for key in family.keys)


def test_list_takes_a_name_or_a_kind():
    output = learnphy("list", "NR-LDPC").stdout
    assert "rate=auto" in output and "qm=1" in output and "turbo" not in output
    assert printed("list", "uncoded") == {"codes": {"uncoded": {"k": 960}}}
    assert printed("list", "channels") == {"channels": printed("list")["channels"]}


def test_near_misses_get_a_note_and_keep_their_meaning():
    arguments = "--code nr-ldpc:qm=4 --mod qam64 --snr 0:10:2 --max-frames 1 --jobs 1 --json"
    done = learnphy("sim", *arguments.split())
    assert "write 0:2:10" in done.stderr and "qm=auto" in done.stderr
    result = json.loads(done.stdout)
    assert [point["snr_db"] for point in result["points"]] == [0] and "qm=4" in result["label"]


def test_what_was_meant_gets_no_note():
    for text in ("0:2:10", "0:10:10", "0:3:10", "5", "10:-2:0", "-4:2:1"):
        parse_snrs(text, pytest.fail)
    for keys, bits in [("", 2), ("qm=1", 6), ("qm=6", 6), ("qm=auto", 6)]:
        assert interleaver_hint(f"nr-ldpc:{keys}", bits) is None
    assert interleaver_hint("nr-ldpc", 6)


def test_an_ascii_terminal_gets_escapes(tmp_path):
    plan = '[[link]]\nlabel = "Café"\ncode = "uncoded"\nsnr = 0\n'
    (tmp_path / "a.toml").write_text(plan, "utf-8")
    (tmp_path / "é.csv").write_text("1,0\n-1,0\n")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONIOENCODING": "ascii"}}
    assert r"Caf\xe9: k = 960" in learnphy("sim", "a.toml", "--jobs", 1, **options).stdout
    table = learnphy("capacity", "--mod", "file:path=é.csv", "--snr", 0, **options).stdout
    assert r"file:path=\xe9.csv" in table and len(set(map(len, table.splitlines()))) == 1


def test_capacities_are_ordered(tmp_path):
    points = printed("capacity", "--mod", "qam16", "--snr", "0,7,30", "--plot", tmp_path / "c.png")[
        "points"
    ]
    assert all(p["gmi"] <= p["dcmc"] + 1e-3 <= p["ccmc"] for p in points)
    assert (points[0]["ccmc"], points[2]["gmi"]) == pytest.approx((1, 4))
    assert points[0]["papr_db"] == pytest.approx(10 * np.log10(1.8), abs=1e-4)


def test_exit_chart_obeys_the_area_property_and_shows_the_tunnel(tmp_path):
    chart = printed("exit-chart", "--mod", "psk8", "--snr", 6, "--plot", tmp_path / "e.png")
    area = {name: np.convolve(chart[name], [0.5, 0.5], "valid").mean() for name in ("rsc", "urc")}
    assert area["rsc"] == pytest.approx(0.5, abs=0.02)
    assert area["urc"] == pytest.approx(chart["demapper"][0], abs=0.02)
    assert chart["trajectory"][-1][0] > 0.99
    assert printed("exit-chart", "--snr", 3)["trajectory"][-1][0] < 0.3


@pytest.mark.parametrize("group", GROUPS)
def test_every_benchmark_runs(group):
    results = printed("bench", group, "--seconds", 0.01)["results"]
    assert results and all(0 < result["value"] < np.inf for result in results)


def test_doctor_passes_and_names_faults():
    assert "FAIL" not in learnphy("doctor").stdout
    broken = learnphy("doctor", status=1, env=os.environ | {"LEARNPHY_SIMD": "mmx"}).stdout
    assert "unset LEARNPHY_SIMD" in broken


def test_importing_loads_nothing_optional():
    script = "import sys; from gnuradio import learnphy; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "gnuradio.learnphy" in loaded
    assert not {"torch", "matplotlib", "scipy", "click", "rich", "safetensors"} & set(loaded)
    assert not [name for name in loaded if re.search("qt", name, re.IGNORECASE)]


def test_without_torch_only_training_and_some_networks_are_missing(tmp_path):
    options = {"cwd": tmp_path, "env": without("torch", tmp_path)}
    assert "pip install torch" in learnphy("train", status=2, **options).stderr
    (tmp_path / "in").write_bytes(bytes(range(256)))
    learnphy("send", "in", "-o", "out", "--mod", "ae8:demapper=neural", **options)
    assert (tmp_path / "out").read_bytes() == bytes(range(256))
    neural = learnphy("sim", "--snr", 5, "--code", "gam:decoder=neural", status=2, **options)
    assert "pip install torch" in neural.stderr


def test_a_checkout_installs_torch_only_for_a_command_that_needs_it(tmp_path):
    installer, calls = tmp_path / "run", tmp_path / "calls"
    installer.write_text(f'#!/bin/sh\necho "$@" >>{calls}\n')
    installer.chmod(0o755)
    variables = without("torch", tmp_path) | {"LEARNPHY_TORCH_INSTALLER": str(installer)}
    words = ["sim", "--snr", 5, "--max-frames", 16, "--code"]
    learnphy(*words, "turboae", env=variables)
    assert not calls.exists()
    failed = learnphy(*words, "turboae:decoder=neural", status=2, env=variables)
    assert calls.read_text() == "torch\n" and "pip install torch" in failed.stderr
