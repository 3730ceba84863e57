"""The speed of a decoder in the user's own AFF3CT."""

import math
import re
import subprocess

from ..core.errors import quoted

_DECODER_ROW = re.compile(
    r"^#\s*Decoder\w* *\| *decode\w* *\| *\* *\|\|[^|]*\|[^|]*\|[^|]*\|\| *([0-9.]+)", re.MULTILINE
)


Options = dict[str, object]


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


def decoder_speed(program: str, seconds: float, eb_n0_db: float, choices: list[Options]) -> float:
    """Message Mb/s on one thread, over the decoder's own time, with the fastest of `choices`.

    Which decoders a binary has depends on how it was built.
    """
    point = {"-m": eb_n0_db, "-M": eb_n0_db, "-t": 1, "-e": 10**9}
    outputs = [
        _run(program, seconds, point | {"--sim-stop-time": math.ceil(seconds)} | x) for x in choices
    ]
    if not (speeds := _DECODER_ROW.findall("\n".join(outputs))):
        said = quoted(outputs[-1].strip()[-300:], 300)
        raise ValueError(
            f"{quoted(program)} gave no decoder's speed: is it AFF3CT 3? It said {said}"
        )
    return max(map(float, speeds))
