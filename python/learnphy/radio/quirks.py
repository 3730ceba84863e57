"""What each driver does not report about itself, as read in its source."""

from dataclasses import dataclass

from .ranges import Ranges


@dataclass(frozen=True)
class Quirks:
    """The defaults are safe for an unknown driver, at some cost in time."""

    #: Zeros that push a burst out of a driver that sends only full buffers.
    flush: int = 2**18
    #: Samples that the driver and the device can hold. They are lost when the stream closes.
    queue: int = 2**22
    #: Whether the driver acts on the end of a burst, so that length tags are worth setting.
    takes_bursts: bool = True
    #: The hardware's limits, where the driver advertises others.
    lowest_frequency: float = 0
    lowest_sample_rate: float = 0
    bandwidths: Ranges | None = None
    #: No default sample rate is lower than this, if the symbol rate allows it.
    advised_sample_rate: float = 0
    #: Receive stages whose steps, in dB, the driver ignores as it shares out an overall gain.
    receive_gain_steps: tuple[tuple[str, int], ...] = ()
    #: The receive and transmit ports to take when the driver starts with none connected.
    antennas: tuple[str, str] | None = None


_HACKRF_BUFFER = 131072

QUIRKS = {
    # SoapyHackRF queues 15 buffers, and libhackrf has 4 more in flight. The converters are
    # specified from 8 MS/s, and the board from 2 MS/s.
    "hackrf": Quirks(
        flush=_HACKRF_BUFFER,
        queue=(15 + 4) * _HACKRF_BUFFER,
        takes_bursts=False,
        lowest_frequency=1e6,
        lowest_sample_rate=2e6,
        advised_sample_rate=8e6,
        receive_gain_steps=(("LNA", 8), ("VGA", 2)),
    ),
    # libiio queues 4 buffers of 4096. The driver lists a few bandwidths, but takes any.
    "plutosdr": Quirks(flush=0, queue=5 * 4096, bandwidths=Ranges(((200e3, 56e6),))),
    # LimeSuite's FIFO holds 2^22 samples.
    "lime": Quirks(flush=0, lowest_frequency=100e3, antennas=("LNAW", "BAND1")),
    # 32 buffers of 4096, and the FPGA's FIFO.
    "bladerf": Quirks(flush=0, queue=36 * 4096),
    # An X300's 32 MiB of DRAM is the largest transmit buffer among the USRPs.
    "uhd": Quirks(flush=0, queue=2**23),
}
