"""Applies settings to a radio, and reads each one back.

Drivers clamp, round or ignore a bad value without an error, so nothing is taken on trust.
"""

import math
from collections.abc import Callable
from typing import Any

from ..core.errors import quoted
from .drivers import Driver
from .quirks import Quirks
from .ranges import Ranges, decibels, hertz, sample_rate

_SHOWN: dict[str, Callable[[float], str]] = {
    "frequency": hertz,
    "sample_rate": sample_rate,
    "bandwidth": hertz,
    "gain": decibels,
}
#: Two radios' clocks differ by this much anyway.
_RATE_TOLERANCE = 20e-6
_BANDWIDTH_TOLERANCE = 0.1
#: The coarsest step of any driver's overall gain, in dB.
_GAIN_STEP = 2.0
#: More receive gain than this can overload a radio on a cable.
_HIGHEST_DEFAULT_RX_GAIN = 32.0


class Tuner:
    """Each method returns the value read back, or raises ValueError."""

    def __init__(self, driver: Driver, quirks: Quirks, transmit: bool) -> None:
        self.driver, self._quirks, self._transmit = driver, quirks, transmit
        self._direction = "transmit" if transmit else "receive"

    def ranges(self, setting: str) -> Ranges:
        if setting == "bandwidth" and self._quirks.bandwidths:
            return self._quirks.bandwidths
        found = self.driver.ranges(setting)
        return found.above(self._quirks.lowest_frequency) if setting == "frequency" else found

    def describe(self, setting: str) -> str:
        return self.ranges(setting).describe(_SHOWN[setting])

    def _name(self, setting: str, value: float) -> str:
        return f"the {self._direction} {setting.replace('_', ' ')} {_SHOWN[setting](value)}"

    def check(self, setting: str, value: float) -> None:
        """Refuses a value that is out of range, and changes nothing."""
        if not self.ranges(setting).allows(value):
            in_mega = setting != "gain" and self.ranges(setting).allows(value * 1e6)
            raise ValueError(
                f"{self._name(setting, value)} is out of range: it must be {self.describe(setting)}"
                + (f". Did you mean {value:.6g}M?" if in_mega else "")
            )

    def _apply(self, setting: str, value: float) -> Any:
        self.check(setting, value)
        try:
            self.driver.set(setting, value)
        except RuntimeError as error:
            raise ValueError(f"{self._name(setting, value)} was not accepted: {error}") from None
        return self.driver.get(setting)

    def _not_taken(self, setting: str, value: float, actual: float) -> ValueError:
        return ValueError(
            f"{self._name(setting, value)} was not accepted: the radio is at "
            f"{_SHOWN[setting](actual)}"
        )

    def _exactly(self, setting: str, value: float, tolerance: float) -> float:
        actual = float(self._apply(setting, value))
        if not abs(actual - value) <= tolerance:
            raise self._not_taken(setting, value, actual)
        return actual

    def sample_rate(self, candidates: list[float]) -> float:
        """The first that the radio takes."""
        errors = []
        for rate in candidates:
            try:
                self._exactly("sample_rate", rate, _RATE_TOLERANCE * rate)
                return rate
            except ValueError as error:
                errors.append(error)
        raise errors[0]

    def frequency(self, frequency: float) -> float:
        return self._exactly("frequency", frequency, max(1e-6 * frequency, 10))

    def bandwidth(self, asked: float | None, needed: float) -> float | None:
        """By default the narrowest filter that passes `needed`. None if there is no filter."""
        if not (choices := self.ranges("bandwidth")):
            if asked:
                raise ValueError(f"it has no {self._direction} bandwidth to set")
            return None
        if asked:
            return self._exactly("bandwidth", asked, _BANDWIDTH_TOLERANCE * asked)
        return float(self._apply("bandwidth", choices.at_least(needed)))

    def antenna(self, name: str | None) -> str:
        if not name and self._quirks.antennas and self.driver.get("antenna") in ("", "NONE"):
            name = self._quirks.antennas[self._transmit]
        if name:
            if name not in (names := self.driver.antennas()):
                raise ValueError(
                    f"it has no {self._direction} antenna {quoted(name)}: "
                    f"it has {', '.join(names) or 'none to choose'}"
                )
            self.driver.set("antenna", name)
            if (actual := self.driver.get("antenna")) != name:
                raise ValueError(f"the antenna {name} was not accepted: the radio is on {actual}")
        return str(self.driver.get("antenna"))

    def gain(self, asked: float | None) -> float | None:
        """By default the lowest to transmit, and a middle one to receive. None if unreadable."""
        span = self.ranges("gain")
        if not span:
            if asked:
                raise ValueError(f"it has no {self._direction} gain to set")
            return None
        if asked is None:
            middle = min(round((span.lowest + span.highest) / 2), _HIGHEST_DEFAULT_RX_GAIN)
            asked = span.lowest if self._transmit else max(middle, span.lowest)
        actual = float(self._apply("gain", asked))
        if not self.driver.reports_gain():
            return None
        ceiling = asked + _GAIN_STEP
        if self._transmit:
            # A driver that rounds to the nearest step gets a value that it need not round up.
            if actual > asked + 0.01 and math.floor(asked) >= span.lowest:
                actual = float(self._apply("gain", math.floor(asked)))
            ceiling = max(asked + 0.01, math.ceil(span.lowest))
        if not asked - _GAIN_STEP <= actual <= ceiling:
            raise self._not_taken("gain", asked, actual)
        return actual
