"""Opens a recording of any format."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.files import FilePath, check_writable, file_error
from . import file_meta, names, sigmf, wav
from .contents import TO_THE_END, Contents
from .encodings import RAW, check_format
from .reader import CUT_OFF, PART_OF_A_SAMPLE, Reader
from .sources import STANDARD_STREAM, File, Pipe, Source, open_source, read_at

#: How much of a pipe can be looked at before it is read.
PREFIX_BYTES = 2**27
#: Seconds without a sample, after which a pipe is taken to have paused.
_PAUSE = 0.5
_COMPRESSED = (".gz", ".xz", ".bz2", ".zst", ".zip")


def _parse(path: Path, source: Source, format: str | None) -> Contents:
    """A header counts for more than the name, since a recorder takes any name."""
    head = read_at(source, 0, 12)
    is_named_wav = path.suffix.lower() in names.WAV_ENDINGS and not format
    if wav.is_wav(head) or format == "wav" or is_named_wav:
        return wav.parse(path, source)
    if file_meta.is_header(read_at(source, 0, file_meta.HEADER_BYTES)):
        data_path = path.with_suffix("") if path.suffix == ".hdr" else path
        return file_meta.parse(path, source, data_path, format)
    if path != STANDARD_STREAM and (header_path := file_meta.detached_header(path)):
        with closing(File(header_path)) as headers:
            return file_meta.parse(header_path, headers, path, format)
    if path == STANDARD_STREAM:
        format = format or "cf32"
    if encoding := RAW[format] if format else names.encoding_of(path):
        return Contents(path, encoding)
    raise names.unknown_format(path)


class Recording:
    """A file or a pipe of samples, and what it says about them."""

    def __init__(
        self, path: Path, contents: Contents, source: Source, metadata: sigmf.Metadata | None
    ) -> None:
        self._path, self._contents, self._metadata = path, contents, metadata
        self._pipe = source if isinstance(source, Pipe) else None
        named_rate, named_frequency = names.tuning_of(path)
        self.sample_rate = contents.sample_rate or named_rate
        self.symbol_rate = contents.symbol_rate
        self.frequency = named_frequency if contents.frequency is None else contents.frequency
        self.is_pipe = self._pipe is not None
        #: Sentences for the user. A pipe can add one as it ends.
        self.notes = contents.notes
        #: How many samples peek() can reach: all of a file, or the prefix of a pipe.
        self.peek_limit = PREFIX_BYTES // contents.encoding.sample_bytes
        if source.size is not None:
            self._measure(source.size)

    def _measure(self, size: int) -> None:
        extents = self._contents.extents
        held = sum(max(min(length, size - offset), 0) for offset, length in extents)
        self.peek_limit, spare = divmod(held, self._contents.encoding.sample_bytes)
        if any(length != TO_THE_END and offset + length > size for offset, length in extents):
            self.notes.append(CUT_OFF)
        elif spare:
            self.notes.append(PART_OF_A_SAMPLE)

    @classmethod
    def open(cls, path: FilePath, format: str | None = None) -> "Recording":
        """`format` overrides the name, and must agree with a header. "-" is standard input."""
        check_format(format)
        path, metadata, source = Path(path), None, None
        ending = path.suffix.lower()
        if ending in _COMPRESSED:
            raise file_error(path, "it is compressed: unpack it first, or into a pipe")
        try:
            if ending in sigmf.PAIR:
                contents, metadata = sigmf.parse_pair(path)
            elif ending == sigmf.ARCHIVE:
                contents = sigmf.parse_archive(path)
            else:
                contents = _parse(path, source := open_source(path), format)
            is_wav = format == "wav" and source is not None
            if format and not is_wav and RAW.get(format) != contents.encoding:
                raise file_error(
                    path, f"its header says that it holds {contents.encoding}, not {format}"
                )
            if source is None or contents.data_path != path:
                if source:
                    source.close()
                source = open_source(contents.data_path)
        except BaseException:
            if source:
                source.close()
            raise
        if isinstance(source, File):
            source.close()
        return cls(path, contents, source, metadata)

    @contextmanager
    def reader(self) -> Iterator[Reader]:
        """From the first sample. A pipe has only one reader, which replays what peek() saw."""
        self._check_unread()
        if self._pipe:
            self._pipe.keeps = False
        with closing(self._pipe or File(self._contents.data_path)) as source:
            yield Reader(self._contents, source)

    def _check_unread(self) -> None:
        if self._pipe and not self._pipe.keeps:
            raise file_error(self._path, "a pipe can be read only once")

    def peek(self, firsts: Sequence[int], count: int, waits: bool = False) -> list[Array]:
        """`count` samples from each of `firsts`, without using up a pipe.

        There are fewer at `peek_limit`, and where a pipe pauses unless this `waits`.
        """
        self._check_unread()
        with ExitStack() as stack:
            source = self._pipe or stack.enter_context(closing(File(self._contents.data_path)))
            reader, pieces = Reader(self._contents, source), []
            for first in firsts:
                samples, held = (
                    np.empty(max(min(count, self.peek_limit - first), 0), np.complex64),
                    0,
                )
                reader.seek(first)
                with suppress(TimeoutError):
                    while more := reader.read_into(samples[held:], None if waits else _PAUSE):
                        held += more
                pieces.append(samples[:held])
        return pieces

    def check_annotatable(self) -> None:
        if not self._metadata:
            is_archive = self._path.suffix.lower() == sigmf.ARCHIVE
            hint = ": unpack the archive with tar" if is_archive else ""
            raise file_error(
                self._path,
                f"only a SigMF recording with a .sigmf-meta file takes annotations{hint}",
            )
        try:
            check_writable(self._metadata.path)
        except OSError as error:
            raise file_error(
                self._metadata.path, f"it cannot be annotated: {error.strerror}"
            ) from None

    def annotate(self, bursts: list[tuple[int, int, str]]) -> None:
        """Notes (first sample, samples, comment) for each burst, in place of our earlier notes."""
        self.check_annotatable()
        assert self._metadata
        self._metadata.annotate(bursts)
