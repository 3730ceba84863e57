"""That the benchmarks compare like with like. No test here depends on a speed."""

import re
import subprocess
import sys

from support import STOCK_MATRICES, learnphy, printed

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
