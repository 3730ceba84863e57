"""Chooses a sample rate that suits the signal and the radio."""

from dataclasses import dataclass

from .quirks import Quirks
from .ranges import Ranges, hertz
from .ranges import sample_rate as show_rate
from .settings import DEFAULT_SYMBOL_RATE, OVERSAMPLING, RadioSettings, oversampling
from .spectrum import HALF_BAND

#: The fraction of the sampled band that a radio's decimation filters leave flat.
_USABLE_BAND = 0.9


@dataclass(frozen=True)
class Signal:
    """Where the signal lies at baseband."""

    symbol_rate: float
    #: In hertz from the local oscillator.
    centre: float = 0.0
    #: The carrier offset that a receiver searches, as a fraction of the symbol rate.
    max_offset: float = 0.0

    @property
    def band(self) -> float:
        """The width, centred on the local oscillator, that holds all of it."""
        return 2 * (abs(self.centre) + (HALF_BAND + self.max_offset) * self.symbol_rate)


def sample_rates(
    settings: RadioSettings, signal: Signal, transmit: bool, supported: Ranges, quirks: Quirks
) -> list[float]:
    """The rates to try, best first. There is one if the user chose it."""
    if rate := settings.sample_rate:
        if transmit:
            oversampling(rate, signal.symbol_rate)
        if settings.lo_offset and Signal(signal.symbol_rate, signal.centre).band > rate:
            raise ValueError(
                f"with --lo-offset the signal is {hertz(signal.band)} wide, which does not fit in "
                f"{show_rate(rate)}: raise --sample-rate, or lower --symbol-rate"
            )
        return [rate]
    floor = max(signal.band / _USABLE_BAND, quirks.lowest_sample_rate)
    rates = [n * signal.symbol_rate for n in OVERSAMPLING]
    rates = [rate for rate in rates if rate >= floor and supported.allows(rate)]
    advised = quirks.advised_sample_rate or 2 * DEFAULT_SYMBOL_RATE
    rates.sort(key=lambda rate: (rate < advised, abs(rate - advised)))
    if not transmit:  # a receiver resamples from any rate
        floor = max(floor, 2 * signal.symbol_rate)
        rates += [supported.at_least(floor) if supported else floor]
        rates = [rate for rate in rates if rate >= floor]
    if not rates:
        raise ValueError(
            f"no sample rate works for {hertz(signal.symbol_rate, 'Bd')}: it must be 2 to 32 "
            f"times that, at least {show_rate(floor)}, and one of {supported.describe(show_rate)}"
        )
    return rates
