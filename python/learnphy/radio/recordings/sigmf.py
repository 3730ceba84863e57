"""SigMF: a pair of files, a non-conforming dataset, or an archive."""

import json
import os
import tarfile
from pathlib import Path, PurePosixPath
from typing import Any

from ...core.errors import quoted
from ...core.files import file_error, read_json, write_file
from ...native import lib
from .contents import TO_THE_END, Contents
from .encodings import Encoding

PAIR = META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVE = ".sigmf"
_SYMBOL_RATE = "learnphy:symbol_rate"
_EXTENSION = {"name": "learnphy", "version": "1.0.0", "optional": True}
_MOST_META_BYTES, _MOST_MEMBERS = 64 * 2**20, 4096


def pair_of(path: Path) -> tuple[Path, Path]:
    """The metadata's path and the data's, from either."""
    meta, data = (path.with_suffix(x.upper() if path.suffix.isupper() else x) for x in PAIR)
    return meta, data


class Metadata:
    """The JSON, checked as far as it is used."""

    def __init__(self, path: Path, document: Any) -> None:
        self.path, self._document = path, document
        self._global: Any = document.get("global") if isinstance(document, dict) else None
        if not isinstance(self._global, dict) or "core:datatype" not in self._global:
            raise file_error(path, "it is not SigMF: it has no core:datatype under global")
        self._captures, self._annotations = self._list("captures"), self._list("annotations")
        self._offset = self._count(self._global, "core:offset")

    def _list(self, key: str) -> list[dict[str, Any]]:
        items = self._document.get(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise file_error(self.path, f"its {key} are not a list of objects")
        return items

    def _count(self, scope: dict[str, Any], key: str) -> int:
        value = scope.get(key, 0)
        if not isinstance(value, int | float) or not 0 <= value < 2**64 or value % 1:
            raise file_error(self.path, f"its {key} is {quoted(value)}, and must be a whole number")
        return int(value)

    def _rate(self, key: str) -> float | None:
        if key not in self._global:
            return None
        if not isinstance(rate := self._global[key], int | float) or not 0 < rate < 1e12:
            raise file_error(
                self.path, f"its {key} is {quoted(rate)}, and must be a number of hertz"
            )
        return float(rate)

    def _encoding(self) -> Encoding:
        datatype, channels = self._global["core:datatype"], self._global.get("core:num_channels", 1)
        encoding, is_real = Encoding.from_sigmf(str(datatype)), str(datatype)[:1] in "rR"
        if encoding is None or (is_real and channels != 2):
            raise file_error(
                self.path,
                f"its samples are {quoted(datatype)}, and must be complex, such as cf32_le, "
                "or two real channels",
            )
        if not is_real and channels != 1:
            raise file_error(
                self.path, f"it has {quoted(channels)} complex channels, and must have one"
            )
        return encoding

    def dataset(self) -> str | None:
        """The name of a non-conforming dataset."""
        name = self._global.get("core:dataset")
        if name is None:
            if self._global.get("core:metadata_only") is True:
                raise file_error(self.path, "it is metadata only, and has no samples")
            return None
        is_name = isinstance(name, str) and name.isprintable() and 0 < len(name.encode()) < 256
        if not is_name or name in (".", "..") or "/" in name or "\\" in name:
            raise file_error(
                self.path, f"its core:dataset, {quoted(name)}, must name a file in the same folder"
            )
        return str(name)

    def _extents(self, sample_bytes: int, start: int, size: int | None) -> list[tuple[int, int]]:
        trailing = self._count(self._global, "core:trailing_bytes")
        if trailing and (size is None or trailing > size):
            raise file_error(
                self.path, f"its {trailing} trailing bytes cannot be found in the data"
            )
        end = TO_THE_END if size is None else start + size - trailing
        headers = [
            (self._count(capture, "core:sample_start"), self._count(capture, "core:header_bytes"))
            for capture in self._captures
            if capture.get("core:header_bytes")
        ]
        # Indices should count from core:offset, but some writers count from the file's start.
        is_absolute = self._offset and all(
            self._count(capture, "core:sample_start") >= self._offset for capture in self._captures
        )
        extents, sample = [], self._offset if is_absolute else 0
        for first, skipped in headers:
            length = (first - sample) * sample_bytes
            if length < 0:
                raise file_error(self.path, "its captures are not in the order of their samples")
            if start + length + skipped > end:
                raise file_error(self.path, f"the data ends before its capture at sample {first}")
            extents.append((start, length))
            start, sample = start + length + skipped, first
        return [*extents, (start, TO_THE_END if size is None else end - start)]

    def contents(self, data_path: Path, start: int, size: int | None) -> Contents:
        """The dataset is `size` bytes from `start` in `data_path`. A pipe has no size."""
        encoding = self._encoding()
        contents = Contents(data_path, encoding, self._extents(encoding.sample_bytes, start, size))
        contents.sample_rate = self._rate("core:sample_rate")
        contents.symbol_rate = self._rate(_SYMBOL_RATE)
        given = [x["core:frequency"] for x in self._captures if "core:frequency" in x]
        numbers = [float(x) for x in given if isinstance(x, int | float) and abs(x) <= 1e12]
        if len(numbers) < len(given):
            contents.notes.append("A core:frequency is not a number of hertz, and is not used.")
        contents.frequency = contents.take_first("frequency", numbers)
        return contents

    def annotate(self, bursts: list[tuple[int, int, str]]) -> None:
        ours = {"core:generator": "gr-learnphy", "core:label": "burst"}
        notes = [x for x in self._annotations if x.get("core:generator") != ours["core:generator"]]
        notes += [
            {"core:sample_start": self._offset + a, "core:sample_count": n, "core:comment": text}
            | ours
            for a, n, text in bursts
        ]
        self._document["annotations"] = sorted(
            notes,
            key=lambda x: start if isinstance(start := x.get("core:sample_start"), int) else 0,
        )
        write_file(self.path, json.dumps(self._document, indent=1))


def parse_pair(path: Path) -> tuple[Contents, Metadata]:
    meta_path, data_path = pair_of(path)
    metadata = Metadata(meta_path, read_json(meta_path, _MOST_META_BYTES))
    if name := metadata.dataset():
        data_path = meta_path.absolute().with_name(name)
        if os.path.dirname(os.path.realpath(data_path)) != os.path.realpath(meta_path.parent):
            raise file_error(
                meta_path, f"its core:dataset, {quoted(name)}, leads out of its folder"
            )
        if not data_path.exists() or data_path.is_dir():
            raise file_error(
                meta_path, f"its core:dataset, {quoted(name)}, is not a file beside it"
            )
    size = data_path.stat().st_size if data_path.is_file() else None
    return metadata.contents(data_path, 0, size), metadata


def _members(path: Path) -> dict[PurePosixPath, tarfile.TarInfo]:
    members = {}
    try:
        with tarfile.open(path, "r:") as archive:
            for _, member in zip(range(_MOST_MEMBERS), archive, strict=False):
                name = PurePosixPath(member.name)
                # macOS adds a ._ file beside each.
                if member.isfile() and not member.issparse() and not name.name.startswith("._"):
                    members[name] = member
    except (tarfile.TarError, ValueError, OverflowError, MemoryError, RecursionError):
        raise file_error(
            path, "it is not a whole, uncompressed tar file, as a SigMF archive is"
        ) from None
    return members


def parse_archive(path: Path) -> Contents:
    """The samples are read where they lie in the tar file, so nothing is unpacked."""
    members = _members(path)
    names = [name for name in members if name.suffix == META]
    if len(names) != 1:
        raise file_error(
            path, f"it holds {len(names)} SigMF recordings, not one. Unpack it with tar, and choose"
        )
    if not 0 <= members[names[0]].size <= _MOST_META_BYTES:
        raise file_error(path, f"its metadata is over the limit of {_MOST_META_BYTES >> 20} MiB")
    with open(path, "rb") as file:
        file.seek(members[names[0]].offset_data)
        try:
            document = json.loads(file.read(members[names[0]].size))
        except (ValueError, RecursionError):
            raise file_error(path, f"its {quoted(names[0])} is not JSON") from None
    metadata = Metadata(path, document)
    name = metadata.dataset()
    wanted = names[0].with_name(name) if name else names[0].with_suffix(DATA)
    if wanted not in members:
        raise file_error(path, f"it does not hold {quoted(wanted)} as an ordinary file")
    return metadata.contents(path, members[wanted].offset_data, members[wanted].size)


def describe(
    encoding: Encoding,
    sample_rate: float,
    symbol_rate: float | None,
    frequency: float | None,
    description: str,
) -> bytes:
    """The metadata of a new recording."""
    about = {
        "core:datatype": str(encoding),
        "core:version": "1.2.0",
        "core:sample_rate": sample_rate,
        "core:recorder": f"gr-learnphy {lib.version}",
        "core:description": description,
    }
    if symbol_rate is not None:
        about |= {"core:extensions": [_EXTENSION], _SYMBOL_RATE: symbol_rate}
    capture = {"core:sample_start": 0} | ({"core:frequency": frequency} if frequency else {})
    document = {"global": about, "captures": [capture], "annotations": []}
    return json.dumps(document, indent=1).encode()
