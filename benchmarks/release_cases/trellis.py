"""The turbo and RSC-URC decoders, on lone frames, on batches and on long frames."""

from functools import partial

from gnuradio import learnphy

from . import Case, Job, Setup, decoding


def job(spec: str, mod: str, snr_db: float, lone: bool, setup: Setup) -> Job:
    if setup.is_baseline:  # release 1 has only the same rule on floats
        spec = spec.replace("fixed-point", "max-log")
    link = learnphy.link(spec, mod)
    return decoding(
        link, snr_db, max(2**17 // link.k // 64, 1) * 64 if link.k < 10**4 else 16, lone
    )


def case(spec: str, mod: str, snr_db: float, target: float | None, lone: bool = False) -> Case:
    title = f"{spec} + {mod} at {snr_db} dB, {'lone frames' if lone else 'a batch'}"
    return Case(title, "Mb/s", partial(job, spec, mod, snr_db, lone), target)


_URC, _TURBO = ("ae8", 5.5), ("qpsk", -0.95)
_LTE = "turbo-lte:stop_early=no,k="
CASES = {
    "rsc-urc-lone": case("rsc-urc", *_URC, 2, lone=True),
    "rsc-urc-batch": case("rsc-urc", *_URC, 1),
    "rsc-urc-fixed-point": case("rsc-urc:decoder=fixed-point", *_URC, None),
    "rsc-urc-long": case("rsc-urc:n=60000,iters=4,stop_early=no", *_URC, None),
    "turbo-lone": case(f"{_LTE}1024", *_TURBO, 2, lone=True),
    "turbo-short-lone": case(f"{_LTE}100", "qpsk", 0.5, None, lone=True),
    "turbo-batch": case(f"{_LTE}1024", *_TURBO, 1),
    "turbo-fixed-point": case(f"{_LTE}1024,decoder=fixed-point", *_TURBO, None),
    "turbo-long": case(f"{_LTE}60800", *_TURBO, None),
}
