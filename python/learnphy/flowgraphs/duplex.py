"""One end of a two-way link: a block between an inlet and an outlet."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from gnuradio import gr

from ..blocks.burst_blocks import burst_shaper
from ..core.progress import Progress
from ..radio.devices import NO_QUEUE, Port, open_hardware
from ..radio.rates import Signal
from ..radio.settings import DEFAULT_SYMBOL_RATE, RadioSettings
from .air import AMPLITUDE, Air
from .inlet import Inlet, Origin, open_inlet
from .outlet import TAIL_SYMBOLS, Destination, Outlet, open_outlet


def simulated_path(air: Air, block: Any = None) -> tuple[Outlet, Inlet]:
    """The two ends of one simulated channel. `block` replaces the channel's own."""
    block = block or air.block()
    quirks = replace(NO_QUEUE, flush=2 * TAIL_SYMBOLS)
    port = Port(block, 2 * DEFAULT_SYMBOL_RATE, Signal(DEFAULT_SYMBOL_RATE), quirks)
    return Outlet(port, is_device=False), Inlet(block, max_offset=air.max_offset)


@dataclass(frozen=True)
class Duplex:
    inlet: Inlet
    outlet: Outlet
    amplitude: float = AMPLITUDE

    @classmethod
    def simulated(cls, air: Air) -> tuple["Duplex", "Duplex"]:
        """The sender's end and the receiver's."""
        forward, backward = simulated_path(air), simulated_path(air.way_back())
        return cls(backward[1], forward[0]), cls(forward[1], backward[0])

    def attach(
        self,
        flowgraph: gr.top_block,
        block: Any,
        hears: str = "in",
        sends: str = "out",
        also: Any = None,
        through: Any = None,
    ) -> None:
        """`also` is a second block that shares this modem. The samples sent pass `through`."""
        rate = self.outlet.samples_per_symbol
        shaper = burst_shaper(rate, self.amplitude, max(self.outlet.flush, TAIL_SYMBOLS * rate))
        self.inlet.connect(flowgraph, block, hears)
        flowgraph.msg_connect(block, sends, shaper, "in")
        if also:
            flowgraph.msg_connect(self.inlet.synchroniser, "out", also, hears)
            flowgraph.msg_connect(also, sends, shaper, "in")
        if through:
            flowgraph.connect(shaper, through)
        self.outlet.connect(flowgraph, through or shaper)

    @property
    def settings(self) -> list[dict[str, Any]]:
        return [self.outlet.port.settings, self.inlet.settings]


def _check_one_radio(stack: ExitStack, sent: RadioSettings, heard: RadioSettings) -> bool:
    """Whether both directions use one radio. Raises ValueError if it cannot serve both."""
    if not (sent.is_radio and heard.is_radio):
        return False
    assert sent.device and heard.device
    sender, receiver = (stack.enter_context(open_hardware(x)) for x in (sent.device, heard.device))
    if sender.identity == receiver.identity and not sender.is_full_duplex:
        raise ValueError(
            f"the device {sent.device} is half duplex, so it cannot transmit and receive at once. "
            "Add a second radio for the other direction with --feedback-device, such as "
            "driver=rtlsdr beside a HackRF that transmits, or use a full-duplex radio"
        )
    return sender.identity == receiver.identity


@contextmanager
def open_duplex(destination: Destination, origin: Origin, progress: Progress) -> Iterator[Duplex]:
    with ExitStack() as stack:
        is_one_radio = _check_one_radio(stack, destination.radio, origin.radio)
        outlet = stack.enter_context(open_outlet(destination, "", progress))
        if is_one_radio:  # its two directions share one sample clock
            rate, symbol_rate = outlet.port.sample_rate, origin.radio.symbol_rate_in_use
            radio = replace(origin.radio, sample_rate=rate, symbol_rate=symbol_rate)
            origin = replace(origin, radio=radio)
        inlet = stack.enter_context(open_inlet(origin, progress))
        yield Duplex(inlet, outlet, destination.amplitude)
