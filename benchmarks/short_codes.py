"""Prints the table of gaps in docs/results/short-codes.md. About two core-minutes."""

from gnuradio import learnphy
from gnuradio.learnphy.modulations.information import normal_approximation, snr_for
from gnuradio.learnphy.papers.study import threshold
from gnuradio.learnphy.simulation.experiment import Experiment
from gnuradio.learnphy.simulation.sweep import Effort, Sweeper

BLER = 1e-3
#: Each size's codes. Turbo codes add their tails to n.
CODES = {
    (300, 100): [
        "ca-polar:k=100,n=300,list_size=32",
        "turbo-lte:k=100",
        "nr-ldpc:k=100,n=300,decoder=sum-product",
        "turboae",
        "tbcc-lte:k=100",
        "turboae:model=learned",
        "turboae-binary:model=learned",
    ],
    (128, 64): [
        "ca-polar:k=64,list_size=32",
        "ca-polar:k=64,list_size=8",
        "tbcc:k=64",
        "nr-ldpc:k=64,n=128,decoder=sum-product",
        "turboae:k=64,model=learned-rate-half",
        "turboae:k=64,model=rate-half",
    ],
}


def limit(n: int, k: int) -> float:
    points = learnphy.modulation("qpsk").points
    return snr_for(2 * k / n, lambda snr_db: normal_approximation(points, snr_db, n / 2, BLER))


if __name__ == "__main__":
    for (n, k), codes in CODES.items():
        print(f"| ({n}, {k}) | Normal approximation | {limit(n, k):.2f} | |")
        for code in codes:
            experiment = Experiment(code, None if "turboae" in code else "qpsk", "awgn")
            found = Sweeper().search(experiment, "bler", BLER, Effort(100, 10**6), limit(n, k))
            snr_db, sent = threshold(found), learnphy.code(code).n
            print(f"| | `{code}` | {snr_db:.2f} | {snr_db - limit(sent, k):.2f} |", flush=True)
