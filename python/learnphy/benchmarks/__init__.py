"""Speed, measured beside the stock GNU Radio block wherever there is one.

A group's module is imported only when the group is run.
"""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .timing import Result, Timer

#: Each group's module and function.
GROUPS = {
    "sim": ("simulation", "sweeps"),
    "rsc-urc": ("trellis_codes", "rsc_urc"),
    "nr-ldpc": ("ldpc_codes", "nr"),
    "ldpc": ("ldpc_codes", "from_matrix"),
    "demapper": ("demapping", "demappers"),
    "receiver": ("demapping", "receivers"),
    "modem": ("modem", "modem"),
    "latency": ("latency", "latency"),
    "rx": ("overheads", "recording"),
    "aic": ("feedback", "aic"),
    "turbo": ("turbo_codes", "turbo"),
    "short": ("short_codes", "short_codes"),
    "codebooks": ("codebooks", "codebooks"),
    "blocks": ("overheads", "blocks"),
    "own-models": ("user_models", "user_models"),
    "scaling": ("overheads", "scaling"),
}


def measure(group: str, timer: "Timer") -> Iterator["Result"]:
    module, function = GROUPS[group]
    return getattr(import_module(f".{module}", __name__), function)(timer)
