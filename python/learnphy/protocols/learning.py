"""Two ends that improve their constellation while they carry data, with no model of the channel.

In a probe, the sender nudges each point four ways, and the receiver answers with the mean loss of
each. Their differences are the gradient. In a trial, the receiver fits a demapper to the candidate
points and answers with their loss and that of the points in use. The sender changes over only on
such an answer, so the receiver always has the model that a burst's header names.
"""

from functools import cache

import numpy as np

from ..codes.base import Code
from ..core.arrays import Array
from ..links import Link, link
from ..modulations.base import Modulation, unit_power
from ..modulations.fitted import FittedModulation, losses
from ..native import derive_seed
from .header import LEARNING, HeaderFormat
from .payloads import decode_payload, encode_payload, frames_for
from .sounding import known_labels

VERSION = 1
#: LAST_DATA is data from a sender that has finished learning.
DATA, LAST_DATA, PROBE, TRIAL, ANSWER = range(5)
_HEADER = HeaderFormat("BHI", LEARNING, VERSION)  # kind, the model in use, serial
_SEED, _FULL_SCALE = 16, 4096
_PROBES_A_TRIAL, _MODELS_KEPT = 25, 8
#: Bits a symbol by which a candidate must win, which is about the error of measuring it.
_MARGIN = 0.005
_WAYS = np.array([1, 1j, -1, -1j])


@cache
def _control() -> Link:
    return link("nr-ldpc:k=1024,n=3072,qm=2", "qpsk")


def _model_number(serial: int) -> int:
    return serial % 65535 + 1  # 0 is the modulation that both ends begin with


def _points_of(offer: bytes) -> Array:
    return unit_power(np.frombuffer(offer, ">i2").astype(float).view(complex))


class _End:
    def __init__(self, code: Code, start: Modulation) -> None:
        self._code, self._count = code, len(start.points)
        if not 4 <= self._count <= 256:
            raise ValueError(f"a learning link has 4 to 256 points, not {self._count}")
        self._probe_size = 256 * max(self._count, 64)
        #: The link that the data uses, and its number.
        self.link, self.model = link(code, start), 0

    def _cells(self, serial: int) -> Array:
        """For each symbol of a probe, 4 x its label + the way that it is nudged."""
        return known_labels(derive_seed(_SEED, serial), self._probe_size, 4 * self._count)

    def _trial_labels(self, serial: int) -> tuple[Array, Array]:
        """Those to fit on, and those to test both models on."""
        labels = known_labels(derive_seed(_SEED, serial), 6 * self._probe_size, self._count)
        return labels[: 4 * self._probe_size], labels[4 * self._probe_size :]


class LearningSender(_End):
    def __init__(self, code: Code, start: Modulation, steps: int) -> None:
        super().__init__(code, start)
        self.steps, self.step, self.candidate = steps, 0, start.points.astype(complex)
        #: For each trial: the step, and the GMIs of the candidate and of the points in use.
        self.trials: list[tuple[int, float, float]] = []
        self._serial, self._needs_trial, self._offer = 0, True, b""
        self._asked_at: float | None = None
        self._retransmit_timeout = 2.0

    @property
    def is_done(self) -> bool:
        return self.step == self.steps and not self._needs_trial

    def _name(self, kind: int) -> bytes:
        return _HEADER.pack(kind, self.model, self._serial)

    def data(self, data: bytes) -> tuple[bytes, Array]:
        return self._name(LAST_DATA if self.is_done else DATA), encode_payload(self.link, data)

    def question(self, now: float) -> tuple[bytes, Array] | None:
        """A probe or a trial, unless one is still awaited."""
        if self.is_done or (
            self._asked_at is not None and now - self._asked_at < self._retransmit_timeout
        ):
            return None
        if self._asked_at is not None:
            self._retransmit_timeout = min(2 * self._retransmit_timeout, 8)
        self._serial, self._asked_at = self._serial + 1, now
        if not self._needs_trial:
            nudged = self.candidate[:, None] + 0.35 / self._count**0.5 * _WAYS
            return self._name(PROBE), nudged.ravel().astype(np.complex64)[self._cells(self._serial)]
        self._offer = (
            np.rint(self.candidate.view(float) * _FULL_SCALE)
            .clip(-32767, 32767)
            .astype(">i2")
            .tobytes()
        )
        points, (fit, test) = _points_of(self._offer), self._trial_labels(self._serial)
        parts = [points[fit], points[test], self.link.modulation.points[test]]
        return self._name(TRIAL), np.concatenate([encode_payload(_control(), self._offer), *parts])

    def hear(self, format_bytes: bytes, y: Array, noise_var: float, now: float) -> None:
        kind, _, serial = _HEADER.unpack(format_bytes)
        if kind != ANSWER or serial != self._serial or self._asked_at is None:
            raise ValueError("it is not the answer that is awaited")
        data = decode_payload(_control(), y, noise_var)[0]
        if data is None or len(data) != 2 * (2 if self._needs_trial else 4 * self._count):
            raise ValueError("the answer is damaged, or is for another number of points")
        self._retransmit_timeout, self._asked_at = max(0.5, 4 * (now - self._asked_at)), None
        lost = np.frombuffer(data, ">u2") / _FULL_SCALE
        if self._needs_trial:
            self._judge(*lost)
        else:
            self._descend(lost.reshape(-1, 4) @ _WAYS)

    def _judge(self, of_candidate: float, of_model: float) -> None:
        bits = self.link.modulation.bits_per_symbol
        self.trials.append((self.step, bits - of_candidate, bits - of_model))
        self._needs_trial = False
        if of_candidate < of_model - _MARGIN:
            self.link = link(self._code, Modulation(_points_of(self._offer)))
            self.model = _model_number(self._serial)

    def _descend(self, gradient: Array) -> None:
        # The gradient's size depends on the SNR, so only its direction is used.
        stride = 0.2 / self._count**0.5 * 30 ** (-((self.step / self.steps) ** 2))
        moved = self.candidate - stride * gradient / max(np.std(gradient), 1e-9)
        self.candidate = unit_power(moved - moved.mean()).astype(complex)
        self.step += 1
        self._needs_trial = self.step % _PROBES_A_TRIAL == 0 or self.step == self.steps


class LearningReceiver(_End):
    def __init__(self, code: Code, start: Modulation) -> None:
        super().__init__(code, start)
        self._start, self._links = self.link, dict[int, Link]()
        self.delivered = self.failed = self.probes = 0
        self.sender_is_done = False

    def _link(self, model: int) -> Link | None:
        if model in self._links:
            self._links[model] = self._links.pop(model)  # the last to be forgotten
        return self._links.get(model) if model else self._start

    def hear(
        self, format_bytes: bytes, y: Array, noise_var: float
    ) -> tuple[bytes | None, tuple[bytes, Array] | None]:
        """The burst's data, and the answer to it. Either may be None."""
        kind, model, serial = _HEADER.unpack(format_bytes)
        if kind in (DATA, LAST_DATA):
            self.sender_is_done = kind == LAST_DATA
            return self._data(model, y, noise_var), None
        if kind not in (PROBE, TRIAL):
            raise ValueError("it is not from a learning sender")
        lost = (
            self._probe(serial, y, noise_var)
            if kind == PROBE
            else self._trial(model, serial, y, noise_var)
        )
        data = (
            np.rint(np.nan_to_num(lost, nan=99) * _FULL_SCALE)
            .clip(0, 65535)
            .astype(">u2")
            .tobytes()
        )
        return None, (
            _HEADER.pack(ANSWER, 0, serial),
            encode_payload(_control(), data),
        )

    def _data(self, model: int, y: Array, noise_var: float) -> bytes | None:
        data = None
        if named := self._link(model):
            self.link, self.model = named, model
            data = decode_payload(named, y, noise_var)[0]
        self.delivered, self.failed = (
            self.delivered + (data is not None),
            self.failed + (data is None),
        )
        return data

    def _probe(self, serial: int, y: Array, noise_var: float) -> Array:
        if len(y) != self._probe_size:
            raise ValueError("its probe is for another number of points")
        self.probes += 1
        cells = self._cells(serial)
        demapper = FittedModulation.fit(self._start.modulation.points, cells // 4, y, noise_var)
        lost, size = losses(demapper, cells // 4, y, noise_var), 4 * self._count
        return np.bincount(cells, lost, size) / np.maximum(np.bincount(cells, minlength=size), 1)

    def _trial(self, model: int, serial: int, y: Array, noise_var: float) -> Array:
        fit, test = self._trial_labels(serial)
        coded = frames_for(_control(), 4 * self._count) * _control().symbols
        offer = decode_payload(_control(), y[:coded], noise_var)[0]
        if offer is None or (len(offer), len(y)) != (
            4 * self._count,
            coded + len(fit) + 2 * len(test),
        ):
            raise ValueError("its trial is damaged, or is for another number of points")
        to_fit, of_new, of_old = np.split(y[coded:], [len(fit), len(fit) + len(test)])
        new, old = (
            FittedModulation.fit(_points_of(offer), fit, to_fit, noise_var),
            self._link(model),
        )
        self._links[_model_number(serial)] = link(self._code, new)
        if len(self._links) > _MODELS_KEPT:
            del self._links[next(iter(self._links))]
        # After a restart this end lacks the sender's model, and then any candidate must win.
        of_model = losses(old.modulation, test, of_old, noise_var).mean() if old else 99
        return np.array([losses(new, test, of_new, noise_var).mean(), of_model])
