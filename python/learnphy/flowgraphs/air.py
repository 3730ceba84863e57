"""A simulated channel on samples, made of GNU Radio's own channel model."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any

from gnuradio import channels

from .. import registry
from ..blocks.impairment_blocks import SampleChain, blocks_for
from ..channels.user_channels import UserChannel
from ..core.arrays import noise_var_of

#: The default RMS level of a transmitter's samples, which leaves 12 dB for the peaks.
AMPLITUDE = 0.25


@dataclass(frozen=True)
class Air:
    """`carrier_offset` is a fraction of the symbol rate. The echo comes one symbol late."""

    snr_db: float
    carrier_offset: float = 0.01
    clock_ppm: float = 20.0
    echo_db: float | None = None
    gain_db: float = 0.0
    seed: int = 0
    channel: str = "awgn"

    def __post_init__(self) -> None:
        if not registry.channel(self.channel).suits_air:
            raise ValueError(f"simulated air supports awgn and impairments, but not {self.channel}")

    @property
    def max_offset(self) -> float:
        return min(abs(self.carrier_offset) + 0.005, 0.3)

    def way_back(self) -> "Air":
        return replace(
            self, carrier_offset=-self.carrier_offset, clock_ppm=-self.clock_ppm, seed=self.seed + 1
        )

    def block(self) -> Any:
        """For 2 samples a symbol at the usual amplitude. The SNR counts the echo as signal."""
        gain = 10 ** (self.gain_db / 20)
        echo = 0 if self.echo_db is None else 10 ** (self.echo_db / 20)
        turn = gain * cmath.exp(1j * (1 + self.seed % 1000)) / math.hypot(1, echo)
        chain, noise_var = registry.channel(self.channel), 2 * noise_var_of(self.snr_db)
        own = (chain.on_samples(noise_var),) if isinstance(chain, UserChannel) else ()
        model = channels.channel_model(
            noise_voltage=0 if own else gain * AMPLITUDE * math.sqrt(noise_var),
            frequency_offset=self.carrier_offset / 2,
            epsilon=1 + self.clock_ppm * 1e-6,
            taps=[turn, 0, 1j * turn * echo] if echo else [turn],
            noise_seed=self.seed % 2**31 + 1,  # 0 would ask for a random one
        )
        before, after = (
            blocks_for(chain.before, AMPLITUDE, 2 * self.seed),
            blocks_for(own + chain.after, gain * AMPLITUDE, 2 * self.seed + 1),
        )
        return SampleChain("learnphy_air", *before, model, *after)
