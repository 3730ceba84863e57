"""`train --from-recording`."""

import re
import time
from pathlib import Path

from .. import registry
from ..core import specs
from ..core.errors import quoted
from ..core.files import check_writable, file_error
from ..flowgraphs.sounding import read_sounding
from ..modulations.base import Modulation
from ..modulations.information import gmi_needed
from ..modulations.with_memory import MemoryModulation
from ..protocols.link_names import UnknownLinkError, modulation_name, modulation_named
from ..training import from_sounding
from . import options
from .terminal import ProgressBar, print_table, say

#: Bits a symbol. Less than this is under 0.1 dB.
_WORTH_HAVING = 0.025
_ROWS = {
    "gmi_before": "sounded points, usual demapper",
    "gmi_demapper": "sounded points, trained demapper",
    "gmi_memory": "sounded points, receiver with memory",
    "gmi_points": "new points (estimated)",
}


def _sounded(name: bytes, given: str | None) -> Modulation:
    if given and modulation_name(mod := registry.modulation(given)) == name:
        return mod
    try:
        named = modulation_named(name)
    except UnknownLinkError:
        raise ValueError(
            "it was sounded with your own constellation: give its spec as MODEL"
        ) from None
    if given or named is None:
        raise ValueError(f"it was sounded with {named}, not {quoted(given or '')}")
    return named


def train(
    path: str, model: str | None, stem: Path, rate: float | None = None, seed: int = 0
) -> Modulation:
    started, size = time.process_time(), re.fullmatch(r"(?:ae|gmi)([0-9]{1,9})", model or "")
    if size and int(size[1]) not in [2**bits for bits in range(1, 9)]:
        raise ValueError("from a recording, the number of points must be 2, 4, 8, ... or 256")
    new_bits = int(size[1]).bit_length() - 1 if size else None
    for ending in (".csv", ".safetensors"):
        check_writable(f"{stem}{ending}")
    with ProgressBar() as bar:
        bursts = read_sounding(path, bar)
    if not bursts:
        raise file_error(path, "no sounding was heard in it. Record `learnphy tx --sounding`")
    try:
        mod = _sounded(bursts[0].modulation, None if size else model)
        bursts = [burst for burst in bursts if burst.modulation == bursts[0].modulation]
        wanted = gmi_needed(new_bits or mod.bits_per_symbol, rate) if rate else None
        with ProgressBar() as bar:
            result, figures = from_sounding.train(bursts, mod, new_bits, wanted, seed, bar)
    except ValueError as error:
        raise file_error(path, str(error)) from None
    record = {"command": options.command_line(), "seed": seed, **figures}
    result.save(stem, record | {"cpu_seconds": round(time.process_time() - started, 1)})

    say(f"{len(bursts)} bursts of {mod}, at {figures['snr_db']:.1f} dB including distortion.")
    rows = [[text, f"{figures[name]:.3f}"] for name, text in _ROWS.items() if name in figures]
    print_table(["on held-out bursts", "GMI in bits per symbol"], rows)
    if "gmi_memory" not in figures:
        say("A receiver with memory was not tried, since training one needs torch.")
    elif isinstance(result, MemoryModulation):
        say("The receiver with memory does best, so it is the one that is saved.")
    best = max(figures["gmi_demapper"], figures.get("gmi_memory", 0))
    if figures.get("gmi_points", best) < figures["gmi_before"] + _WORTH_HAVING:
        say(f"There is nothing to gain on this channel: keep {mod} and its usual demapper.")
    if new_bits:
        spec = f"file:path={specs.spell(f'{stem}.csv')},demapper=neural"
    else:
        family, keys = registry.MODULATIONS.settle(mod.spec, {})
        spec = family.spec(keys | {"demapper": "neural", "weights": f"{stem}.safetensors"})
    say(f"Saved {stem}.csv and {stem}.safetensors. Use them as the modulation {spec}")
    return result
