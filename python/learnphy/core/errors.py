"""Errors, and the checks and quoting that their messages need."""

import os
import re
import shlex
import subprocess
import sys
import traceback
from importlib import import_module, invalidate_caches
from numbers import Integral
from types import ModuleType
from typing import Any

import numpy


class MissingPackageError(ImportError):
    """An optional package is needed for what was asked."""


class DataLostError(Exception):
    """A transfer or a check ran and did not succeed."""


_USER_TRACEBACK = "_learnphy_user_traceback"
#: A checkout's `run` puts its own path in this variable while torch is missing.
TORCH_INSTALLER = "LEARNPHY_TORCH_INSTALLER"


def blame_user(error: BaseException, trace: str = "") -> None:
    """Marks an exception that was just caught around a call to a user's code, or gives it the
    `trace` of one. Whoever would print only its message then prints their traceback.
    """
    theirs = error.__traceback__ and error.__traceback__.tb_next
    lines = traceback.format_exception(type(error), error, theirs)
    vars(error)[_USER_TRACEBACK] = trace or "".join(lines).rstrip()


def user_traceback(error: BaseException | None) -> str:
    """The traceback of a user's code, if this exception or one that led to it came from there."""
    while error is not None and _USER_TRACEBACK not in vars(error):
        error = error.__context__
    return "" if error is None else str(vars(error)[_USER_TRACEBACK])


def pip_command(package: str) -> str:
    """With NumPy held, since GNU Radio is compiled against it."""
    if package == "torch" and TORCH_INSTALLER in os.environ:
        return f"{shlex.quote(os.environ[TORCH_INSTALLER])} torch"
    held = f"numpy=={numpy.__version__}"
    if sys.prefix == sys.base_prefix:  # a distribution's Python takes nothing from pip
        base = shlex.quote(sys.executable)
        return (
            f"{base} -m venv --system-site-packages ~/learnphy && ~/learnphy/bin/pip install "
            f"{package} {held}, and run ~/learnphy/bin/python -m gnuradio.learnphy"
        )
    return f"{shlex.quote(sys.executable)} -m pip install {package} {held}"


def install_torch_in_checkout() -> None:
    """Under `./run`, it tries once to install a missing torch. Elsewhere it does nothing."""
    if installer := os.environ.pop(TORCH_INSTALLER, None):
        subprocess.run([installer, "torch"], stdin=subprocess.DEVNULL, check=False)
        invalidate_caches()


def require(package: str, purpose: str, pip_name: str | None = None) -> ModuleType:
    if package == "torch":
        install_torch_in_checkout()
    try:
        return import_module(package)
    except ImportError as error:
        raise MissingPackageError(
            f"{purpose} needs {package}, which this Python cannot import ({error}). "
            f"Install it with: {pip_command(pip_name or package)}"
        ) from error


def printable(text: object) -> str:
    """Text with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def printable_lines(text: object) -> str:
    return "\n".join(map(printable, str(text).split("\n")))


def quoted(text: object, limit: int = 60) -> str:
    whole = str(text)
    return f"'{printable(whole[:limit])}{'...' if len(whole) > limit else ''}'"


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, str) and re.fullmatch("[0-9]{1,19}", value):
        raise ValueError(f"{name} = {quoted(value)} is text: give the number without quotes")
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not is_whole or not low <= value <= high:
        raise ValueError(
            f"{name} = {quoted(value)} is out of range: "
            f"it must be a whole number from {low} to {high}"
        )
    return int(value)
