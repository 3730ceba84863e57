"""GNU Radio's File Meta Sink: segments, whose headers are inline or in a detached .hdr file."""

import struct
from contextlib import closing
from pathlib import Path
from typing import Any

from ...core.files import file_error
from .contents import TO_THE_END, Contents
from .encodings import Encoding
from .sources import File, Source, read_at

HEADER_BYTES = 149
_MOST_EXTRA_BYTES = 2**16
#: By gr_file_types.
_PARTS = {0: ("i", 8), 1: ("i", 16), 2: ("i", 32), 3: ("i", 32), 5: ("f", 32), 6: ("f", 64)}
#: By the tag that a serialised PMT begins with.
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}


def _field(header: bytes, key: str) -> Any:
    """A scalar of a serialised dictionary, or None. pmt's own parser trusts a file's lengths."""
    value = header.partition(b"\x07\x02" + struct.pack(">H", len(key)) + key.encode())[2]
    if value[:1] in (b"\0", b"\1"):
        return value[0] == 0
    layout = _NUMBERS.get(value[:1])
    if layout and len(value) > struct.calcsize(layout):
        return struct.unpack_from(layout, value, 1)[0]
    return None


def is_header(head: bytes) -> bool:
    return head[:3] in (b"\x09\x07\x02", b"\x07\x07\x02") and _field(head, "strt") is not None


def detached_header(path: Path) -> Path | None:
    beside = Path(f"{path}.hdr")
    if not beside.is_file():
        return None
    with closing(File(beside)) as source:
        return beside if is_header(read_at(source, 0, HEADER_BYTES)) else None


def _encoding(path: Path, header: bytes, format: str | None) -> Encoding:
    part = _PARTS.get(_field(header, "type"))
    if not part:
        raise file_error(path, "its File Meta Sink header gives an unknown type of item")
    encoding = Encoding(*part)
    if not (_field(header, "cplx") or _field(header, "size") == encoding.sample_bytes or format):
        raise file_error(
            path, "its header says that it is real. If I and Q are interleaved, give its --format"
        )
    return encoding


def parse(path: Path, source: Source, data_path: Path, format: str | None) -> Contents:
    """`source` has the headers. They are inline if `data_path` is `path`."""
    if source.size is None:
        raise file_error(path, "a File Meta Sink's recording cannot be piped: give the file's name")
    is_inline = data_path == path
    encoding = _encoding(path, read_at(source, 0, HEADER_BYTES), format)
    contents, offset = Contents(data_path, encoding), 0
    extents: list[tuple[int, int]] = []
    tuning: dict[str, list[float]] = {"rx_rate": [], "rx_freq": []}
    while offset < source.size:
        header = read_at(source, offset, HEADER_BYTES)
        if len(header) < HEADER_BYTES and offset:
            contents.notes.append("The recording is cut off within a segment's header.")
            break
        start, size = _field(header, "strt"), _field(header, "bytes")
        are_whole = isinstance(start, int) and isinstance(size, int)
        if not (is_header(header) and are_whole and start >= HEADER_BYTES and size >= 0):
            raise file_error(path, f"its File Meta Sink header at byte {offset} is damaged")
        header = read_at(source, offset, min(start, _MOST_EXTRA_BYTES))
        offset += start
        # The sink fills in a segment's size only as it ends the segment.
        after = read_at(source, offset, HEADER_BYTES) if is_inline and not size else b""
        if after and not is_header(after):
            contents.notes.append("The recording was not closed, and is read to its end.")
            size = TO_THE_END
        for key, values in tuning.items():
            if (size or not extents) and 0 < (value := _field(header, key) or 0) < 1e12:
                values.append(float(value))
        extents.append((offset, size))
        offset += size * is_inline
    if is_inline:
        contents.extents = extents
    contents.sample_rate = contents.take_first("sample rate", tuning["rx_rate"])
    contents.frequency = contents.take_first("frequency", tuning["rx_freq"])
    return contents
