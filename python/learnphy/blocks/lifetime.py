"""Bases that keep a block's Python object alive for as long as a flowgraph holds the block.

A flowgraph owns only the C++ half of a block, which calls the Python half through a borrowed
pointer. So a block enters a registry when it is connected. Once nothing outside it owns its C++
half, it leaves the registry, at the next connection of any of these blocks.
"""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gnuradio import gr

from ..native import lib

_lock = threading.RLock()
_registry: dict[int, "_Registered"] = {}


def _native(block: Any) -> Any:
    """A block's C++ half, without registering the block."""
    if isinstance(block, _Registered):
        return vars(block)[block._native_name]
    return block.to_basic_block()


def release_unused() -> None:
    """Lets go of the blocks that no flowgraph holds, and so of whatever they hold."""
    with _lock:
        for key, block in list(_registry.items()):
            if not block._is_in_use():
                del _registry[key]


class _Registered:
    def _track(self, native: str) -> None:
        """`native` names the attribute that holds the C++ half."""
        self._native_name = native
        #: The references that are not a flowgraph's: its own, and those of a HierBlock around it.
        self._internal_references = self._references()

    def _references(self) -> int:
        # Python's count covers the moment between to_basic_block() and the connection.
        native = _native(self)
        return lib.use_count(native) + sys.getrefcount(native)

    def _is_in_use(self) -> bool:
        return self._references() > self._internal_references

    def to_basic_block(self) -> Any:
        """GNU Radio calls this on every block that it connects."""
        with _lock:
            handle = _native(self).to_basic_block()
            release_unused()
            _registry[id(self)] = self
        return handle


class PythonBlock(_Registered, gr.basic_block):
    """A block in Python. `error` holds the first exception that its work raised, or None."""

    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        gr.basic_block.__init__(self, name, inputs, outputs)
        self._track("gateway")
        self.error: Exception | None = None
        self._log = gr.logger(name)


class HierBlock(_Registered, gr.hier_block2):
    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        gr.hier_block2.__init__(self, name, inputs, outputs)
        self._track("_impl")
        #: The references that this block's connections hold to each block inside it.
        self._inner: dict[_Registered, int] = {}
        self._message_edges: list[tuple[Any, ...]] = []

    @property
    def error(self) -> Exception | None:
        """This is the first exception that a Python block inside raised, or None."""
        return next(filter(None, (getattr(part, "error", None) for part in self._inner)), None)

    def _is_in_use(self) -> bool:
        # Its parts go on running after it is disconnected, until the flowgraph is unlocked.
        return super()._is_in_use() or any(part._is_in_use() for part in self._inner)

    def _rewire(self, change: Callable[..., None], arguments: tuple[Any, ...]) -> None:
        ends = (x[0] if isinstance(x, tuple | list) else x for x in arguments)
        with _lock:
            before = {end: end._references() for end in ends if isinstance(end, _Registered)}
            change(*arguments)
            for block, count in before.items():
                added = block._references() - count
                block._internal_references += added
                if block is not self:
                    self._inner[block] = self._inner.get(block, 0) + added

    def connect(self, *points: Any) -> None:
        self._rewire(super().connect, points)

    def disconnect(self, *points: Any) -> None:
        self._rewire(super().disconnect, points)

    def msg_connect(self, *ends: Any) -> None:
        self._rewire(super().msg_connect, ends)
        self._message_edges.append(ends if len(ends) == 4 else (*ends[0], *ends[1]))

    def msg_disconnect(self, *ends: Any) -> None:
        self._rewire(super().msg_disconnect, ends)

    def _unwire(self, *_: Any) -> None:
        # GNU Radio's disconnect_all() leaves the message connections.
        while self._message_edges:
            source, output, target, port = self._message_edges.pop()
            with suppress(ValueError, RuntimeError):  # it was disconnected before
                self._impl.primitive_msg_disconnect(_native(source), output, _native(target), port)
        self._impl.disconnect_all()

    def disconnect_all(self) -> None:
        self._rewire(self._unwire, (self, *self._inner))

    def __del__(self, is_finalizing: Callable[[], bool] = sys.is_finalizing) -> None:
        # A connection to its own message port makes the C++ half own itself.
        if "_message_edges" in vars(self) and not is_finalizing():
            self.disconnect_all()
