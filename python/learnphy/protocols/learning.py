"""Two ends that improve their constellation while they carry data, with no model of the channel.

The method is stochastic gradient descent on central finite differences, as in Kiefer and Wolfowitz,
"Stochastic estimation of the maximum of a regression function" (1952). In a probe, the sender
perturbs each point by +I, +Q, -I and -Q, and the receiver reports the mean loss of each. Their
differences estimate the gradient. In a trial, the receiver fits a demapper to the candidate points
and reports their loss and that of the points in use. The sender changes over only on such a report,
so the receiver always has the model that a burst's header names.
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
from .reception import CLEAN, SideInformation
from .sounding import known_labels

VERSION = 1
#: LAST_DATA is data from a sender that has finished learning.
DATA, LAST_DATA, PROBE, TRIAL, REPORT = range(5)
_HEADER = HeaderFormat("BHI", LEARNING, VERSION)  # kind, the model in use, serial
_SEED = 16
#: Points and losses travel as 16-bit fixed-point numbers, in which this stands for 1.
_FULL_SCALE = 4096
_PROBES_PER_TRIAL, _MODELS_KEPT = 25, 8
#: Bits a symbol by which a candidate must win, which is about the error of measuring it.
_ACCEPTANCE_MARGIN = 0.005
_DIRECTIONS = np.array([1, 1j, -1, -1j])
#: The perturbation and the first step, over the square root of the number of points, since the
#: distance between neighbours falls in that way.
_PERTURBATION, _FIRST_STEP = 0.35, 0.2
#: The last step is this many times smaller than the first.
_STEP_DECAY = 30
#: The retransmission timeout, in seconds. It doubles at each loss (exponential backoff).
_FIRST_TIMEOUT, _MIN_TIMEOUT, _MAX_TIMEOUT = 2.0, 0.5, 8
_TIMEOUT_ROUND_TRIPS = 4
#: Bits a symbol. It saturates the report, and so stands for a loss that could not be measured.
_WORST_LOSS = 99


@cache
def _control_link() -> Link:
    return link("nr-ldpc:k=1024,n=3072,qm=2", "qpsk")


def _model_number(serial: int) -> int:
    return serial % 65535 + 1  # 0 is the modulation that both ends begin with


def _points_of(packed: bytes) -> Array:
    return unit_power(np.frombuffer(packed, ">i2").astype(float).view(complex))


class _End:
    def __init__(self, code: Code, start: Modulation) -> None:
        self._code, self._count = code, len(start.points)
        if not 4 <= self._count <= 256:
            raise ValueError(f"a learning link has 4 to 256 points, not {self._count}")
        self._probe_size = 256 * max(self._count, 64)
        #: The link that the data uses, and its number.
        self.link, self.model = link(code, start), 0

    def _probe_indices(self, serial: int) -> Array:
        """For each symbol of a probe, 4 x its label + the direction of its perturbation."""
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
        #: Of the latest report: the step, and a probe's mean loss or the GMI in use after a trial.
        self.progress: dict[str, float] = {}
        self._serial, self._needs_trial, self._packed_candidate = 0, True, b""
        self._request_time: float | None = None
        self._retransmit_timeout = _FIRST_TIMEOUT

    @property
    def is_done(self) -> bool:
        return self.step == self.steps and not self._needs_trial

    def _header(self, kind: int) -> bytes:
        return _HEADER.pack(kind, self.model, self._serial)

    def data(self, data: bytes) -> tuple[bytes, Array]:
        return self._header(LAST_DATA if self.is_done else DATA), encode_payload(self.link, data)

    def next_request(self, now: float) -> tuple[bytes, Array] | None:
        """A probe or a trial, unless one is still awaited."""
        if self.is_done or (
            self._request_time is not None and now - self._request_time < self._retransmit_timeout
        ):
            return None
        if self._request_time is not None:
            self._retransmit_timeout = min(2 * self._retransmit_timeout, _MAX_TIMEOUT)
        self._serial, self._request_time = self._serial + 1, now
        if not self._needs_trial:
            perturbed = self.candidate[:, None] + _PERTURBATION / self._count**0.5 * _DIRECTIONS
            return self._header(PROBE), perturbed.ravel().astype(np.complex64)[
                self._probe_indices(self._serial)
            ]
        self._packed_candidate = (
            np.rint(self.candidate.view(float) * _FULL_SCALE)
            .clip(-32767, 32767)
            .astype(">i2")
            .tobytes()
        )
        points, (fit, test) = _points_of(self._packed_candidate), self._trial_labels(self._serial)
        parts = [points[fit], points[test], self.link.modulation.points[test]]
        return self._header(TRIAL), np.concatenate(
            [encode_payload(_control_link(), self._packed_candidate), *parts]
        )

    def receive(
        self,
        format_bytes: bytes,
        y: Array,
        noise_var: float,
        now: float,
        side: SideInformation = CLEAN,
    ) -> None:
        kind, _, serial = _HEADER.unpack(format_bytes)
        if kind != REPORT or serial != self._serial or self._request_time is None:
            raise ValueError("it is not the expected reply")
        data = decode_payload(_control_link(), y, noise_var, side)[0]
        if data is None or len(data) != 2 * (2 if self._needs_trial else 4 * self._count):
            raise ValueError("the answer is damaged, or is for a different number of points")
        round_trip, self._request_time = now - self._request_time, None
        self._retransmit_timeout = max(_MIN_TIMEOUT, _TIMEOUT_ROUND_TRIPS * round_trip)
        loss = np.frombuffer(data, ">u2") / _FULL_SCALE
        if self._needs_trial:
            self._accept_if_better(*loss)
        else:
            self._descend(loss.reshape(-1, 4) @ _DIRECTIONS)
            self.progress = {"step": self.step, "loss": float(loss.mean())}

    def _accept_if_better(self, candidate_loss: float, model_loss: float) -> None:
        bits = self.link.modulation.bits_per_symbol
        self.trials.append((self.step, bits - candidate_loss, bits - model_loss))
        self._needs_trial = False
        if candidate_loss < model_loss - _ACCEPTANCE_MARGIN:
            self.link = link(self._code, Modulation(_points_of(self._packed_candidate)))
            self.model, model_loss = _model_number(self._serial), candidate_loss
        self.progress = {"step": self.step, "gmi": float(bits - model_loss)}

    def _descend(self, gradient: Array) -> None:
        # The gradient's size depends on the SNR, so it is normalised.
        step_size = (
            _FIRST_STEP / self._count**0.5 * _STEP_DECAY ** (-((self.step / self.steps) ** 2))
        )
        moved = self.candidate - step_size * gradient / max(np.std(gradient), 1e-9)
        self.candidate = unit_power(moved - moved.mean()).astype(complex)
        self.step += 1
        self._needs_trial = self.step % _PROBES_PER_TRIAL == 0 or self.step == self.steps


class LearningReceiver(_End):
    def __init__(self, code: Code, start: Modulation) -> None:
        super().__init__(code, start)
        self._start, self._links = self.link, dict[int, Link]()
        self.delivered = self.failed = self.probes = 0
        self.sender_is_done = False

    def _link(self, model: int) -> Link | None:
        if model in self._links:
            self._links[model] = self._links.pop(model)  # least recently used goes first
        return self._links.get(model) if model else self._start

    def receive(
        self, format_bytes: bytes, y: Array, noise_var: float, side: SideInformation = CLEAN
    ) -> tuple[bytes | None, tuple[bytes, Array] | None]:
        """The burst's data, and the loss report that answers it. Either may be None."""
        kind, model, serial = _HEADER.unpack(format_bytes)
        if kind in (DATA, LAST_DATA):
            self.sender_is_done = kind == LAST_DATA
            return self._data(model, y, noise_var, side), None
        if kind not in (PROBE, TRIAL):
            raise ValueError("it is not from a learning sender")
        loss = (
            self._probe(serial, y, noise_var, side)
            if kind == PROBE
            else self._trial(model, serial, y, noise_var, side)
        )
        data = (
            np.rint(np.nan_to_num(loss, nan=_WORST_LOSS) * _FULL_SCALE)
            .clip(0, 65535)
            .astype(">u2")
            .tobytes()
        )
        return None, (
            _HEADER.pack(REPORT, 0, serial),
            encode_payload(_control_link(), data),
        )

    def _data(self, model: int, y: Array, noise_var: float, side: SideInformation) -> bytes | None:
        data = None
        if named := self._link(model):
            self.link, self.model = named, model
            data = decode_payload(named, y, noise_var, side)[0]
        self.delivered, self.failed = (
            self.delivered + (data is not None),
            self.failed + (data is None),
        )
        return data

    def _probe(self, serial: int, y: Array, noise_var: float, side: SideInformation) -> Array:
        if len(y) != self._probe_size:
            raise ValueError("its probe is for a different number of points")
        self.probes += 1
        typical = side.typical(noise_var, len(y))
        indices, y = self._probe_indices(serial)[typical], y[typical]
        demapper = FittedModulation.fit(self._start.modulation.points, indices // 4, y, noise_var)
        loss, size = losses(demapper, indices // 4, y, noise_var), 4 * self._count
        return np.bincount(indices, loss, size) / np.maximum(
            np.bincount(indices, minlength=size), 1
        )

    def _trial(
        self, model: int, serial: int, y: Array, noise_var: float, side: SideInformation
    ) -> Array:
        fit, test = self._trial_labels(serial)
        coded = frames_for(_control_link(), 4 * self._count) * _control_link().symbols
        packed = decode_payload(_control_link(), y[:coded], noise_var, side)[0]
        if packed is None or (len(packed), len(y)) != (
            4 * self._count,
            coded + len(fit) + 2 * len(test),
        ):
            raise ValueError("its trial is damaged, or is for a different number of points")
        edges = [coded, coded + len(fit), coded + len(fit) + len(test)]
        parts = (np.split(x, edges)[1:] for x in (y, side.typical(noise_var, len(y))))
        to_fit, of_new, of_old = (
            (labels[typical], heard[typical], noise_var)
            for labels, heard, typical in zip((fit, test, test), *parts, strict=True)
        )
        if not all(len(part[0]) for part in (to_fit, of_new, of_old)):
            raise ValueError("a part of its trial has faded")
        new, old = FittedModulation.fit(_points_of(packed), *to_fit), self._link(model)
        self._links[_model_number(serial)] = link(self._code, new)
        if len(self._links) > _MODELS_KEPT:
            del self._links[next(iter(self._links))]
        # After a restart this end lacks the sender's model, and then any candidate must win.
        model_loss = losses(old.modulation, *of_old).mean() if old else _WORST_LOSS
        return np.array([losses(new, *of_new).mean(), model_loss])
