"""Writes a recording: a file whole or not at all, or a stream as it comes."""

import select
from contextlib import ExitStack
from pathlib import Path

from ...core.arrays import Array
from ...core.files import FilePath, PendingFile, file_error
from . import names, sigmf, wav
from .encodings import RAW, Encoding, check_format
from .sources import STANDARD_STREAM


def _encoding(path: Path, format: str | None) -> Encoding | None:
    """None for WAV. A name that would mislead a reader is refused."""
    check_format(format)
    ending = path.suffix.lower()
    if ending == sigmf.ARCHIVE:
        raise file_error(path, f"a SigMF archive cannot be written: end the name in {sigmf.META}")
    if ending in sigmf.PAIR and format == "wav":
        raise file_error(path, "a SigMF recording holds raw samples, not wav")
    if ending in sigmf.PAIR or path == STANDARD_STREAM:
        return RAW.get(format or "cf32")
    named = names.encoding_of(path)
    if not named and ending not in names.WAV_ENDINGS:
        if not format:
            raise names.unknown_format(path)
        return RAW.get(format)
    if format and RAW.get(format) != named:
        raise file_error(path, f"its name says that it holds {named or 'wav'}, not {format}")
    return named


class RecordingWriter:
    """A file takes its name only on commit(). "-" is standard output."""

    def __init__(
        self,
        path: FilePath,
        format: str | None = None,
        *,
        sample_rate: float,
        symbol_rate: float | None = None,
        frequency: float | None = None,
        description: str = "",
    ) -> None:
        path = Path(path)
        raw = _encoding(path, format)
        self._encoding, self._wav_rate = raw or wav.WRITTEN, None if raw else round(sample_rate)
        if not raw and not (
            0 < sample_rate < 2**30 and abs(round(sample_rate) / sample_rate - 1) < 1e-6
        ):
            raise file_error(
                path, f"WAV needs a whole sample rate under 2^30, not {sample_rate:.10g}: use SigMF"
            )
        self.samples = 0
        self._meta = self._file = self._stream = None
        with ExitStack() as stack:
            if path.suffix.lower() in sigmf.PAIR:
                meta_path, path = sigmf.pair_of(path)
                self._meta = stack.enter_context(PendingFile(meta_path))
                self._meta.write_at(
                    0,
                    sigmf.describe(
                        self._encoding, sample_rate, symbol_rate, frequency, description
                    ),
                )
            self._path, is_standard = path, path == STANDARD_STREAM
            if is_standard or path.is_fifo():
                stream = open(1 if is_standard else path, "wb", 0, closefd=not is_standard)  # noqa: SIM115
                self._stream = stack.enter_context(stream)
                if stream.isatty():
                    raise file_error(path, "it is a terminal: pipe the samples to a program")
                self._poll = select.poll()
                self._poll.register(stream, select.POLLOUT)
            else:
                self._file = stack.enter_context(PendingFile(path))
            self._size = 0
            if self._wav_rate:
                self._append(wav.header(self._wav_rate, None))
            self._open = stack.pop_all()

    def _append(self, data: bytes, timeout: float | None = None) -> int:
        """Returns how many bytes went, which is all of them unless a pipe stayed full."""
        done = 0
        if self._file:
            self._file.write_at(self._size, data)
            done = len(data)
        while self._stream and done < len(data):
            is_between_samples = done % self._encoding.sample_bytes == 0
            limit = 1000 * timeout if timeout is not None and is_between_samples else None
            if not self._poll.poll(limit):
                break
            try:  # a pipe that has room takes this much without blocking
                done += self._stream.write(data[done : done + select.PIPE_BUF]) or 0
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(self._path)) from None
        self._size += done
        return done

    def write(self, samples: Array, timeout: float | None = None) -> int:
        """Returns how many went: all, unless a pipe stayed full for `timeout` seconds."""
        count = self._append(self._encoding.encode(samples), timeout) // self._encoding.sample_bytes
        self.samples += count
        return count

    def commit(self) -> None:
        if self._file:
            if self._wav_rate:
                size = self.samples * self._encoding.sample_bytes
                self._file.write_at(0, wav.header(self._wav_rate, size))
            self._file.commit()
        if self._meta:
            self._meta.commit()

    def __enter__(self) -> "RecordingWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()
