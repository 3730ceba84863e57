"""Real drivers over stand-in hardware, in a network namespace that reaches nothing."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, started

SOURCES = Path(__file__).parent / "stand_ins"
REAL_MODULES = ("libHackRFSupport.so", "librtlsdrSupport.so")
USRP = "uhd:type=soapy,driver=b210"


def compiled(name, target, *libraries):
    flags = "-std=c++17 -O2 -ffast-math -fno-finite-math-only -fPIC -Wall -Werror -c".split()
    part = target.with_suffix(".o")
    subprocess.run(["c++", SOURCES / f"{name}.cc", *flags, "-o", part], check=True)
    subprocess.run(["c++", "-shared", part, "-o", target, *libraries], check=True)
    part.unlink()
    return target


def isolation():
    """The drivers' searches can broadcast, so without a namespace the tests do not run."""
    for prefix in (["unshare", "-n"], ["unshare", "-rn"]):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    pytest.skip("a network namespace cannot be made here, and the drivers may not search without")


def build_stand_ins(folder):
    """Variables under which SoapySDR has only these drivers."""
    (modules := folder / "modules").mkdir(parents=True)
    for name in REAL_MODULES:
        found = sorted(Path("/usr/lib").glob(f"*/SoapySDR/modules*/{name}"))
        if not found:
            pytest.skip(f"the SoapySDR module {name} is not installed")
        (modules / name).symlink_to(found[-1])
    compiled("transceivers", modules / "libtransceivers.so", "-lSoapySDR")
    vendors = [compiled(name, folder / f"{name}.so") for name in ("libhackrf", "librtlsdr")]
    return {
        "SOAPY_SDR_ROOT": str(folder),
        "SOAPY_SDR_PLUGIN_PATH": str(modules),
        "LD_PRELOAD": ":".join(map(str, vendors)),
    }


class Bench:
    """Radios that share the air of one folder."""

    def __init__(self, folder, variables, prefix):
        self.folder, self._prefix = folder, prefix
        (folder / "air").mkdir()
        self._variables = os.environ | variables | {"AIR": str(folder / "air")}

    @contextmanager
    def start(self, words, program=COMMAND, **variables):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        env = self._variables | {name: str(value) for name, value in variables.items()}
        with started(
            *self._prefix, *program, *words.split(), env=env, cwd=self.folder, **options
        ) as process:
            yield process

    @staticmethod
    def finish(process, status=0):
        out, errors = process.communicate(timeout=120)
        assert "Traceback" not in errors and process.returncode == status, errors
        return subprocess.CompletedProcess(process.args, status, out, errors)

    def run(self, words, status=0, **variables):
        with self.start(words, **variables) as process:
            return self.finish(process, status)

    def log(self, radio):
        """(event, value) for all that the radio was told to do."""
        path = self.folder / "air/log"
        lines = map(str.split, path.read_text().splitlines() if path.exists() else [])
        return [(event, float(value)) for name, event, value in lines if name == radio]

    def values(self, radio, event):
        return [value for name, value in self.log(radio) if name == event]

    def is_closed(self, radio):
        return len(self.values(radio, "open")) == len(self.values(radio, "close")) > 0

    def tapes(self):
        """(frequency, sample rate, samples) of all that has left each antenna."""
        return [
            (*np.fromfile(path, "f8", 2), np.fromfile(path, "c8", offset=32))
            for path in sorted(self.folder.glob("air/*.tape"))
        ]

    def clear(self):
        for path in self.folder.glob("air/*"):
            path.unlink()
