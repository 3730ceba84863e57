"""That the benchmarks compare like with like. No test here depends on a speed."""

import json
import re
import shlex
import shutil
import subprocess
import sys

from gnuradio.learnphy.benchmarks import GROUPS
from support import ROOT, STOCK_MATRICES, learnphy, printed

#: Prints AFF3CT's two tables. Like a build for 16 and 32 bits, it refuses 8.
AFF3CT = r"""
import sys
options = dict(zip(sys.argv[1::2], sys.argv[2::2]))
if options.get("-p") == "8":
    sys.exit("(EE) Unsupported bit precision: 8 bits")
rate = 50 if "LEGACY" in options["--dec-type"] else 20
print("#     Es/N0 |    Eb/N0 ||      FRA |       BE |       FE |      BER |      FER ||  SIM_THR")
print("      -0.51 |     2.50 ||     9000 |      310 |       12 | 1.20e-04 | 1.33e-03 ||    9.721")
print(f"# Decoder |   decode_siho |   * ||   563 |   0.50 |  55.00 ||  {rate}.00 |  1.00 |  99.00")
"""


def test_ldpc_peers_run_the_same_rule_and_show_their_accuracy(tmp_path):
    (program := tmp_path / "aff3ct").write_text(f"#!{sys.executable}{AFF3CT}")
    program.chmod(0o755)
    matrix = STOCK_MATRICES / "n_0100_k_0042_gap_02.alist"
    rows = printed("bench", "ldpc", "--seconds", 0.02, "--matrix", matrix, "--aff3ct", program)
    min_sum, min_sum_alone, exact, exact_alone = rows["results"]
    assert min_sum["stock"] is None and exact["stock"] > 0
    ours, stock = map(int, re.search(r": (\d+), stock (\d+)", exact["note"]).groups())
    assert 0.7 * stock < ours < 1.3 * stock
    assert (min_sum_alone["aff3ct"], exact_alone["aff3ct"]) == (50, 20)
    assert re.fullmatch(
        r"ours: 8-bit, .*AFF3CT: 16-bit .*legacy.*, 12 frame errors in 9000", min_sum_alone["note"]
    )


def test_the_stock_demapper_has_a_good_lookup_table():
    for row in printed("bench", "demapper", "--seconds", 0.01)["results"]:
        ours, stock = map(float, re.findall(r"\d\.\d\d", row["note"]))
        assert 0.85 * ours < stock <= ours


def test_no_benchmark_is_imported_until_it_is_run():
    script = """
import sys
from gnuradio import learnphy
print(*(name for name in sys.modules if "learnphy.benchmarks" in name), end=";")
from gnuradio.learnphy import cli
cli.learnphy.get_help(cli.click.Context(cli.learnphy))
print(*(name for name in sys.modules if "learnphy.benchmarks." in name), end="")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ";"


def test_each_group_has_a_table_with_only_its_own_columns():
    output = learnphy("bench", "nr-ldpc", "aic", "--seconds", 0.01).stdout
    _, ldpc, aic = output.split("\nGroup ")
    assert "lone frame" in ldpc and "lone frame" not in aic and "Source encoder" in aic


def script(name, *arguments):
    command = [sys.executable, ROOT / "benchmarks" / name, *map(str, arguments)]
    return subprocess.check_output(command, text=True)


def test_both_releases_decode_the_same_frames():
    baseline = shlex.quote(sys.executable)
    brief = "--seconds", 0.01, "--turns", 1, "--json"
    (row,) = json.loads(
        script("against_release.py", "--baseline", baseline, "ldpc-nr-short", *brief)
    )
    assert row["ratio"] == row["ours"] / row["baseline"] > 0
    assert row["notes"][0] == row["notes"][1] and "frames lost" in row["notes"][0]


def test_the_page_gets_every_result_and_keeps_its_prose(tmp_path):
    for folder in ("results", "images"):
        (tmp_path / folder).mkdir()
    page = tmp_path / "results/performance.md"
    shutil.copy(ROOT / "docs/results/performance.md", page)
    groups = sorted(GROUPS.keys() - {"codebooks", "own-models"})
    measured = {x: [{"name": f"work of {x}", "value": 12.0, "unit": "Mb/s"}] for x in groups}
    measured["short"][0]["stock"] = 4.0
    measured["machine"] = {"cpu": "an abacus", "simd": "scalar", "gnuradio": "3.10"}
    measured["release"] = [{"title": "Slow", "ratio": 1.5, "target": 2}]
    (store := tmp_path / "store.json").write_text(json.dumps(measured))
    before = page.read_text()
    script("performance_page.py", "--only", "--page", page, "--store", store)
    after = page.read_text()
    assert all(after.count(f"| work of {x} | 12 Mb/s |") == 1 for x in groups)
    assert "| 12 Mb/s | 3x |" in after and "| Slow | 1.50x (the aim is 2x) |" in after
    generated = re.compile(r"<!-- generated.*?<!-- end -->", re.DOTALL)
    assert generated.split(after) == generated.split(before)
    assert (tmp_path / "images/peers.png").read_bytes()[1:4] == b"PNG"


def test_each_delay_has_a_median_and_a_percentile_of_real_bursts():
    rows = printed("bench", "latency", "--seconds", 0.01)["results"]
    assert len(rows) == 12
    for median, percentile in zip(rows[::2], rows[1::2], strict=True):
        assert 0 < median["value"] <= percentile["value"]
        assert int(re.match(r"of (\d+)", median["note"])[1]) >= 5
