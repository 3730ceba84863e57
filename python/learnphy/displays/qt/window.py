"""The monitor's widget: a panel for each link, and their chart."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt5 import QtCore, QtWidgets

from ..readouts import READOUTS
from ..simulated_curves import SimulatedCurve
from ..workers import Collector
from . import style
from .charts import Chart, EfficiencyChart, ErrorRateChart, LearningChart
from .panels import DensityPicture, LinkPanel, RoundsPicture, Snapshot

_REFRESH_MILLISECONDS = 250
_CHARTS: dict[str, Callable[[int], Chart]] = {
    "stream": lambda count: ErrorRateChart(count, "bler", "ber"),
    "bursts": lambda count: ErrorRateChart(count, "per"),
    "learning": LearningChart,
    "feedback": EfficiencyChart,
}
#: A window is full of cycles, and Python's collector could free it in another thread, or as it is
#: being painted. So each is kept until Qt destroys it.
_windows: dict[int, "MonitorWindow"] = {}


def _forget(key: int, *_: object) -> None:
    del _windows[key]


class MonitorWindow(QtWidgets.QFrame):
    def __init__(
        self, kind: str, collector: Collector, curves: Sequence[SimulatedCurve | None]
    ) -> None:
        super().__init__()
        self._kind, self._collector, self._curves = kind, collector, curves
        _windows[id(self)] = self
        self.destroyed.connect(partial(_forget, id(self)))
        self.setObjectName("link_monitor")
        self.setStyleSheet(f"#link_monitor {{background: white}} QLabel {{color: {style.INK}}}")
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        reach = max(link.meter.density.reach for link in collector.links)
        self.panels: list[LinkPanel] = []
        for link, colour in zip(collector.links, style.COLOURS, strict=False):
            picture = RoundsPicture(colour) if kind == "feedback" else DensityPicture(colour, reach)
            self.panels.append(LinkPanel(link.label, colour, picture))
        self.chart = _CHARTS[kind](len(self.panels))
        row = QtWidgets.QHBoxLayout(self)
        for panel in self.panels:
            row.addWidget(panel, 3)
        row.addWidget(self.chart, 4)
        # The Companion's window scrolls, and so gives a widget no more than its minimum at first.
        self.setMinimumSize(300 * len(self.panels) + 360, 420)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh_if_shown)
        self._timer.start(_REFRESH_MILLISECONDS)
        self.refresh()

    def _snapshots(self) -> list[Snapshot]:
        collector = self._collector
        failure = "The monitor has failed: see the log." if collector.error else ""
        with collector.lock:
            return [
                Snapshot(
                    link.meter.statistics(),
                    link.meter.density.counts,
                    link.meter.density.reach,
                    link.meter.ideal,
                    failure or link.meter.warning,
                    curve.points if curve else [],
                    link.meter.unit_frames,
                )
                for link, curve in zip(collector.links, self._curves, strict=True)
            ]

    def refresh(self) -> None:
        links = self._snapshots()
        for panel, link in zip(self.panels, links, strict=True):
            panel.draw(link, READOUTS[self._kind](link.statistics))
        self.chart.draw(links)

    def _refresh_if_shown(self) -> None:
        try:
            if self.isVisible():
                self.refresh()
        except Exception as error:  # PyQt would abort the process, and the link with it
            self._collector.fail(error)
