"""The arguments that compiled and Python blocks share."""

from numbers import Real
from typing import Any

from ..core.errors import quoted, whole_number

MAX_FRAME_BITS = 2**20


def following_tags(block: Any, sync_tag: str = "", length_tag: str = "") -> Any:
    for name, key in (("sync_tag", sync_tag), ("length_tag", length_tag)):
        if not isinstance(key, str | None):
            raise ValueError(f"{name} = {quoted(key)} is not text: give the tag's key as a string")
    block.follow_tags(sync_tag or "", length_tag or "")
    return block


def number_or_auto(name: str, value: float | str) -> float | None:
    """None for "auto"."""
    if isinstance(value, Real):
        return float(value)
    if value != "auto":
        raise ValueError(f'{name} = {quoted(value)} is neither a number nor "auto"')
    return None


def checked_frame_bits(frame_bits: int) -> int:
    return whole_number("frame_bits", frame_bits, 0, MAX_FRAME_BITS)
