"""What a recording's name says about it."""

import re
from pathlib import Path

from ...core.files import file_error
from .encodings import FORMATS, Encoding

# Universal Radio Hacker counts the bits of I and Q together, so its .complex16s has 8 in each.
_ENDINGS = {
    Encoding("f", 32): ".cf32 .fc32 .cfile .complex",
    Encoding("f", 64): ".cf64 .fc64",
    Encoding("i", 32): ".cs32 .sc32",
    Encoding("i", 16): ".cs16 .sc16 .ci16 .c16 .complex32s",
    Encoding("u", 16): ".cu16 .complex32u",
    Encoding("i", 8): ".cs8 .sc8 .ci8 .c8 .complex16s",
    Encoding("u", 8): ".cu8 .uc8 .complex16u",
}
WAV_ENDINGS = (".wav", ".rf64")
_GQRX = r"gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,12})_fc\b"
_RTL_433 = r"g\d{3,}_(\d{1,6}(?:\.\d+)?)M_(\d{1,6}(?:\.\d+)?)k\."


def encoding_of(path: Path) -> Encoding | None:
    ending = path.suffix.lower()
    if ending == ".raw" and re.search(_GQRX, path.name):
        return Encoding("f", 32)
    return next((x for x, endings in _ENDINGS.items() if ending in endings.split()), None)


def tuning_of(path: Path) -> tuple[float | None, float | None]:
    """The sample rate and the frequency, where a recorder is known to put them in the name."""
    if match := re.search(_GQRX, path.name):
        return float(match[2]) or None, float(match[1]) or None
    if match := re.match(_RTL_433, path.name):
        return float(match[2]) * 1e3 or None, float(match[1]) * 1e6 or None
    return None, None


def unknown_format(path: Path) -> ValueError:
    return file_error(
        path,
        f"its name does not give its format. Add --format with one of {', '.join(FORMATS)}; "
        "otherwise the name must end in one of those, or in .sigmf-meta",
    )
