"""The speed of a decoder in the user's own AFF3CT."""

import math
import re
import subprocess
from typing import NamedTuple

from ..core.errors import quoted

_DECODER_ROW = re.compile(
    r"^#\s*Decoder\w* *\| *decode\w* *\| *\* *\|\|[^|]*\|[^|]*\|[^|]*\|\| *([0-9.]+)", re.MULTILINE
)
#: The columns FRA, BE and FE of a result row.
_COUNTS = re.compile(r"^[ 0-9.|-]+\|\| *(\d+) *\| *\d+ *\| *(\d+) *\|", re.MULTILINE)

Options = dict[str, object]


class Measurement(NamedTuple):
    #: Mean message Mb/s on one thread, over the decoder's own time.
    rate: float
    #: The decoder's algorithm, bit width and error count.
    description: str


def _run(program: str, seconds: float, options: Options) -> str:
    arguments = [str(x) for pair in options.items() for x in pair]
    try:
        return subprocess.run(
            [program, *arguments, "--sim-stats", "--no-colors"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=seconds + 60,
        ).stdout
    except subprocess.TimeoutExpired:
        raise ValueError(f"{quoted(program)} did not stop by itself: is it AFF3CT?") from None


def fastest_decoder(
    program: str, seconds: float, eb_n0_db: float, decoders: dict[str, Options]
) -> Measurement:
    """The fastest of `decoders` that the binary has, which depends on how it was built."""
    point = {"-m": eb_n0_db, "-M": eb_n0_db, "-t": 1, "-e": 10**9}
    point |= {"--sim-stop-time": math.ceil(seconds)}
    measured = []
    for name, options in decoders.items():
        output = _run(program, seconds, point | options)
        for frames, errors in _COUNTS.findall(output)[-1:]:
            name = f"{name}, {errors} frame errors in {frames}"
        measured += [Measurement(float(rate), name) for rate in _DECODER_ROW.findall(output)]
    if not measured:
        said = quoted(output.strip()[-300:], 300)
        raise ValueError(
            f"{quoted(program)} gave no decoder's speed: is it AFF3CT 3? It said {said}"
        )
    return max(measured)
