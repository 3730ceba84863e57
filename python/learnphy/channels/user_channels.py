"""The adapter that makes a user's channel one of ours. It probes the channel when it is made."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..core.arrays import Array
from ..core.errors import user_traceback
from ..native import derive_seed, lib
from ..nn import outputs
from ..nn.hosting import UserFunction, is_module
from .flat import Channel
from .impairments import Impairment

_PROBE_SHAPE, _PROBE_NOISE_VAR = (3, 64), 0.5


class ChannelLike(Protocol):
    def apply(self, x: Any, noise_var: float, seed: int, /) -> tuple[Any, Any]:
        """Symbols [frames, symbols] to (y, h). `h` holds the gains that the receiver is told, in a
        shape that broadcasts to y's, or is None.
        """


class _Noise(NamedTuple):
    """In place of the compiled channel."""

    send: Callable[[Array, float, int], tuple[Array, Array | None]]
    noise_var: float
    frame_symbols: int
    seed: int

    def apply(self, first: int, x: Array) -> tuple[Array, Array | None]:
        """`first` is the place of `x` in its stream, and each piece gets a seed of its own."""
        seed = derive_seed(self.seed, first) if first else self.seed
        return self.send(x.reshape(-1, self.frame_symbols), self.noise_var, seed)


class _OnSamples(Impairment):
    def __init__(self, channel: Channel, noise_var: float) -> None:
        self._channel, self._noise_var = channel, noise_var

    def start(self, seed: int, samples_per_symbol: float = 2) -> Callable[[Array], Array]:
        sent = 0

        def send(x: Array) -> Array:
            nonlocal sent
            first, sent = sent, sent + len(x)
            return self._channel.noise_kernel(self._noise_var, len(x), seed).apply(first, x)[0][0]

        return send


class UserChannel(Channel):
    """It takes the place of the noise, so impairments chain before and after it."""

    def __init__(self, model: ChannelLike) -> None:
        # Every torch module has an apply(), which is for something else.
        is_inherited = is_module(model) and type(model).apply.__module__.startswith("torch.")
        if isinstance(model, type) or is_inherited or not callable(getattr(model, "apply", None)):
            raise outputs.members_error(
                model, "channel", "an object with apply(x, noise_var, seed)"
            )
        super().__init__(noise="user")
        self.spec = type(model).__name__
        self._who, self._function = f"{self.spec}.apply", UserFunction(model.apply)
        self._seeds = 2**64
        self._probe()

    def _probe(self) -> None:
        x = np.exp(1j * np.arange(np.prod(_PROBE_SHAPE))).astype(np.complex64).reshape(_PROBE_SHAPE)
        try:
            self._call(x, _PROBE_NOISE_VAR, 2**64 - 1)
        except Exception as error:
            if not user_traceback(error):
                raise
            self._seeds = 2**32  # all that NumPy's older generators take
        (y, h), (again, _), (other, _) = (self._call(x, _PROBE_NOISE_VAR, s) for s in (1, 1, 2))
        self.fading = None if h is None else "symbol"
        self._call(x[:1], _PROBE_NOISE_VAR, 1)  # a squeeze() would drop this axis
        if not np.allclose(y, again, atol=1e-4):
            message = "gives different noise for the same seed, so the results are not reproducible"
        elif np.array_equal(y, other):
            message = "gives the same output for two seeds, so every batch gets the same noise"
        else:
            return
        warnings.warn(f"{self._who} {message}", stacklevel=2)

    def _checked(self, result: Any, shape: tuple[int, ...]) -> tuple[Array, Array | None]:
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise ValueError(f"{self._who} must return (y, h), where h may be None")
        y = outputs.numbers(self._who, result[0], shape, "y [frames, symbols]")
        if y.dtype.kind != "c":
            raise ValueError(f"{self._who} returned the dtype {y.dtype}: y must be complex")
        if (h := result[1]) is not None:
            fits = np.ndim(h) == 0 or (np.ndim(h) == 2 and np.shape(h)[0] in (1, shape[0]))
            if fits and np.shape(h)[1:] in ((), (1,), shape[1:]):
                h = np.broadcast_to(h, shape)
            h = outputs.symbols(
                self._who, outputs.numbers(self._who, h, shape, "h [frames, symbols]")
            )
        return outputs.symbols(self._who, y), h

    def _call(self, x: Array, noise_var: float, seed: int) -> tuple[Array, Array | None]:
        arguments = x, float(noise_var), int(seed) % self._seeds
        return self._function(*arguments, check=lambda result, _: self._checked(result, x.shape))

    def _send(self, x: Array, noise_var: float, seed: int) -> tuple[Array, Array | None]:
        y, h = self._call(x, noise_var, seed) if x.size else (x, None)
        if h is not None and not self.fading:
            raise ValueError(f"{self._who} returned None for h at first, and now gains")
        return y, np.ones_like(y) if h is None and self.fading else h

    def noise_kernel(self, noise_var: float, frame_symbols: int, seed: int) -> Any:
        lib.check_noise_var(noise_var)
        return _Noise(self._send, noise_var, max(frame_symbols, 1), seed % 2**64)

    @property
    def suits_air(self) -> bool:
        return True

    def on_samples(self, noise_var: float) -> Impairment:
        """For the simulated air, with the noise's variance in each sample. Each piece of the stream
        is one frame, and the modem must find the gains by itself.
        """
        return _OnSamples(self, noise_var)
