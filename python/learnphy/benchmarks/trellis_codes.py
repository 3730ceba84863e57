"""The trellis decoders."""

from collections.abc import Iterator
from functools import partial

from ..links import link
from . import stock_trellis
from .cycles import of_trellis
from .timing import Result, Timer, noisy_llrs


def rsc_urc(timer: Timer) -> Iterator[Result]:
    fixed = link("rsc-urc:iters=10,stop_early=no", "ae8")
    bits, llrs = noisy_llrs(fixed, 5.5, 128)
    rate = bits.size / timer.call(partial(fixed.code.decode, llrs))
    # An iteration has a step of 8 states and two of 2 for each pair of code bits.
    steps = 10 * rate / fixed.k * 1.5 * fixed.code.n
    yield Result(
        "RSC-URC n=960, 10 fixed iterations",
        rate / 1e6,
        "Mb/s",
        lone_frame_us=timer.lone_frame(fixed.code.decode, llrs),
        cycles=of_trellis(steps, 4),
    )

    integer = link(f"{fixed.code},decoder=fixed-point", "ae8").code
    yield Result(
        "RSC-URC n=960, fixed-point, 10 fixed iterations",
        bits.size / timer.call(partial(integer.decode, llrs)) / 1e6,
        "Mb/s",
        lone_frame_us=timer.lone_frame(integer.decode, llrs),
    )

    for rule in ("exact", "max-log"):
        code = link(f"{fixed.code},decoder={rule}", "ae8").code
        name = f"RSC-URC n=960, {rule}, 10 fixed iterations"
        yield stock_trellis.beside(timer, name, code, llrs, stock_trellis.serial(480, 10, rule))

    adaptive = link("rsc-urc", "ae8")
    for snr_db in (5.5, 7):
        bits, llrs = noisy_llrs(adaptive, snr_db, 1024)
        rate = bits.size / timer.call(partial(adaptive.code.decode, llrs))
        note = f"{adaptive.code.decode_with_status(llrs).iterations.mean():.1f} iterations"
        yield Result(
            f"RSC-URC n=960, ae8 at {snr_db} dB",
            rate / 1e6,
            "Mb/s",
            note=note,
            lone_frame_us=timer.lone_frame(adaptive.code.decode, llrs),
        )
