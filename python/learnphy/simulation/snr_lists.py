"""Lists of SNRs as users write them."""

import math
from collections.abc import Callable

from ..core.arrays import noise_var_of
from ..core.errors import quoted

MAX_POINTS = 1000


def _order_hint(start: float, step: float, stop: float) -> str:
    """Advice for a range that reads better in Python's order, start:stop:step."""
    if not stop or (step - start) / stop < 2:
        return ""
    meant = f"{start:g}:{stop:g}:{step:g}"
    return f". A range is start:step:stop, so for {start:g} to {step:g} dB write {meant}"


def parse_snrs(text: str, warn: Callable[[str], None] = lambda _: None) -> list[float]:
    """Decibels from `start:step:stop`, which includes its stop, or a comma list of either kind."""
    snrs: list[float] = []
    for part in text.replace("\u2212", "-").split(","):
        try:
            numbers = [float(piece) for piece in part.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
            raise ValueError(f"{quoted(part)} is neither a number nor start:step:stop")
        start, step, stop = numbers if len(numbers) == 3 else (numbers[0], 1, numbers[0])
        hint = _order_hint(start, step, stop) if len(numbers) == 3 else ""
        if step == 0 or (stop - start) / step < 0:
            raise ValueError(
                f"in {quoted(part)} the step never reaches the stop from the start{hint}"
            )
        steps = (stop - start) / step + 1e-9
        if len(snrs) + steps >= MAX_POINTS:
            raise ValueError(f"{quoted(text)} is over the limit of {MAX_POINTS} points")
        points = [round(start + i * step, 9) + 0.0 for i in range(int(steps) + 1)]
        if hint and len(points) <= 2 and points[-1] != stop:
            warn(f"{quoted(part)} gives only {' and '.join(f'{x:g}' for x in points)} dB{hint}")
        snrs += points
    for snr in snrs:
        noise_var_of(snr)
    return list(dict.fromkeys(snrs))
