"""The nine bytes of a burst's header that say what its payload is.

The first is a code's number, or one of the markers here. After a marker comes a version.
"""

import struct
from typing import Any

SIZE = 9
MEASUREMENT, LEARNING, TWO_WAY, SOUNDING, OWN_CODE = 251, 252, 253, 254, 255
#: What a first byte means, where it names no code.
MARKERS = {
    0: "bare symbols",
    MEASUREMENT: "a measurement",
    LEARNING: "a learning link",
    TWO_WAY: "a two-way link",
    SOUNDING: "a sounding",
}


class HeaderFormat:
    """`prefix` is a marker and a version, if there is one. `fields` is as for struct."""

    def __init__(self, fields: str, *prefix: int) -> None:
        self._prefix, self._fields = bytes(prefix), struct.Struct(f">{fields}")
        assert len(prefix) + self._fields.size == SIZE

    def pack(self, *values: Any) -> bytes:
        return self._prefix + self._fields.pack(*values)

    def matches(self, header: bytes) -> bool:
        return len(header) == SIZE and header.startswith(self._prefix)

    def unpack(self, header: bytes) -> tuple[Any, ...]:
        if not self.matches(header):
            what = MARKERS[self._prefix[0]] if self._prefix else "a one-way link"
            raise ValueError(f"it is not from this version of {what}")
        return self._fields.unpack_from(header, len(self._prefix))
