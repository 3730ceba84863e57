"""A block's "stats" port."""

import threading
import weakref
from typing import Any

import pmt

from ..native import lib

STATS = pmt.intern("stats")


class Statistics:
    """Publishes the block's statistics() as a dictionary every `period` seconds, busy or idle."""

    def __init__(self, block: Any, period: float) -> None:
        if not 0.01 <= period <= 3600:
            raise ValueError(f"period = {period} is out of range: it must be from 0.01 to 3600 s")
        self._block, self._period = weakref.proxy(block), period
        self._stopping, self._thread = threading.Event(), threading.Thread()
        block.message_port_register_out(STATS)

    def publish(self, is_last: bool = False) -> None:
        gateway = self._block.gateway
        if lib.wait_for_listeners(gateway, STATS, 16, 0):
            self._block.message_port_pub(STATS, pmt.to_pmt(self._block.statistics()))
        if is_last:  # a block that is told to end drops its queue
            lib.wait_for_listeners(gateway, STATS, 0, 0.1)

    def _run(self) -> None:
        while not self._stopping.wait(self._period):
            self.publish()

    def start(self) -> None:
        if not pmt.is_null(self._block.message_subscribers(STATS)):
            self._stopping.clear()
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
