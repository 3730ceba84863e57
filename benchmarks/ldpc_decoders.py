"""Prints the table of decoders in docs/guides/ldpc.md. A few core-minutes.

Usage: ./run python benchmarks/ldpc_decoders.py
"""

from gnuradio.learnphy.simulation.experiment import Experiment
from gnuradio.learnphy.simulation.sweep import Effort, Sweeper

PAPERS_CODE = "nr-ldpc:k=528,n=1056,bg=1"

with Sweeper() as sweeper:
    for code, mod, start in [
        (PAPERS_CODE, "qpsk", 1),
        (f"{PAPERS_CODE},qm=8", "qam256", 14.5),
        ("nr-ldpc:k=400,n=2000", "qpsk", -4),
        ("nr-ldpc:k=1000,n=1200", "qpsk", 5),
    ]:
        cells = []
        for rule in ("sum-product", "min-sum"):
            experiment = Experiment(f"{code},decoder={rule}", mod)
            found = (
                sweeper.search(experiment, "bler", target, effort, start)["target"]["snr_db"]
                for target, effort in ((1e-2, Effort(300)), (1e-4, Effort(60, 400_000)))
            )
            cells.append(" / ".join(f"{snr_db:.2f}" for snr_db in found))
        print(f"| `{code}` | `{mod}` |", " | ".join(cells), "|", flush=True)
