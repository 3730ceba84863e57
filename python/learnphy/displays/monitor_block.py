"""The link monitor as a block."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from gnuradio import gr

from .. import registry
from ..blocks.lifetime import HierBlock
from ..channels.flat import needs_samples
from ..core.errors import printable, quoted, require
from ..registry import ChannelSource
from .inputs import KINDS, Inputs
from .workers import Collector, simulate_curves, start_thread

_MOST_LINKS = 4


def _inputs(links: Any, kind: str, gains: bool) -> list[Inputs]:
    given = links if isinstance(links, list) else [links]
    if not 1 <= len(given) <= _MOST_LINKS:
        raise ValueError(f"a monitor shows 1 to {_MOST_LINKS} links, not {len(given)}")
    if kind not in KINDS:
        raise ValueError(f"kind = {quoted(kind)} is not one of {', '.join(KINDS)}")
    if gains and kind != "stream":
        raise ValueError(f"only a monitor of the kind 'stream' takes gains, not {quoted(kind)}")
    return [KINDS[kind](x, True) if gains else KINDS[kind](x) for x in given]


class link_monitor(HierBlock):
    """Shows live links side by side: their symbols, their figures, and their error rates by SNR.

    `links` is one link or a list of up to four. Each is a link, text such as "nr-ldpc+qam16", or a
    (code, mod) pair, and `labels` names them. `channel` is that of the simulated curves, and ""
    leaves them out. The `kind` decides the inputs. Message ports end in the link's index, from 0.

    - "stream": for each link, the receiver's complex64 symbols, their gains if `gains`, and its
      unpacked uint8 bits. The data must come from a `prbs_source`.
    - "bursts": the ports symbols0, out0 and failed0 take those of a `burst_receiver`.
    - "learning": symbols0 takes a synchroniser's PDUs, out0 a `learning_decoder`'s, and points0 a
      `learning_encoder`'s.
    - "feedback": stats0 takes that port of a `feedback_receiver`.

    It counts every frame, draws a sample of the symbols, and needs no window in order to count.
    """

    def __init__(
        self,
        links: Any,
        labels: Sequence[str] = (),
        kind: str = "stream",
        channel: ChannelSource = "awgn",
        gains: bool = False,
    ) -> None:
        inputs, names = _inputs(links, kind, gains), [labels] if isinstance(labels, str) else labels
        if len(names) > len(inputs):
            raise ValueError(f"there are {len(names)} labels for {len(inputs)} links")
        for link, name in zip(inputs, names, strict=False):
            link.label = str(name) or link.label
        has_curves = registry.is_given(channel)
        if has_curves and needs_samples(built := registry.channel(channel)):
            raise ValueError(f'{built} acts on samples: simulate another channel, or none with ""')
        curves = [link.simulated_curve(channel) if has_curves else None for link in inputs]
        streams = [stream for link in inputs for stream in link.streams]
        sizes = [size for _, _, size in streams] or [0]
        super().__init__(
            "learnphy_link_monitor",
            gr.io_signature.makev(len(streams), len(streams), sizes),
            gr.io_signature(0, 0, 0),
        )
        for index, (tap, port, _) in enumerate(streams):
            self.connect((self, index), (tap, port))
        for index, link in enumerate(inputs):
            link.label = printable(link.label)
            for name, tap in link.ports.items():
                self.message_port_register_hier_in(f"{name}{index}")
                self.msg_connect(self, f"{name}{index}", tap, name)
        self._kind, self._curves = kind, curves
        self._widget: Any = None
        self._collector = Collector(inputs)
        start_thread(self, self._collector.run)

    @property
    def error(self) -> Exception | None:
        """This is the first exception that counting or simulating raised, or None."""
        return self._collector.error

    def dropped_messages(self) -> int:
        """Returns how many messages were dropped because they were malformed."""
        self._collector.collect()
        return self._collector.dropped

    def statistics(self) -> list[dict[str, Any]]:
        """Returns a dictionary for each link, with all that has arrived so far.

        It has the label, the total counts and rates, the latest snr_db and throughput_bps, and
        under "points" the counts and rates at each SNR that held steady.
        """
        collector = self._collector
        collector.collect()
        with collector.lock:
            return [{"label": x.label} | x.meter.statistics() for x in collector.links]

    def widget(self) -> Any:
        """Returns the display, a PyQt5 widget. The first call starts to simulate the curves."""
        if self._widget is None:
            # pyqtgraph takes the binding that is loaded, and would prefer PyQt6 to GNU Radio's.
            widgets = require("PyQt5.QtWidgets", "the link monitor", "PyQt5")
            require("pyqtgraph", "the link monitor")
            if not isinstance(widgets.QApplication.instance(), widgets.QApplication):
                raise ValueError("the link monitor's widget needs a QApplication: make one first")
            from .qt.window import MonitorWindow

            self._widget = MonitorWindow(self._kind, self._collector, self._curves)
            curves = list(filter(None, self._curves))
            start_thread(self, partial(simulate_curves, curves, self._collector.fail))
        return self._widget
