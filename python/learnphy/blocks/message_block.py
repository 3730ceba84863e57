"""A base for Python blocks that take PDUs, with bounded queues and no way to hang."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ..core.arrays import Array
from ..core.errors import printable, user_traceback
from ..native import lib
from ..protocols.reception import CLEAN, SideInformation
from .lifetime import PythonBlock
from .python_block import failure_text, is_for_the_log
from .statistics import Statistics

IN, OUT = pmt.intern("in"), pmt.intern("out")
_NOISE_VARS, _CAPTURE = pmt.intern("noise_vars"), pmt.intern("capture")
SYSTEM = pmt.intern("system")
MOST_QUEUED = 8192
_OVERFLOW = f"more than {MOST_QUEUED} are waiting; slow down their source"
#: Seconds between checks of a block's own queues, while it waits for the next block.
_POLL_INTERVAL = 0.005


def pdu(metadata: Any, data: bytes | Array) -> Any:
    return pmt.cons(
        metadata, lib.bytes_pmt(data) if isinstance(data, bytes) else lib.complex_pmt(data)
    )


def with_metadata(metadata: Any, **more: Any) -> Any:
    for key, value in more.items():
        packed = lib.bytes_pmt(value) if isinstance(value, bytes) else pmt.to_pmt(value)
        metadata = pmt.dict_add(metadata, pmt.intern(key), packed)
    return metadata


def burst_pdu(format_bytes: bytes, symbols: Array) -> Any:
    """What a burst shaper takes."""
    return pdu(with_metadata(pmt.make_dict(), format=format_bytes), symbols)


def entry(metadata: Any, key: str) -> Any:
    """Bytes for "format", and a number for any other key."""
    return lib.pdu_entry(metadata, key)


def side_information(metadata: Any, symbols: Array) -> SideInformation:
    """What a synchroniser's PDU has if its burst was disturbed."""
    if not pmt.dict_has_key(metadata, _NOISE_VARS):
        return CLEAN
    noise_vars, capture = (
        lib.array_of(pmt.dict_ref(metadata, key, pmt.PMT_NIL)) for key in (_NOISE_VARS, _CAPTURE)
    )
    if noise_vars is None or noise_vars.dtype != np.float32:
        raise ValueError("its noise_vars are not a vector of floats")
    burst: dict[str, Any] = {"symbols": symbols, "noise_vars": noise_vars, "capture": capture}
    if capture is not None:
        burst |= {key: entry(metadata, key) for key in ("format", "frequency_offset")}
        burst["mirrored"] = is_mirrored(metadata)
    return SideInformation.of(burst)


def is_mirrored(metadata: Any) -> bool:
    return bool(pmt.eq(pmt.dict_ref(metadata, pmt.intern("mirrored"), pmt.PMT_F), pmt.PMT_T))


def without_side_information(metadata: Any) -> Any:
    """It is larger than the payload, and of no use once that is decoded."""
    return pmt.dict_delete(pmt.dict_delete(metadata, _NOISE_VARS), _CAPTURE)


def unpack_pdu(message: Any, dtype: type) -> tuple[Any, Array]:
    """A PDU's metadata and values."""
    metadata, values = lib.split_pdu(message)
    if values is None or values.dtype != dtype:
        raise ValueError(f"it is not a PDU of {np.dtype(dtype)}")
    return metadata, values


class MessageBlock(PythonBlock):
    """A message that handle() refuses with ValueError is dropped, counted and logged.

    Any other exception, or one from a user's model, is no fault of the message. The first is
    logged, and stays in `error`.
    """

    def __init__(self, name: str, dtype: type, has_output: bool = True) -> None:
        super().__init__(name, None, None)
        self._dtype, self._dropped, self._logged = dtype, 0, set[str]()
        self._thread = 0
        self._statistics: Statistics | None = None
        self._running, self._posting, self._early = threading.Event(), threading.Lock(), list[Any]()
        self.message_port_register_in(IN)
        self.set_msg_handler(IN, self._take)
        if has_output:
            self.message_port_register_out(OUT)

    def report_statistics(self, period: float) -> None:
        """Adds the port "stats", for a block that has statistics()."""
        self._statistics = Statistics(self, period)
        self.set_msg_handler(SYSTEM, self._take_system)

    def _take_system(self, message: Any) -> None:
        assert self._statistics
        while not self.empty_p(IN):  # the order to end must not overtake them
            self._take(self.delete_head_nowait(IN))
        self._before_end()
        self._statistics.publish(is_last=True)
        self.gateway.system_handler(message)

    def _before_end(self) -> None:
        """For a block with statistics that holds work back."""

    def handle(self, metadata: Any, values: Array) -> None:
        raise NotImplementedError

    # The scheduler calls both in this block's thread. Without them, Python would build and tear
    # down its state for that thread at every message.
    def start(self) -> bool:
        self._thread = threading.get_ident()
        lib.keep_thread_state(True)
        with self._posting:
            for message in self._early:
                self._post(IN, message)
            self._early.clear()
            self._running.set()
        if self._statistics:
            self._statistics.start()
        return True

    def stop(self) -> bool:
        if self._statistics:
            self._statistics.stop()
        with self._posting:
            self._running.clear()
        if self._thread == threading.get_ident():
            self._thread = 0
            lib.keep_thread_state(False)
        return True

    def dropped_messages(self) -> int:
        """Returns how many messages were dropped, because they were malformed or did not fit."""
        return self._dropped

    def _take(self, message: Any) -> None:
        if pmt.is_eof_object(message):
            return self._end()
        self.guarded(IN, lambda: self.handle(*unpack_pdu(message, self._dtype)))

    def _end(self) -> None:
        self._post(SYSTEM, pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def guarded(self, port: Any, work: Callable[[], None]) -> None:
        try:
            self._trim(port)
            work()
        except Exception as error:
            self._blame(error)

    def _blame(self, error: Exception) -> None:
        if isinstance(error, ValueError) and not user_traceback(error):
            self._drop(printable(error))
        elif not self.error:
            self.error = error
            if is_for_the_log(error):
                self._log.error(f"failed with {failure_text(error)}")

    def _drop(self, cause: str) -> None:
        self._dropped += 1
        # Once for each cause, so that a flood of bad messages is not a flood of lines.
        if not self.error and cause not in self._logged and len(self._logged) < 20:
            self._logged.add(cause)
            self._log.warn(f"dropped a PDU: {cause}")

    def _trim(self, port: Any) -> None:
        """Drops the oldest messages, since GNU Radio puts no limit on a handler's queue."""
        while self.gateway.nmsgs(port) > MOST_QUEUED:
            if pmt.is_eof_object(self.delete_head_nowait(port)):
                self._end()
            else:
                self._drop(_OVERFLOW)

    def publish(self, message: Any, most_waiting: int, timeout: float, port: Any = OUT) -> None:
        """Waits up to `timeout` seconds for every listener to have room."""
        if lib.publish_if_room(self.gateway, port, message, most_waiting):
            return
        started = polled = time.monotonic()
        while not lib.wait_for_listeners(
            self.gateway, port, most_waiting, min(timeout, _POLL_INTERVAL)
        ):
            now = time.monotonic()
            is_stopping = now - polled < _POLL_INTERVAL  # nothing else ends the wait early
            if is_stopping or now - started > timeout:
                raise ValueError("the next block is not accepting PDUs")
            for own in self.msg_handlers:
                self._trim(own)
            polled = time.monotonic()
        self.message_port_pub(port, message)

    def _enqueue(self, message: Any) -> None:
        """Posting while the scheduler sets the block up can crash it, so that waits for start()."""
        with self._posting:
            if self._running.is_set():
                self._post(IN, message)
            else:
                self._early.append(message)

    def post(self, message: Any, most_waiting: int = 8, timeout: float = 1.0) -> bool:
        """From another thread. False if there was no room in time."""
        if len(self._early) > most_waiting and not self._running.wait(min(timeout, 1e9)):
            return False
        has_room = lib.wait_for_room(self.gateway, IN, most_waiting, timeout)
        if has_room:
            self._enqueue(message)
        return bool(has_room)

    def finish(self) -> None:
        """Ends this block, and so those after it, once it has handled what it has."""
        self._enqueue(pmt.PMT_EOF)


class CallbackSink(MessageBlock):
    def __init__(self, dtype: type, callback: Callable[[Any, Array], None]) -> None:
        super().__init__("learnphy_sink", dtype, has_output=False)
        self._callback = callback

    def handle(self, metadata: Any, values: Array) -> None:
        self._callback(metadata, values)
