"""The one way to run a network, or any function of a user's model, on NumPy arrays.

torch is used only if something else has imported it, as whatever made a module has.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from itertools import chain
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..core.arrays import Array
from ..core.python_files import call_user

#: An accelerator is kept busy with batches so many times as large as suit a CPU's cache.
_ACCELERATOR_BATCHES = 64
#: By the id of the model, which lives as long as its lock is held.
_locks: WeakValueDictionary[int, Any] = WeakValueDictionary()
_locks_lock = threading.Lock()


def _torch() -> Any:
    return __import__("torch") if sys.modules.get("torch") else None


@cache
def _threads() -> Any:
    return import_module(".threads", __package__)


def _anchor(parts: list[Any]) -> tuple[Any, str] | None:
    """The owner and name of a tensor that shows a module's device and, if it can, precision."""
    held = [
        (not tensor.is_floating_point(), part, name)
        for part in parts
        for name, tensor in chain(part.named_parameters("", False), part.named_buffers("", False))
    ]
    return min(held, key=lambda x: x[0])[1:] if held else None


def is_module(thing: object) -> bool:
    return bool((torch := _torch()) and isinstance(thing, torch.nn.Module))


def from_torch(value: Any) -> Any:
    """Tensors as arrays, also within a tuple. Anything else stays as it is."""
    if isinstance(value, tuple):
        return tuple(map(from_torch, value))
    if not ((torch := _torch()) and isinstance(value, torch.Tensor)):
        return value
    return (value.float() if value.dtype == torch.bfloat16 else value).numpy(force=True)


class Network:
    """Runs a function of tensors on arrays: on one thread, without gradients, and on `rows` rows
    at a time, which keeps its hidden layers in the cache.
    """

    def __init__(self, function: Callable[..., Any], rows: int = sys.maxsize) -> None:
        self._function, self._rows = function, max(rows, 1)

    def __call__(self, *inputs: Any, check: Callable[[Any, int], Any] | None = None) -> Any:
        """Returns a new array, or a tuple of them. `check` takes each batch's result and its number
        of rows, and returns what is kept.
        """
        count, outputs = len(inputs[0]), list[Any]()
        with self._running() as rows:
            given = [
                (self._given(x), True) if isinstance(x, np.ndarray) else (x, False) for x in inputs
            ]
            for first in range(0, max(count, 1), rows):
                batch = slice(first, first + rows)
                result = from_torch(self._run(*(x[batch] if cut else x for x, cut in given)))
                result = check(result, min(rows, count - first)) if check else result
                parts = result if isinstance(result, tuple) else (result,)
                outputs = outputs or [
                    x if x is None else np.empty((count, *x.shape[1:]), x.dtype) for x in parts
                ]
                for output, part in zip(outputs, parts, strict=True):
                    if output is not None:
                        np.copyto(output[batch], part)
        return tuple(outputs) if isinstance(result, tuple) else outputs[0]

    @contextmanager
    def _running(self) -> Iterator[int]:
        with _threads().inference():
            yield self._rows

    def _given(self, array: Array) -> Any:
        return _torch().from_numpy(np.require(array, None, ["C", "W"]))

    def _run(self, *batch: Any) -> Any:
        return self._function(*batch)


class UserFunction(Network):
    """A function of a user's model, which is trusted with nothing.

    Threads take turns at it, and it gets `copies` of its inputs unless those are made for it. A
    torch module, or a method of one, gets tensors on its own device and runs in evaluation mode.
    Any other gets NumPy arrays, unless it `takes_tensors`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        rows: int = sys.maxsize,
        takes_tensors: bool = False,
        copies: bool = True,
    ) -> None:
        super().__init__(function, rows)
        self._copies = copies
        owner: Any = getattr(function, "__self__", function)
        self._parts: list[Any] = list(owner.modules()) if is_module(owner) else []
        self._takes_tensors, self._anchor = takes_tensors or bool(self._parts), _anchor(self._parts)
        self._device: Any = "cpu"
        self._float_type: Any = None
        with _locks_lock:
            self._lock = _locks.setdefault(id(owner), threading.RLock())

    @property
    def is_half_precision(self) -> bool:
        """As of the last call."""
        return self._float_type is not None and _torch().finfo(self._float_type).bits < 32

    def _locate(self, torch: Any) -> None:
        """The user may have moved the module since the last call."""
        self._device, self._float_type = "cpu", torch.float32
        if self._anchor:
            tensor = getattr(*self._anchor)
            self._device = tensor.device
            self._float_type = tensor.dtype if tensor.is_floating_point() else torch.float32

    @contextmanager
    def _running(self) -> Iterator[int]:
        torch = _torch()
        with self._lock, _threads().without_gradients() if torch else nullcontext():
            if self._takes_tensors:
                self._locate(torch)
            training = [part for part in self._parts if getattr(part, "training", False)]
            try:
                for part in training:
                    part.training = False
                yield self._rows * (1 if str(self._device) == "cpu" else _ACCELERATOR_BATCHES)
            finally:
                for part in training:
                    part.training = True

    def _given(self, array: Array) -> Any:
        if not self._takes_tensors:
            return array.copy() if self._copies else array
        is_complex = array.dtype.kind == "c"
        kind = array.dtype if is_complex else np.float32
        tensor = _torch().from_numpy(array.astype(kind, copy=self._copies))
        return tensor.to(self._device, tensor.dtype if is_complex else self._float_type)

    def _run(self, *batch: Any) -> Any:
        return call_user(self._function, *batch)
