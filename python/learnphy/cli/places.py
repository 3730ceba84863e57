"""Where this copy's files are, in a checkout or in any kind of install."""

import shutil
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

#: As it was imported, which in a checkout is through the links of the build folder.
PACKAGE = Path(__file__).parents[1]
SITE = PACKAGE.parents[1]
_SOURCE = Path(__file__).resolve().parents[1]


class CompanionFiles(NamedTuple):
    blocks: Path
    examples: Path


def readme() -> Path:
    installed = _SOURCE / "README.md"
    return installed if installed.exists() else _SOURCE.parents[1] / "README.md"


def companion_files() -> CompanionFiles:
    for folder in _SOURCE.parents:
        for blocks, examples in (
            ("grc", "examples"),
            ("share/gnuradio/grc/blocks", "share/gnuradio/examples/learnphy"),
        ):
            if (folder / blocks / "learnphy_receiver.block.yml").exists():
                return CompanionFiles(folder / blocks, folder / examples)
    raise ValueError(
        f"the Companion's blocks are not installed above {_SOURCE}: reinstall gr-learnphy"
    )


def companion() -> str:
    """The Companion's program, if it can start."""
    if not (program := shutil.which("gnuradio-companion")):
        raise ValueError("gnuradio-companion is not on PATH: install the package gnuradio")
    try:
        import_module("gi").require_version("Gtk", "3.0")
    except (ImportError, ValueError):
        raise ValueError(
            "the Companion needs GTK: on Debian, "
            "apt-get install gir1.2-gtk-3.0 python3-gi-cairo librsvg2-common"
        ) from None
    return program
