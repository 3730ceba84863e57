"""The blocks that host networks, ours or a user's, and a user's codes that make symbols."""

from typing import Any

import numpy as np

from .. import registry
from ..codes.symbol_code import SymbolCode
from ..core import specs
from ..core.arrays import Array
from ..modulations.base import Modulation, NetworkModulation
from ..registry import CodeSource, ModulationSource
from .arguments import checked_frame_bits, following_tags
from .python_block import TRANSMITTER_ITEMS, FrameBlock
from .receiving_block import ReceivingBlock


def _leaves_open(kind: specs.Kind, spec: Any, key: str) -> bool:
    """Whether it is a spec whose family has this key, and which does not give it."""
    if not isinstance(spec, str):
        return False
    has_key = any(x.name == key for x in kind.settle(spec, {})[0].keys)
    return has_key and key not in specs.parse(spec)[1]


def _neural(mod: ModulationSource) -> Any:
    is_open = _leaves_open(registry.MODULATIONS, mod, "demapper")
    built = registry.modulation(mod, demapper="neural") if is_open else registry.modulation(mod)
    if built.demapper != "neural":
        raise ValueError(f"a torch block needs demapper=neural, but {built} has {built.demapper}")
    return built.for_torch_blocks() if isinstance(built, NetworkModulation) else built


class torch_mapper(FrameBlock):
    """Maps unpacked uint8 bits to complex64 symbols of mean power 1, with the mapper network.

    With `frame_bits`, each frame of that many bits is padded with zeros to whole symbols.
    `length_tag` works as it does in `mapper`.
    """

    def __init__(self, mod: ModulationSource, frame_bits: int = 0, *, length_tag: str = "") -> None:
        built = _neural(mod)
        bits = checked_frame_bits(frame_bits) or built.bits_per_symbol
        symbols = built.frame_symbols(bits)
        super().__init__("torch_mapper", np.uint8, np.complex64, bits, symbols, pad_last=True)
        following_tags(self, "", length_tag)
        self._modulation = built

    def process(self, *frames: Array) -> Array:
        return self._modulation.map_with_network(frames[0] & 1)


class NetworkDemapper(ReceivingBlock):
    """Hosts a modulation's own demapper, whatever runs it."""

    def __init__(
        self,
        name: str,
        built: Modulation,
        noise_var: float | str,
        frame_bits: int,
        sync_tag: str,
        length_tag: str,
    ) -> None:
        if sync_tag and not frame_bits:
            raise ValueError("sync_tag needs frame_bits, to know where a frame ends")
        bits = checked_frame_bits(frame_bits) or built.bits_per_symbol
        super().__init__(name, np.float32, built.frame_symbols(bits), bits, noise_var, built)
        following_tags(self, sync_tag, length_tag)
        self._modulation = built

    def _receive(self, y: Array, noise_var: float, h: Array | None) -> Array:
        return self._modulation.demap(y, noise_var, h, frame_bits=self._out_size)


class torch_demapper(NetworkDemapper):
    """Demaps complex64 symbols to float32 LLRs of ln P(1)/P(0), with the demapper network.

    An optional second input takes the channel's complex64 gain for each symbol. `noise_var` is N0
    with Es = 1. With `frame_bits`, the padding of each frame is dropped.

    The tag arguments and `noise_var="auto"` work as they do in `soft_demapper`.
    """

    def __init__(
        self,
        mod: ModulationSource,
        noise_var: float | str = 0.1,
        frame_bits: int = 0,
        *,
        sync_tag: str = "",
        length_tag: str = "",
    ) -> None:
        built = _neural(mod)
        super().__init__("torch_demapper", built, noise_var, frame_bits, sync_tag, length_tag)


def _neural_code(code: CodeSource) -> SymbolCode:
    is_open = _leaves_open(registry.CODES, code, "decoder") and registry.is_kind(code, SymbolCode)
    built = registry.code(code, decoder="neural") if is_open else registry.code(code)
    if not isinstance(built, SymbolCode) or built.kernel is not None:
        raise ValueError(f"a torch block needs a code with decoder=neural, not {built}")
    return built


class torch_encoder(FrameBlock):
    """Encodes frames of k unpacked uint8 bits to complex64 symbols, with the encoder network.

    The symbols have a mean power of 1. A stream that ends within a frame is padded with zeros.
    `length_tag` works as it does in `encoder`.
    """

    def __init__(self, code: CodeSource, *, length_tag: str = "") -> None:
        built = _neural_code(code)
        super().__init__(
            "torch_encoder", np.uint8, np.complex64, built.k, built.symbols, pad_last=True
        )
        following_tags(self, "", length_tag)
        self.ask_for_large_batches(TRANSMITTER_ITEMS)
        self._code = built

    def process(self, *frames: Array) -> Array:
        return self._code.encode(frames[0] & 1)


class torch_decoder(ReceivingBlock):
    """Decodes each frame of complex64 symbols to k unpacked uint8 bits, with the decoder network.

    An optional second input takes the channel's complex64 gain for each symbol. `noise_var` is N0
    with Es = 1.

    The tag arguments and `noise_var="auto"` work as they do in `symbol_decoder`.
    """

    def __init__(
        self,
        code: CodeSource,
        noise_var: float | str = 0.1,
        *,
        sync_tag: str = "",
        length_tag: str = "",
    ) -> None:
        built = _neural_code(code)
        super().__init__("torch_decoder", np.uint8, built.symbols, built.k, noise_var, None)
        following_tags(self, sync_tag, length_tag)
        self._code = built

    def _receive(self, y: Array, noise_var: float, h: Array | None) -> Array:
        return self._code.decode(y, noise_var, h)

    def _encode(self, bits: Array) -> Array:
        return self._code.encode(bits)
