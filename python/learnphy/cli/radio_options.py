"""The options of the commands that use radios, and the typed settings that they give."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import click

from ..core.errors import quoted
from ..flowgraphs.air import AMPLITUDE, Air
from ..flowgraphs.inlet import NARROW_SEARCH, WIDE_SEARCH, Origin
from ..flowgraphs.outlet import Destination
from ..radio.recordings import FORMATS
from ..radio.settings import Device, RadioSettings
from . import options

DEFAULT_TIMEOUT = 30.0


def _hertz(text: str) -> float:
    """Such as 433.92e6, 433.92M or 2.4GHz."""
    number = text.strip().removesuffix("Hz").removesuffix("hz").strip()
    scale = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}.get(number[-1:], 1)
    try:
        value = float(number[:-1] if scale > 1 else number) * scale
    except ValueError:
        value = float("nan")
    if not abs(value) < 1e12:
        raise ValueError(f"{quoted(text)} is not a number of hertz, such as 433.92e6 or 433.92M")
    return value


def _positive_hertz(text: str) -> float:
    if (value := _hertz(text)) < 1:
        raise ValueError(f"{quoted(text)} is under 1 Hz")
    return value


HERTZ, OFFSET = options.Parsed("HZ", _positive_hertz), options.Parsed("HZ", _hertz)
GAIN, DEVICE = options.real("DB", -200, 200), options.Parsed("ARGS", Device)

_SHARED = [
    click.option(
        "--device",
        type=DEVICE,
        help="The radio: driver=NAME,... for SoapySDR, uhd[:ARGS] for a USRP, or a ZeroMQ address.",
    ),
    click.option(
        "--freq", type=HERTZ, help="The centre frequency of the signal. A radio requires it."
    ),
    click.option(
        "--sample-rate",
        type=HERTZ,
        help="The sample rate.  [default: 1e6, or what suits the radio or the recording]",
    ),
    click.option(
        "--symbol-rate",
        type=HERTZ,
        help="The symbol rate, which must be the same at both ends.  [default: half of "
        "--sample-rate, or else 500k; in a recording, it is detected]",
    ),
    click.option(
        "--gain",
        type=GAIN,
        help="Short for --tx-gain at the sending end, and --rx-gain at the receiving end.",
    ),
    click.option("--tx-gain", type=GAIN, help="The transmit gain.  [default: the lowest]"),
    click.option(
        "--rx-gain", type=GAIN, help="The receive gain.  [default: the middle of the range]"
    ),
    click.option(
        "--antenna",
        metavar="NAME",
        help="Short for --tx-antenna at the sending end, and --rx-antenna at the receiving end.",
    ),
    click.option("--tx-antenna", metavar="NAME", help="The transmit antenna port."),
    click.option("--rx-antenna", metavar="NAME", help="The receive antenna port."),
    click.option(
        "--bandwidth",
        type=HERTZ,
        help="The bandwidth of the analog filter.  [default: one that fits the signal]",
    ),
    click.option(
        "--ppm",
        type=options.real("PPM", -200, 200),
        default=0.0,
        help="The frequency error of the oscillator in --device, in parts per million.",
    ),
    click.option(
        "--lo-offset",
        type=OFFSET,
        default=0.0,
        help="Tune the local oscillator this far above --freq, to keep the signal off DC.",
    ),
    click.option(
        "--wide",
        is_flag=True,
        help="Search for a carrier offset of up to 20% of the symbol rate, instead of 2.5%.",
    ),
    click.option(
        "--feedback-device",
        type=DEVICE,
        help="The device for the return path of a two-way link.  [default: the next ZeroMQ port, "
        "or --device]",
    ),
    click.option(
        "--feedback-freq", type=HERTZ, help="The frequency of the return path, if it uses a radio."
    ),
    click.option(
        "--timeout",
        type=options.real("S", 0.1, 1e9),
        help="Give up after this many seconds without progress.  [default: 30, but not on a file]",
    ),
]

amplitude = click.option(
    "--amplitude",
    type=options.real("RMS", 1e-3, 1),
    default=AMPLITUDE,
    show_default=True,
    help="The RMS amplitude of the transmitted samples. Peaks always stay below full scale.",
)
sample_format = click.option(
    "--format",
    "sample_format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The recording's format.  [default: from the file name; cf32 for a pipe]",
)
offset = click.option(
    "--offset",
    type=OFFSET,
    help="The signal's offset from the centre frequency.  [default: 0, but in a recording it is "
    "detected]",
)

FEEDBACK = ("feedback_device", "feedback_freq")
_OF_DIRECTION = {True: ("tx_gain", "tx_antenna"), False: ("rx_gain", "rx_antenna")}


@dataclass(frozen=True)
class RadioFlags:
    """The shared options as given. Each method refuses those that its use would ignore."""

    device: Device | None
    freq: float | None
    sample_rate: float | None
    symbol_rate: float | None
    gain: float | None
    tx_gain: float | None
    rx_gain: float | None
    antenna: str | None
    tx_antenna: str | None
    rx_antenna: str | None
    bandwidth: float | None
    ppm: float
    lo_offset: float
    wide: bool
    feedback_device: Device | None
    feedback_freq: float | None
    timeout: float | None

    @property
    def max_offset(self) -> float:
        return WIDE_SEARCH if self.wide else NARROW_SEARCH

    @property
    def seconds(self) -> float:
        return self.timeout or DEFAULT_TIMEOUT

    def _settings(
        self, device: Device | None, frequency: float | None, transmit: bool, is_own: bool
    ) -> RadioSettings:
        """`is_own` marks the direction that --gain and --antenna mean."""
        gain, antenna = (getattr(self, name) for name in _OF_DIRECTION[transmit])
        if is_own:
            if (None not in (gain, self.gain)) or (antenna and self.antenna):
                direction = "tx" if transmit else "rx"
                raise click.UsageError(
                    f"here --gain and --antenna are --{direction}-gain and --{direction}-antenna: "
                    "give each only once"
                )
            gain, antenna = self.gain if gain is None else gain, antenna or self.antenna
        if not (device and device.is_radio):
            own = ("gain", "antenna", "ppm") if is_own else ()
            where = "a socket" if device else "a recording"
            options.refuse_given(f"is for a radio, not {where}", *own, *_OF_DIRECTION[transmit])
        return RadioSettings(
            device,
            frequency,
            self.sample_rate,
            self.symbol_rate,
            gain,
            antenna,
            self.bandwidth,
            self.ppm if device == self.device else 0.0,
            self.lo_offset,
        )

    def _one_way(self, recording: str | None, transmit: bool) -> RadioSettings:
        if bool(recording) == bool(self.device):
            raise click.UsageError("give either a recording or --device")
        options.refuse_given("is for a two-way link", *FEEDBACK, *_OF_DIRECTION[not transmit])
        settings = self._settings(self.device, self.freq, transmit, is_own=True)
        if not settings.is_radio:
            options.refuse_given("is for a radio", "bandwidth")
        return settings

    def destination(
        self, recording: str | None, sample_format: str | None, level: float, air: Air | None = None
    ) -> Destination:
        options.refuse_given("is for a receiver", "wide")
        if not recording:
            options.refuse_given("is for a recording", "sample_format")
        settings = self._one_way(recording, transmit=True)
        return Destination(settings, recording, sample_format, level, air, self.seconds)

    def origin(
        self, recording: str | None, sample_format: str | None, centre: float | None
    ) -> Origin:
        if sample_format and not recording:
            raise click.UsageError("--format is for a recording")
        if recording:
            options.refuse_given(
                "is for a device: in a recording, --offset places the signal", "lo_offset"
            )
        settings = self._one_way(recording, transmit=False)
        timeout = self.timeout if recording else self.seconds
        return Origin(settings, recording, sample_format, centre, self.max_offset, timeout)

    def duplex(
        self, is_sender: bool, level: float = AMPLITUDE, centre: float | None = None
    ) -> tuple[Destination, Origin]:
        """One end of a two-way link: where it transmits, and where it listens."""
        if not self.device:
            raise click.UsageError(
                "a code with feedback needs --device: a recording has no return path"
            )
        back = self.feedback_device or self.device.return_path()
        if back.is_radio and self.feedback_freq in (None, self.freq):
            raise click.UsageError("feedback over a radio needs a --feedback-freq of its own")
        if not (back.is_radio or self.device.is_radio):
            options.refuse_given("is for a radio", "bandwidth")
        forward = self._settings(self.device, self.freq, is_sender, is_own=True)
        backward = self._settings(back, self.feedback_freq, not is_sender, is_own=False)
        return self._pair(
            *((forward, backward) if is_sender else (backward, forward)), level, centre
        )

    def loop(self, level: float) -> tuple[Destination, Origin]:
        """One radio that hears its own transmitter."""
        options.refuse_given("is for a two-way link between two ends", *FEEDBACK)
        sent = self._settings(self.device, self.freq, transmit=True, is_own=True)
        if not sent.is_radio:
            options.refuse_given("is for a radio", "bandwidth")
        return self._pair(sent, self._settings(self.device, self.freq, False, False), level, None)

    def _pair(
        self, sent: RadioSettings, heard: RadioSettings, level: float, centre: float | None
    ) -> tuple[Destination, Origin]:
        return (
            Destination(sent, amplitude=level, timeout=self.seconds),
            Origin(heard, offset=centre, max_offset=self.max_offset, timeout=self.seconds),
        )


NAMES = tuple(field.name for field in fields(RadioFlags))


def shared(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the shared options, and passes them to the command as `radio`."""

    @functools.wraps(command)
    def gathered(**values: Any) -> Any:
        return command(radio=RadioFlags(*(values.pop(name) for name in NAMES)), **values)

    decorated: Callable[..., Any] = gathered
    for option in reversed(_SHARED):
        decorated = option(decorated)
    return decorated
