"""Comparisons as TOML files: settings at the top, and a [[link]] table for each curve."""

import logging
import re
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import quoted, whole_number
from ..core.files import FilePath, file_error, read_text
from .snr_lists import parse_snrs

MAX_BYTES = 2**20
MAX_LINKS = 200


def parse_target(text: str) -> tuple[str, float]:
    match = re.fullmatch(r"\s*(ber|bler)\s*[=: ]\s*([0-9]*\.?[0-9]+(e-?[0-9]+)?)\s*", text.lower())
    if not match or not 0 < float(match[2]) < {"ber": 0.5, "bler": 1}[match[1]]:
        raise ValueError(f"{quoted(text)} is not a target such as ber=1e-5 or bler=0.01")
    return match[1], float(match[2])


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{quoted(value)} must be text in quotes")
    if re.search(r"[\x00-\x1f]", value):
        raise ValueError(
            f"{quoted(value)} has a control character: put a path with \\ in single quotes"
        )
    return value


def _snrs(value: Any) -> list[float]:
    text = ",".join(map(str, value if isinstance(value, list) else [value]))
    return parse_snrs(text, logging.getLogger(__name__).warning)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{quoted(value)} must be true or false")
    return value


_KEYS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("label", "code", "mod", "channel"), _text),
    "air": _flag,
    "snr": _snrs,
    "ebn0": _snrs,
    "target": lambda value: parse_target(_text(value)),
    "demap_rounds": partial(whole_number, "the value", low=1, high=32),
    "min_errors": partial(whole_number, "the value", low=1, high=2**63),
    "max_frames": partial(whole_number, "the value", low=1, high=2**63),
    "seed": partial(whole_number, "the value", low=0, high=2**63 - 1),
}


def _settings(table: dict[str, Any]) -> dict[str, Any]:
    settings = {}
    for written, value in table.items():
        key = written.lower().replace("-", "_")
        if key not in _KEYS:
            raise ValueError(f"there is no key {quoted(written)}: choose from {', '.join(_KEYS)}")
        try:
            settings[key] = _KEYS[key](value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return settings


def overlaid(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """`snr` and `ebn0` are two ways to give one setting."""
    replaced = {"snr", "ebn0"} if over.keys() & {"snr", "ebn0"} else set()
    return {key: value for key, value in under.items() if key not in replaced} | over


def read_plan(path: FilePath) -> list[dict[str, Any]]:
    """The settings of each link, with those of the whole file filled in."""
    try:
        plan = tomllib.loads(text := read_text(path, MAX_BYTES, has_labels=True))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = ". Use plain quotes" if re.search("[“”‘’]", text) else ""
        raise file_error(path, f"it is not TOML: {error}{hint}") from None
    names = [name for name in plan if name.lower() in ("link", "links")]
    links = plan.pop(names[0]) if names else None
    if not (isinstance(links, list) and links and all(isinstance(x, dict) for x in links)):
        raise file_error(path, "it needs a [[link]] table for each link")
    if len(links) > MAX_LINKS:
        raise file_error(path, f"it has more than the limit of {MAX_LINKS} links")
    found: list[dict[str, Any]] = []
    for place, table in [("", plan), *((f"link {i}: ", x) for i, x in enumerate(links, 1))]:
        try:
            found.append(_settings(table))
        except ValueError as error:
            raise file_error(path, f"{place}{error}") from None
    return [overlaid(found[0], own) | {"folder": Path(path).parent} for own in found[1:]]
