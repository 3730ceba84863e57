"""The link monitor's widgets, on pyqtgraph."""
