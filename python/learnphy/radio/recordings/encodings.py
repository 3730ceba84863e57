"""How a sample is stored: I and then Q, as integers or floats."""

import re
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.errors import quoted


@dataclass(frozen=True)
class Encoding:
    kind: str  #: "f", "i" or "u", as in NumPy
    bits: int  #: of I, and of Q
    is_big_endian: bool = False

    @classmethod
    def from_sigmf(cls, datatype: str) -> "Encoding | None":
        """From a SigMF datatype, real or complex."""
        match = re.fullmatch(r"[cr](f32|f64|[iu](?:32|16|8))(?:_([lb]e))?", datatype.lower())
        if not match:
            return None
        bits = int(match[1][1:])
        return cls(match[1][0], bits, match[2] == "be" and bits > 8)

    def __str__(self) -> str:
        """SigMF's name for it."""
        order = "" if self.bits == 8 else "_be" if self.is_big_endian else "_le"
        return f"c{self.kind}{self.bits}{order}"

    @property
    def sample_bytes(self) -> int:
        return self.bits // 4

    @property
    def _dtype(self) -> str:
        return f"{'>' if self.is_big_endian else '<'}{self.kind}{self.bits // 8}"

    def _scale(self) -> tuple[float, float]:
        """The value of silence, and the distance from there to full scale."""
        half = 2 ** (self.bits - 1)
        return (half - 0.5, half - 0.5) if self.kind == "u" else (0, half - 1)

    def decode(self, data: Array, samples: Array) -> int:
        """Bytes into complex64 `samples`. Returns how many are at an integer's full scale."""
        if self.bits == 24:
            words = np.zeros((len(data) // 3, 4), np.uint8)
            words[:, 1:] = data.reshape(-1, 3)
            stored = words.view("<i4").ravel() >> 8
        else:
            stored = data.view(self._dtype)
        parts = samples.view(np.float32)
        with np.errstate(all="ignore"):
            parts[:] = stored
        if self.kind == "f" or not len(stored):
            return 0
        zero, full = self._scale()
        parts -= np.float32(zero)
        parts /= np.float32(full)
        low, high = int(zero - full), int(zero + full)
        if low < stored.min() and stored.max() < high:
            return 0
        return int(np.count_nonzero(((stored <= low) | (stored >= high)).view(np.uint16)))

    def encode(self, samples: Array) -> bytes:
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.kind != "f":
            zero, full = self._scale()
            exact = parts.astype(np.float64) if self.bits > 16 else parts
            parts = np.rint(np.nan_to_num(exact).clip(-1, 1) * full + zero)
        return parts.astype(self._dtype, copy=False).tobytes()


RAW = {
    "cf32": Encoding("f", 32),
    "cs16": Encoding("i", 16),
    "cs8": Encoding("i", 8),
    "cu8": Encoding("u", 8),
}
FORMATS = (*RAW, "wav")


def check_format(format: str | None) -> None:
    if format is not None and format not in FORMATS:
        raise ValueError(f"the format {quoted(format)} is not one of {', '.join(FORMATS)}")
