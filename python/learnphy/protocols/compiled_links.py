"""Which links run in C++ alone, and so can be batched or decoded on any thread."""

import copy
from contextlib import suppress

from .. import registry
from ..codes.base import Code
from ..codes.symbol_code import SymbolCode
from ..links import Link
from ..modulations.base import Modulation
from ..native import lib
from .link_names import code_name


def _is_ours(part: object) -> bool:
    return type(part).__module__.startswith(registry.__name__.rpartition(".")[0] + ".")


def is_compiled(link: Link) -> bool:
    """Whether it decodes with no network, and with none of a user's Python."""
    code, mod = link.code, link.modulation
    if not _is_ours(code) or getattr(code, "kernel", None) is None:
        return False
    if isinstance(code, SymbolCode):
        return type(code)._decode is SymbolCode._decode
    return _is_ours(mod) and type(mod)._demap is Modulation._demap


def can_batch(link: Link) -> bool:
    """Whether receiving is one call of the demapper's kernel, and then one of the decoder's."""
    return (
        is_compiled(link)
        and link.demap_rounds == 1
        and isinstance(link.code.kernel, lib.codec)
        and type(link.code).decode_with_status is Code.decode_with_status
    )


def with_own_decoder(link: Link) -> Link:
    """A copy for another thread, since threads that share a decoder take turns.

    It does share the decoder if the code cannot be built again, as when its file has changed.
    """
    twin = copy.copy(link)
    if (recipe := link.code.recipe) and not recipe.family.runs_code:
        with suppress(ValueError, OSError):
            code = registry.block_code(recipe.family.spec(recipe.values))
            if code_name(code) == code_name(link.code):
                twin.code = code
    return twin
