"""The min-sum LDPC decoder, on batches and on lone frames."""

from functools import partial

from gnuradio import learnphy

from . import Case, Job, Setup, decoding


def nr(k: int, lone: bool, _: Setup) -> Job:
    link = learnphy.link(f"nr-ldpc:k={k},n={2 * k},bg=1,iters=10,stop_early=no", "qpsk")
    return decoding(link, 1.5, 2**17 // k, lone)


def wimax(lone: bool, setup: Setup) -> Job:
    return decoding(
        learnphy.link(learnphy.code("ldpc", matrix=setup.matrix), "qpsk"), 2.5, 512, lone
    )


_SHORT, _WIMAX = "NR (1056, 528), 10 iterations", "WiMAX (576, 288), min-sum at Eb/N0 2.5 dB"
CASES = {
    "ldpc-nr-short": Case(f"{_SHORT}, a batch", "Mb/s", partial(nr, 528, False), 1.8),
    "ldpc-nr-short-lone": Case(f"{_SHORT}, lone frames", "Mb/s", partial(nr, 528, True), 1),
    "ldpc-wimax": Case(f"{_WIMAX}, a batch", "Mb/s", partial(wimax, False), 1.8, needs_matrix=True),
    "ldpc-wimax-lone": Case(
        f"{_WIMAX}, lone frames", "Mb/s", partial(wimax, True), 1, needs_matrix=True
    ),
    "ldpc-nr-long": Case("NR (16896, 8448), 10 iterations", "Mb/s", partial(nr, 8448, False), 1.25),
}
