"""What a user asks of one direction of a radio."""

import re
from dataclasses import dataclass

from ..core.errors import quoted
from .quirks import QUIRKS, Quirks

DEFAULT_SOCKET = "tcp://127.0.0.1:5555"
DEFAULT_SYMBOL_RATE = 500e3
#: The burst shaper's limits, in samples a symbol.
OVERSAMPLING = range(2, 33)


@dataclass(frozen=True)
class Device:
    """`arguments` is "zmq" or a ZeroMQ address, "uhd" or "uhd:ARGS", or SoapySDR's "driver=..."."""

    arguments: str

    def __post_init__(self) -> None:
        if self.kind == "soapy" and not re.search(r"(^|,)\s*driver=\w", self.arguments):
            raise ValueError(
                f"the device {self} is none of driver=NAME[,...] for SoapySDR, "
                f"uhd[:ARGS], or a ZeroMQ address such as {DEFAULT_SOCKET}"
            )

    def __str__(self) -> str:
        return quoted(self.arguments)

    @property
    def kind(self) -> str:
        """The GNU Radio component that opens it."""
        if self.arguments == "zmq" or re.match(r"(zmq:)?(tcp|ipc)://", self.arguments):
            return "zeromq"
        return "uhd" if self.arguments.partition(":")[0] == "uhd" else "soapy"

    @property
    def is_radio(self) -> bool:
        return self.kind != "zeromq"

    @property
    def address(self) -> str:
        """The arguments as that component takes them."""
        if self.kind == "uhd":
            return self.arguments.partition(":")[2]
        return DEFAULT_SOCKET if self.arguments == "zmq" else self.arguments.removeprefix("zmq:")

    @property
    def quirks(self) -> Quirks:
        """Those of the innermost driver, where UHD or SoapyRemote wraps another."""
        known = [x for x in re.findall(r"driver=(\w+)", self.arguments) if x in QUIRKS]
        if known or self.kind == "uhd":
            return QUIRKS[known[-1] if known else "uhd"]
        return Quirks()

    def return_path(self) -> "Device":
        """The default for feedback: the next ZeroMQ port, or the same radio."""
        if self.is_radio:
            return self
        stem, _, port = self.address.rpartition(":")
        return Device(f"{stem}:{int(port) + 1}" if port.isdigit() else self.address + "-feedback")


@dataclass(frozen=True)
class RadioSettings:
    """Frequencies and rates are in hertz, and the gain in dB. None asks for the default.

    With no `device`, they describe a recording.
    """

    device: Device | None = None
    frequency: float | None = None
    sample_rate: float | None = None
    symbol_rate: float | None = None
    gain: float | None = None
    antenna: str | None = None
    bandwidth: float | None = None
    #: How fast the radio's oscillator runs, in parts per million.
    ppm: float = 0.0
    #: The local oscillator is tuned so far above `frequency`, and the signal shifted back.
    lo_offset: float = 0.0

    def __post_init__(self) -> None:
        if self.is_radio and not self.frequency:
            raise ValueError("a radio needs --freq: there is no default frequency")

    @property
    def is_radio(self) -> bool:
        return bool(self.device and self.device.is_radio)

    @property
    def symbol_rate_in_use(self) -> float:
        return self.symbol_rate or (self.sample_rate or 2 * DEFAULT_SYMBOL_RATE) / 2

    @property
    def centre_frequency(self) -> float | None:
        """The frequency at which the samples are centred."""
        return self.frequency + self.lo_offset if self.frequency else None


def oversampling(sample_rate: float, symbol_rate: float) -> int:
    """Samples a symbol, for a transmitter."""
    ratio = sample_rate / symbol_rate
    if abs(ratio - round(ratio)) > 1e-6 or round(ratio) not in OVERSAMPLING:
        raise ValueError(
            f"the sample rate must be 2, 3, ... or 32 times the symbol rate, not {ratio:g}"
        )
    return round(ratio)
