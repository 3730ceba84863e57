"""Finds out as much about a spec as is safe and quick while a flowgraph is being edited.

Some mistakes, such as an n that is no multiple of qm, show only when the object is built. So an
object is built on trial, unless it is large, needs torch, or comes from a user's file.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from ..core.errors import TORCH_INSTALLER
from ..core.specs import Kind, Recipe

#: The largest frame and codebook that are built. A larger one would make editing slow.
_MAX_BITS, _MAX_TABLE_SIZE = 2**18, 2**18


@contextmanager
def _without_torch() -> Iterator[None]:
    """Python refuses to import a module whose entry is None. Importing torch takes seconds."""
    modules: dict[str, Any] = sys.modules
    loaded, modules["torch"] = modules.get("torch"), None
    installer = os.environ.pop(TORCH_INSTALLER, None)  # an edit must not start a download
    try:
        yield
    finally:
        if installer:
            os.environ[TORCH_INSTALLER] = installer
        del modules["torch"]
        if loaded:
            modules["torch"] = loaded


@lru_cache(maxsize=32)
def _outcome(make: Callable[..., Any], *arguments: Any) -> tuple[Any, str]:
    try:
        with _without_torch(), suppress(ImportError):
            return make(*arguments), ""
    except ValueError as error:
        return None, str(error)
    return None, ""


def trial(make: Callable[..., Any], *arguments: Any) -> Any:
    """What `make` returns, or None if it needs torch. Every edit asks again, so it is cached."""
    built, message = _outcome(make, *arguments)
    if message:
        raise ValueError(message)
    return built


def recipe_of(kind: Kind, spec: str) -> Recipe:
    return Recipe(*kind.settle(spec, {}))


def can_try(recipe: Recipe) -> bool:
    family, values = recipe
    if family.runs_code or family.paths(values):
        return False
    bits = max(values.get("k") or 0, values.get("n") or 0)
    return bits <= _MAX_BITS and family.table_size(values) <= _MAX_TABLE_SIZE
