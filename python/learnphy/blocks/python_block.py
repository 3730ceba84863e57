"""Bases for Python blocks, which deal with the ways in which those can hang or crash."""

import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..core.arrays import Array
from ..core.errors import printable, printable_lines, user_traceback
from ..native import lib
from .lifetime import HierBlock, PythonBlock

WORK_DONE = -1
#: The items in the buffers of a block that hosts a model. A receiver's fill only when it lags, but
#: a transmitter's are always full, and so are latency.
RECEIVER_ITEMS, TRANSMITTER_ITEMS = 2**19, 2**18
#: Such a block takes no more frames in one call than it can finish in about this time.
_BATCH_SECONDS = 0.1


def is_for_the_log(error: Exception) -> bool:
    """Whoever owns a file reports its errors."""
    return not isinstance(error, OSError) or bool(user_traceback(error))


def failure_text(error: Exception) -> str:
    """For a log: the exception, and its traceback if a user's model raised it."""
    trace = user_traceback(error)
    return printable(repr(error)) + (trace and f" in your model:\n{printable_lines(trace)}")


class GuardedBlock(PythonBlock):
    """An exception in a Python block hangs wait(). Here it ends the block, and stays in `error`."""

    def general_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        try:
            return self.guarded_work(inputs, outputs)
        except Exception as error:
            self.fail(error)
            return WORK_DONE

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        raise NotImplementedError

    def fail(self, error: Exception) -> None:
        self.error = error
        if is_for_the_log(error):
            self._log.error(f"stopped by {failure_text(error)}")


class FrameBlock(GuardedBlock):
    """Frames of `in_size` items on each input become frames of `out_size` items on one output."""

    def __init__(
        self,
        name: str,
        in_type: type,
        out_type: type,
        in_size: int,
        out_size: int,
        most_inputs: int = 1,
        pad_last: bool = False,
        most_outputs: int = 1,
    ) -> None:
        inputs = gr.gateway.py_io_signature(1, most_inputs, [in_type] * most_inputs)
        outputs = gr.gateway.py_io_signature(1, most_outputs, [out_type] * most_outputs)
        super().__init__(name, inputs, outputs)
        self._in_size, self._out_size, self._most_frames = in_size, out_size, sys.maxsize
        self._slicer = lib.frame_slicer(in_size, [out_size] * most_outputs, pad_last)
        self.set_output_multiple(out_size)
        self.set_relative_rate(out_size, in_size)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(most_outputs):
            self.set_min_output_buffer(port, lib.backlog_items(out_size))

    def ask_for_large_batches(self, items: int) -> None:
        """Makes the buffers on both sides so large, since a call costs as much as a small network
        does on a thousand frames. The scheduler sizes the input's from the relative rate, which has
        no other use here.
        """
        self._most_frames = -(-(2**15) // self._in_size)
        self.set_relative_rate(self._out_size, max(self._in_size, items // 2))
        self.set_min_output_buffer(0, max(lib.backlog_items(self._out_size), items))

    def process(self, *frames: Array) -> Array:
        """[frames, in_size] for each connected input -> [frames, out_size]."""
        raise NotImplementedError

    def follow_tags(self, sync_tag: str, length_tag: str) -> None:
        self._slicer.follow_tags(sync_tag, length_tag)

    def bad_frames(self) -> int:
        """Returns how many frames and packets did not match their tags."""
        return self._slicer.bad_frames()

    def start(self) -> bool:
        self._slicer.reset(self.gateway)
        return True

    def stop(self) -> bool:
        lib.keep_backlog(self.gateway)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._slicer.required(self.gateway)] * ninputs

    def _gathered(self, items: Array, runs: Sequence[tuple[int, int, int]]) -> Array:
        parts = []
        for first, count, frames in runs:
            part, missing = items[first : first + count], frames * self._in_size - count
            parts.append(np.pad(part, (0, missing)) if missing else part)
        return (np.concatenate(parts) if parts[1:] else parts[0]).reshape(-1, self._in_size)

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        room, started = min(len(outputs[0]) // self._out_size, self._most_frames), time.monotonic()
        runs, consumed = self._slicer.next(self.gateway, min(map(len, inputs)), room)
        result = self.process(*(self._gathered(x, runs) for x in inputs)) if runs else np.empty(0)
        outputs[0][: result.size] = result.ravel()
        self.consume_each(consumed)
        if result.size == self._most_frames * self._out_size:
            pace = _BATCH_SECONDS / max(time.monotonic() - started, 1e-6)
            self._most_frames = max(round(self._most_frames * min(pace, 16)), 32)
        return int(result.size)


class Chain(HierBlock):
    """Blocks in a row."""

    def connect_chain(self, *blocks: Any) -> None:
        self._blocks = blocks
        self.connect(self, *blocks, self)


class NoiseAware:
    """A block's noise variance, which a setter or the message port "noise_var" can change."""

    def listen_for_noise_var(self: Any, noise_var: float | str) -> None:
        self.set_noise_var(noise_var)
        self._dropped = 0
        self.message_port_register_in(pmt.intern("noise_var"))
        self.set_msg_handler(pmt.intern("noise_var"), self._take_noise_var)

    def noise_var(self) -> float:
        """Returns the noise variance N0 that is in use, with Es = 1."""
        return self._noise_var

    def set_noise_var(self, noise_var: float) -> None:
        """Sets the noise variance N0, with Es = 1. It may be called while the flowgraph runs."""
        lib.check_noise_var(noise_var)
        self._noise_var = float(noise_var)

    def dropped_messages(self: Any) -> int:
        """Returns how many messages were dropped because they were invalid."""
        return int(self._dropped)

    def _take_noise_var(self: Any, message: Any) -> None:
        try:
            self.set_noise_var(pmt.to_double(pmt.cdr(message) if pmt.is_pair(message) else message))
        except Exception:  # pmt's errors differ between versions of GNU Radio
            self._dropped += 1
            self._log.warn("dropped a noise_var message that is not a number from 0 to 1e30")


def run_to_end(flowgraph: gr.top_block, blocks: Sequence[Any], tick: Any = None) -> None:
    """Runs a flowgraph, calling `tick` now and then, and raises what stopped any of `blocks`.

    The stock run() would swallow Ctrl-C, and a cut-short run would pass for a finished one.
    """
    ended = threading.Event()

    def wait() -> None:
        gr.top_block_wait_unlocked(flowgraph._impl)
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        flowgraph.start()
        waiter.start()
        while not ended.wait(0.1) and not any(getattr(b, "error", None) for b in blocks):
            if tick and tick():
                break
    finally:
        flowgraph.stop()
        if waiter.ident:
            waiter.join()
        else:
            wait()
    for block in blocks:
        if error := getattr(block, "error", None):
            raise error
