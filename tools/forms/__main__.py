"""Writes the Companion's forms in grc/ from the registry and from the files beside this one.

Usage: ./run python tools/forms [--check]
"""

import argparse
import sys
from pathlib import Path

import channels
import coding
import definitions
import fecapi
import feedback
import mapping
import measuring
import modem
import monitor
import packets

FOLDER = Path(__file__).resolve().parents[2] / "grc"
COMMAND = "./run python tools/forms"
MARK = f"# Written by `{COMMAND}`"
SOURCES = (
    definitions,
    coding,
    mapping,
    channels,
    modem,
    packets,
    feedback,
    measuring,
    monitor,
    fecapi,
)


def files() -> dict[Path, str]:
    return {
        FOLDER / f"{form.id}.block.yml": (
            f"{MARK}. To change it, edit tools/forms/{source.__name__}.py.\n{form.as_yaml()}"
        )
        for source in SOURCES
        for form in source.FORMS
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__.splitlines()[0])
    parser.add_argument("--check", action="store_true", help="only report forms that are stale")
    only_checks = parser.parse_args().check
    wanted = files()
    found = {path: path.read_text() for path in FOLDER.glob("*.block.yml")}
    stale = [path for path, text in wanted.items() if found.get(path) != text]
    unused = [path for path in found.keys() - wanted.keys() if found[path].startswith(MARK)]
    if only_checks and (names := ", ".join(path.name for path in stale + unused)):
        sys.exit(f"These forms are out of date: {names}. Run `{COMMAND}`.")
    for path in stale:
        path.write_text(wanted[path])
        print(f"wrote grc/{path.name}")
    for path in unused:
        path.unlink()
        print(f"removed grc/{path.name}")


main()
