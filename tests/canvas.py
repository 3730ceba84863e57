"""Prints what would look wrong in the Companion, from its own shapes. It needs a display.

Usage: python canvas.py FLOWGRAPH...
"""

import sys
from itertools import combinations, pairwise

import cairo
import gi
import numpy as np

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})


def companion():
    from gnuradio import gr
    from gnuradio.grc.gui.canvas import flowgraph
    from gnuradio.grc.gui.Platform import Platform

    # isort: split
    from gnuradio.grc.gui import Actions
    from gnuradio.grc.gui.Application import Application

    flowgraph._ContextMenu = lambda window: None
    version = (gr.major_version(), gr.api_version(), gr.minor_version())
    platform = Platform(
        version=gr.version(), version_parts=version, prefs=gr.prefs(), install_prefix=gr.prefix()
    )
    platform.build_library()
    platform.application = Application([], platform)
    for name in dir(Actions):
        if name.startswith("TOGGLE_"):
            getattr(Actions, name).set_active(bool(getattr(Actions, name).default))
    return platform


def opened(platform, path):
    flowgraph = platform.make_flow_graph(str(path))
    flowgraph.update()
    flowgraph.create_labels(cairo.Context(cairo.ImageSurface(cairo.FORMAT_RGB24, 1, 1)))
    flowgraph.create_shapes()
    return flowgraph


def corners(block):
    """Two opposite corners of the block, of each of its ports, and of its comment."""
    from gnuradio.grc.gui.Constants import BLOCK_LABEL_PADDING

    parts = [(block, (0, 0)), *((port, port.coordinate) for port in block.active_ports())]
    tops = [(part, np.add(block.coordinate, offset)) for part, offset in parts]
    boxes = [(top, np.add(top, (part.width, part.height))) for part, top in tops]
    if block.comment:
        top = np.add(block.coordinate, (0, block.height + BLOCK_LABEL_PADDING))
        boxes.append((top, top + block._comment_layout.get_pixel_size()))
    return boxes


def points_along(wire):
    pen = cairo.Context(cairo.RecordingSurface(cairo.CONTENT_ALPHA, None))
    wire._make_path(pen)
    bends = np.array([point for _, point in pen.copy_path_flat()]) + wire.coordinate
    return np.concatenate([np.linspace(a, b, 20) for a, b in pairwise(bends)])


def faults(flowgraph):
    yield from flowgraph.get_error_messages()
    boxes = [(block.name, box) for block in flowgraph.blocks for box in corners(block)]
    for (name, a), (other, b) in combinations(boxes, 2):
        if name != other and (a[0] < b[1]).all() and (b[0] < a[1]).all():
            yield f"{name} overlaps {other}"
    yield from (f"{name} is off the canvas" for name, box in boxes if box[0].min() < 0)
    wires = {wire: points_along(wire) for wire in flowgraph.connections}
    names = {wire: f"{wire.source_block.name} -> {wire.sink_block.name}" for wire in wires}
    for wire, points in wires.items():
        for name, (low, high) in boxes:
            if ((points > low + 1) & (points < high - 1)).all(1).any():
                yield f"{names[wire]} runs through {name}"
    for (a, first), (b, second) in combinations(wires.items(), 2):
        are_apart = a.source_port is not b.source_port and a.sink_port is not b.sink_port
        if are_apart and np.hypot(*(first[:, None] - second).T).min() < 4:
            yield f"{names[a]} crosses {names[b]}"


if __name__ == "__main__":
    platform = companion()
    for path in sys.argv[1:]:
        for fault in sorted(set(faults(opened(platform, path)))):
            print(f"{path}: {fault}")
    print(f"{len(sys.argv) - 1} looked at")
