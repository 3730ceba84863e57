"""What each format's parser finds out."""

from dataclasses import dataclass, field
from pathlib import Path

from .encodings import Encoding

#: The length of an extent that lasts as long as its file or pipe does.
TO_THE_END = 2**62


@dataclass
class Contents:
    data_path: Path
    encoding: Encoding
    #: The offset and the length, in bytes, of each run of samples.
    extents: list[tuple[int, int]] = field(default_factory=lambda: [(0, TO_THE_END)])
    sample_rate: float | None = None
    symbol_rate: float | None = None
    frequency: float | None = None
    notes: list[str] = field(default_factory=list)

    def take_first(self, name: str, values: list[float]) -> float | None:
        """The first segment's value, with a note if a later segment has another."""
        if len(set(values)) > 1:
            self.notes.append(
                f"The {name} changes within the recording; the first, {values[0]:.10g} Hz, is used."
            )
        return values[0] if values else None
