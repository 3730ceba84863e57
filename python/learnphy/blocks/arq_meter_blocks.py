"""The ends of a two-way link that carry known messages, one session after another."""

import time

from ..codes.feedback import FeedbackCode
from ..modulations.base import Modulation
from ..protocols.arq import ReceivingEnd, message_bytes
from ..protocols.arq_bursts import Burst
from ..protocols.arq_monitor import ArqMonitor, KnownMessages
from ..protocols.link_names import modulation_name
from .arq_blocks import FileSender, Station

#: Seconds of silence after which an unfinished session may give way to a new one.
_ABANDONED = 1.0


class MeasuringSender(FileSender):
    def __init__(self, code: FeedbackCode, mod: Modulation, messages: int, timeout: float) -> None:
        self._messages = messages
        super().__init__(KnownMessages(message_bytes(code), messages), code, mod, timeout)
        self.begin(code, mod)

    def begin(self, code: FeedbackCode, mod: Modulation) -> None:
        """Starts a new session."""
        size = message_bytes(code)
        with self._lock:
            self._open(KnownMessages(size, self._messages), code, mod, self.end.timeout)
            self.monitor = ArqMonitor(code, mod)


class MeasuringReceiver(Station):
    """Answers the sessions of `links`. `sessions` has a monitor for each."""

    def __init__(self, links: list[tuple[FeedbackCode, Modulation]]) -> None:
        super().__init__("learnphy_measuring_receiver", 0, 0)
        self._links, self.sessions = links, list[ArqMonitor]()
        self.end = ReceivingEnd(lambda *_: None, self._deliver, 0, 0)
        self._session: int | None = None
        self.last_news = time.monotonic()

    def _deliver(self, data: bytes) -> None:
        self.sessions[-1].check(self.end.delivered, data)

    def _watch(self, burst: Burst, symbols: int) -> None:
        now = time.monotonic()
        is_free = self._session is None or self.end.is_done or now - self.last_news > _ABANDONED
        if burst.offer and burst.session != self._session and is_free:
            offered = burst.offer.code, burst.offer.modulation
            named = [x for x in self._links if (x[0].spec, modulation_name(x[1]).hex()) == offered]
            if not named:
                raise ValueError("it offers a link that was not given with --link")
            code, mod = named[0]
            self.end = ReceivingEnd(lambda *_: None, self._deliver, 0, now, mod, code)
            self.monitor = ArqMonitor(code, mod)
            self.sessions.append(self.monitor)
            self._session = burst.session
        if burst.session == self._session:
            self.last_news = now
            super()._watch(burst, symbols)

    def _receive(self, burst: Burst, noise_var: float) -> None:
        if burst.session == self._session:
            self._send([self.end.receive(burst, noise_var, time.monotonic())])
