"""A file over the two-way link, between two modems."""

import secrets
import threading
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..codes.feedback import FeedbackCode
from ..core.arrays import Array
from ..core.errors import DataLostError
from ..core.files import PendingFile
from ..modulations.base import Modulation
from ..native import lib
from ..protocols import arq_bursts
from ..protocols.arq import ReceivingEnd, SendingEnd
from ..protocols.arq_monitor import ArqMonitor, KnownMessages
from ..protocols.file_transfer import Incoming, Outgoing, TransferReport
from ..protocols.link_names import UnknownLinkError
from .message_block import OUT, MessageBlock, burst_pdu, entry, side_information

#: A FIN is not acknowledged, so it is sent several times.
_FINS = 5


class Station(MessageBlock):
    """Takes a synchroniser's PDUs and gives a shaper's. Its owner calls tick() now and then."""

    end: Any
    monitor: ArqMonitor | None = None

    def __init__(self, name: str, burst_loss: float, seed: int) -> None:
        super().__init__(name, np.complex64)
        self._lock, self._burst_loss, self._rng = (
            threading.Lock(),
            burst_loss,
            np.random.default_rng(seed),
        )
        self.bursts_sent = self.symbols_sent = 0

    def handle(self, metadata: Any, values: Array) -> None:
        noise_var = entry(metadata, "noise_var")
        burst = arq_bursts.unpack(
            entry(metadata, "format"), values, noise_var, side_information(metadata, values)
        )
        with self._lock:
            if burst and burst.is_reply != isinstance(self.end, SendingEnd):
                self.end.dropped += 1  # its own, heard through a shared radio
                return
            if burst:
                self._watch(burst, lib.burst_symbols(len(values)))
            self.end.update_snr(entry(metadata, "snr_db"))
            try:
                if burst:
                    self._receive(burst, noise_var)
            except (DataLostError, UnknownLinkError) as error:
                self.error = DataLostError(error)

    def _receive(self, burst: arq_bursts.Burst, noise_var: float) -> None:
        raise NotImplementedError

    def _watch(self, burst: arq_bursts.Burst, symbols: int) -> None:
        if self.monitor:
            self.monitor.watch(burst, symbols, time.monotonic())

    def _send(self, bursts: Iterable[arq_bursts.Burst | None]) -> None:
        for burst in filter(None, bursts):
            format_bytes, symbols = arq_bursts.pack(burst, self.end.tx_snr_db)
            self.bursts_sent += 1
            self.symbols_sent += (length := lib.burst_symbols(len(symbols)))
            self._watch(burst, length)
            # Waiting here could deadlock the two ends, and ARQ recovers a lost burst.
            if self._rng.random() >= self._burst_loss and lib.wait_for_listeners(
                self.gateway, OUT, 32, 0
            ):
                self.message_port_pub(OUT, burst_pdu(format_bytes, symbols))


class FileSender(Station):
    def __init__(
        self,
        file: Outgoing | KnownMessages,
        code: FeedbackCode,
        mod: Modulation,
        timeout: float,
        burst_loss: float = 0,
        seed: int = 0,
    ) -> None:
        super().__init__("learnphy_file_sender", burst_loss, seed)
        self._open(file, code, mod, timeout)

    def _open(
        self, file: Outgoing | KnownMessages, code: FeedbackCode, mod: Modulation, timeout: float
    ) -> None:
        self.end = SendingEnd(
            code,
            mod,
            lambda n: file.read(n, 1).tobytes(),
            file.count,
            secrets.randbits(32),
            timeout,
            time.monotonic(),
        )
        self._fins = 0

    def _receive(self, burst: arq_bursts.Burst, noise_var: float) -> None:
        self.end.receive(burst, time.monotonic())
        self._send(self.end.poll(time.monotonic()))

    def tick(self) -> bool:
        """True once it is all over."""
        with self._lock:
            if not self.end.is_done:
                self._send(self.end.poll(time.monotonic()))
            elif self._fins < _FINS:
                self._fins += 1
                self._send([self.end.fin()])
        return self._fins == _FINS


class FileReceiver(Station):
    def __init__(
        self,
        target: PendingFile,
        max_size: int,
        timeout: float,
        own_mod: Modulation | None = None,
        burst_loss: float = 0,
        seed: int = 0,
        own_code: FeedbackCode | None = None,
    ) -> None:
        super().__init__("learnphy_file_receiver", burst_loss, seed)
        self._target, self._max_size = target, max_size
        self.end = ReceivingEnd(
            self._begin, self._deliver, timeout, time.monotonic(), own_mod, own_code
        )
        self._size = 0

    def _begin(self, payload: int, count: int) -> None:
        if (count - 2) * payload > self._max_size:
            raise DataLostError("the file on the air is larger than --max-size")
        self._file, self._started = Incoming(self._target, payload, count), time.monotonic()

    def _deliver(self, data: bytes) -> None:
        self._file.store_one(self._file.received, data)
        if self._file.received == self._file.count:  # before the last confirmation says so
            self._seconds = time.monotonic() - self._started
            self._size = self._file.commit()

    def _receive(self, burst: arq_bursts.Burst, noise_var: float) -> None:
        self._send([self.end.receive(burst, noise_var, time.monotonic())])

    def tick(self) -> bool:
        with self._lock:
            return bool(self.end.may_close(time.monotonic()))

    def report(self) -> TransferReport:
        return TransferReport(self._size, self._seconds, self._file.count, 0, unit="messages")
