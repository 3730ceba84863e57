"""Stereo WAV, and its 64-bit form RF64. The left channel is I and the right is Q."""

import struct
from pathlib import Path

from ...core.files import file_error
from .contents import TO_THE_END, Contents
from .encodings import Encoding
from .sources import Source, read_at

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNSET = 0xFFFFFFFF
#: What writers that cannot seek leave as the size of the data.
_PLACEHOLDERS = (0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, _UNSET)
_MOST_HEADER_BYTES, _MOST_CHUNKS = 2**26, 1024
WRITTEN = Encoding("i", 16)


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64", b"RIFX") and head[8:12] == b"WAVE"


def _format(path: Path, chunk: bytes) -> Contents:
    if len(chunk) < 16:
        raise file_error(path, "its WAV header has no whole fmt chunk before the samples")
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunk[24:26], "little")
    if channels != 2:
        raise file_error(
            path,
            f"an I/Q recording has two channels, and this WAV file has {channels}. "
            "Record the baseband, not the audio",
        )
    stored = -(-bits // 8) * 8
    if stored not in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(tag, ()):
        raise file_error(
            path,
            f"its samples have WAV format {tag} and {bits} bits. "
            "They must be PCM of 8 to 32 bits, or floats",
        )
    encoding = Encoding("f" if tag == _FLOAT else "u" if stored == 8 else "i", stored)
    if frame_bytes != encoding.sample_bytes:
        raise file_error(path, f"its WAV header gives {frame_bytes} bytes to 2 × {bits} bits")
    return Contents(path, encoding, sample_rate=float(rate) or None)


def _frequency(auxi: bytes) -> float | None:
    """SDR programs write two times and the frequency in this chunk, though some write XML."""
    if len(auxi) < 36 or not 1900 < int.from_bytes(auxi[:2], "little") < 2200:
        return None
    return float(int.from_bytes(auxi[32:36], "little")) or None


def _is_end_of_samples(source: Source, offset: int, riff_end: int) -> bool:
    if source.size is None:  # a pipe cannot be looked ahead in
        return offset + 8 <= riff_end
    after = read_at(source, offset, 8)
    fits = offset + 8 + int.from_bytes(after[4:], "little") <= source.size
    is_chunk = fits and all(32 <= letter < 127 for letter in after[:4])
    return len(after) < 8 or is_chunk or after[:3] in (b"ID3", b"TAG")


def parse(path: Path, source: Source) -> Contents:
    head = read_at(source, 0, 12)
    if not is_wav(head):
        raise file_error(path, "it has no WAV header. If it is raw I/Q, give its --format")
    if head[:4] == b"RIFX":
        raise file_error(path, "it is big-endian WAV (RIFX): convert it to ordinary WAV")
    chunks: dict[bytes, bytes] = {}
    start = 12
    for _ in range(_MOST_CHUNKS):
        if start > _MOST_HEADER_BYTES or len(label := read_at(source, start, 8)) < 8:
            break
        name, size = struct.unpack("<4sI", label)
        start += 8
        if name == b"data":
            contents = _format(path, chunks.get(b"fmt ", b""))
            contents.frequency = _frequency(chunks.get(b"auxi", b""))
            riff_size, is_set = int.from_bytes(head[4:8], "little"), size not in _PLACEHOLDERS
            if size == _UNSET and len(chunks.get(b"ds64", b"")) >= 16:
                riff_size, size = struct.unpack_from("<QQ", chunks[b"ds64"])
                is_set = 0 < size < TO_THE_END
            # A placeholder may also be a true size, which the chunk after it then shows.
            if (is_set or start + size < (source.size or 0)) and _is_end_of_samples(
                source, start + size, riff_size + 8
            ):
                contents.extents = [(start, size)]
                return contents
            if is_set and source.size:
                contents.notes.append(
                    "The file has more samples than its WAV header says, and all are read."
                )
            contents.extents = [(start, TO_THE_END)]
            return contents
        chunks[name] = read_at(source, start, min(size, 64))
        start += size + size % 2
    raise file_error(path, "its WAV header is cut off or damaged: no data chunk was found")


def header(sample_rate: int, data_bytes: int | None) -> bytes:
    """Of one length for any size: a JUNK chunk keeps room for RF64's ds64. None is a stream."""
    frame = WRITTEN.sample_bytes
    fmt = struct.pack("<HHIIHH", _PCM, 2, sample_rate, sample_rate * frame, frame, WRITTEN.bits)
    kind, spare, sizes, riff_field, data_field = b"RIFF", b"JUNK", bytes(28), _UNSET, _UNSET
    if data_bytes is not None:
        riff_size = 4 + (8 + len(sizes)) + (8 + len(fmt)) + 8 + data_bytes
        if riff_size < _UNSET:
            riff_field, data_field = riff_size, data_bytes
        else:
            kind, spare = b"RF64", b"ds64"
            sizes = struct.pack("<QQQI", riff_size, data_bytes, data_bytes // frame, 0)
    return struct.pack(
        "<4sI4s 4sI28s 4sI16s 4sI",
        *(kind, riff_field, b"WAVE"),
        *(spare, len(sizes), sizes),
        *(b"fmt ", len(fmt), fmt),
        *(b"data", data_field),
    )
