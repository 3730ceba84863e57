"""The values that a radio can take, and how they are shown."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass


def hertz(value: float, unit: str = "Hz") -> str:
    """Such as "433.92 MHz"."""
    for prefix, scale in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(value) >= scale:
            return f"{value / scale:.9g} {prefix}{unit}"
    return f"{value:.9g} {unit}"


def sample_rate(value: float) -> str:
    return hertz(value, "S/s")


def decibels(value: float) -> str:
    return f"{value:.4g} dB"


@dataclass(frozen=True)
class Ranges:
    """Closed intervals in rising order. It is empty if the driver does not say."""

    intervals: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, intervals: Iterable[tuple[float, float]]) -> "Ranges":
        """Drivers give (0, 0) for a setting that they lack."""
        return cls(tuple(sorted(pair for pair in intervals if any(pair))))

    def __bool__(self) -> bool:
        return bool(self.intervals)

    def allows(self, value: float) -> bool:
        return not self or any(low <= value <= high for low, high in self.intervals)

    @property
    def lowest(self) -> float:
        return self.intervals[0][0]

    @property
    def highest(self) -> float:
        return self.intervals[-1][1]

    def above(self, floor: float) -> "Ranges":
        return Ranges.of((max(low, floor), high) for low, high in self.intervals if high >= floor)

    def at_least(self, value: float) -> float:
        """The lowest allowed value from `value` up, or the highest if there is none."""
        return (self.above(value) or Ranges(((self.highest, self.highest),))).lowest

    def describe(self, show: Callable[[float], str]) -> str:
        words = [show(a) if a == b else f"{show(a)} to {show(b)}" for a, b in self.intervals]
        if len(words) > 20:
            return f"{show(self.lowest)} to {show(self.highest)}, in steps"
        return ", ".join(words) or "not reported"
