"""The checks of `learnphy doctor`. None of them looks for radios or touches the network."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, gr

from .. import registry
from ..blocks.compiled import awgn_channel
from ..blocks.link_blocks import receiver, transmitter
from ..core.errors import pip_command
from ..native import lib
from . import places


class Finding(NamedTuple):
    state: str  # "ok", "note" for what is optional, or "FAIL"
    text: str
    remedy: str = ""


def _versions() -> Finding:
    return Finding("ok", f"{lib.version} in {places.PACKAGE}, on GNU Radio {gr.version()}")


def _numpy() -> Finding:
    # A mismatch can crash the interpreter, so it is tried in another.
    trial = "import numpy; from gnuradio import blocks; blocks.vector_source_f(numpy.ones(2, 'f'))"
    if subprocess.run([sys.executable, "-c", trial], capture_output=True).returncode:
        text = f"{np.__version__} does not work with this GNU Radio"
        return Finding("FAIL", text, f"Run: {sys.executable} -m pip uninstall numpy")
    return Finding("ok", np.__version__)


def _simd() -> Finding:
    try:
        chosen = lib.simd_target()
    except ValueError as error:
        return Finding("FAIL", str(error), "Run: unset LEARNPHY_SIMD")
    return Finding("ok", f"{chosen} (this CPU has {', '.join(lib.simd_targets())})")


def _models() -> Finding:
    names = [name for name, family in registry.MODULATIONS.families.items() if family.air_number]
    for name in names:
        registry.modulation(name)
    return Finding("ok", f"all {len(names)} load")


def _flowgraph() -> Finding:
    near, far = transmitter("rsc-urc", "ae8"), receiver("rsc-urc", "ae8", noise_var=0.1)
    bits, sink, flowgraph = (
        lib.random_bits(1, 20 * near.link.k),
        blocks.vector_sink_b(),
        gr.top_block(),
    )
    flowgraph.connect(blocks.vector_source_b(bits), near, awgn_channel(0.1), far, sink)
    flowgraph.run()
    if not np.array_equal(sink.data(), bits):
        return Finding(
            "FAIL", "20 frames at 10 dB were decoded wrongly", "Try another LEARNPHY_SIMD."
        )
    return Finding("ok", "20 noisy frames decoded")


def _export(name: str, folder: Path) -> str:
    return f'Run: export {name}={shlex.quote(str(folder))}"${{{name}:+:${name}}}"'


def _import() -> Finding:
    """The command finds its own package, but a flowgraph's Python must be told of a private one."""
    trial = "from gnuradio import learnphy; print(learnphy.__file__)"
    found = subprocess.run([sys.executable, "-c", trial], capture_output=True, text=True, cwd="/")
    if Path(found.stdout.strip()).parent.resolve() == places.PACKAGE.resolve():
        return Finding("ok", f"{sys.executable} imports it")
    return Finding(
        "FAIL", f"{sys.executable} does not import this copy", _export("PYTHONPATH", places.SITE)
    )


def _command() -> Finding:
    program = Path(sys.argv[0]).absolute()
    if program.name != "learnphy" or shutil.which("learnphy"):
        return Finding(
            "ok", "learnphy" if program.name == "learnphy" else "python -m gnuradio.learnphy"
        )
    return Finding("note", "learnphy is not on PATH", _export("PATH", program.parent))


def _blocks() -> Finding:
    ours = places.companion_files().blocks
    searched = [os.environ.get("GRC_BLOCKS_PATH", "")]
    searched += [gr.prefs().get_string("grc", f"{x}_blocks_path", "") for x in ("global", "local")]
    if ours in (Path(x).resolve() for x in os.pathsep.join(searched).split(os.pathsep) if x):
        return Finding("ok", f"the Companion finds them in {ours}")
    if sys.prefix != sys.base_prefix:  # the plain Companion could not import the module anyway
        return Finding("ok", f"`learnphy grc` finds them in {ours}")
    return Finding("FAIL", "only `learnphy grc` finds them", _export("GRC_BLOCKS_PATH", ours))


def _companion_starts() -> Finding:
    try:
        return Finding("ok", places.companion())
    except ValueError as error:
        return Finding("note", str(error))


def _optional(package: str, purpose: str, pip_name: str = "") -> Finding:
    try:
        return Finding("ok", str(import_module(package).__version__))
    except ImportError:
        return Finding(
            "note",
            f"missing; only {purpose} need it",
            f"To add it: {pip_command(pip_name or package)}",
        )


CHECKS: dict[str, Callable[[], Finding]] = {
    "gr-learnphy": _versions,
    "Command": _command,
    "Python": _import,
    "NumPy": _numpy,
    "SIMD": _simd,
    "Constellations": _models,
    "Flowgraph": _flowgraph,
    "Companion": _companion_starts,
    "Blocks": _blocks,
    "torch": partial(_optional, "torch", "networks and training"),
    "safetensors": partial(_optional, "safetensors", "the commands that save a model"),
    "Dask": partial(_optional, "distributed", "sweeps on a cluster", "'dask[distributed]'"),
    "Matplotlib": partial(_optional, "matplotlib", "plots"),
}
