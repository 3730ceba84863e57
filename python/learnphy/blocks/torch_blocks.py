"""The networks as blocks. Making one imports torch."""

from typing import Any

import numpy as np

from .. import registry
from ..codes.symbol_code import SymbolCode
from ..core import specs
from ..core.arrays import Array
from ..modulations.base import Modulation
from .compiled import checked_frame_bits
from .python_block import FrameBlock, NoiseAware


def _neural(mod: str | Modulation) -> Any:
    if isinstance(mod, str) and "demapper" not in specs.parse(mod)[1]:
        return registry.modulation(mod, demapper="neural")
    built = registry.modulation(mod)
    if built.demapper != "neural":
        raise ValueError(f"a torch block needs demapper=neural, but {built} has {built.demapper}")
    return built


class torch_mapper(FrameBlock):
    """Bits in, symbols out, through the mapper network."""

    def __init__(self, mod: str | Modulation, frame_bits: int = 0) -> None:
        built = _neural(mod)
        bits = checked_frame_bits(frame_bits) or built.bits_per_symbol
        symbols = built.frame_symbols(bits)
        super().__init__("torch_mapper", np.uint8, np.complex64, bits, symbols, pad_last=True)
        self._modulation = built

    def process(self, *frames: Array) -> Array:
        return self._modulation.map_with_network(frames[0] & 1)


class torch_demapper(FrameBlock, NoiseAware):
    """Symbols in, and optionally their gains on a second port. LLRs out, from the network."""

    def __init__(self, mod: str | Modulation, noise_var: float = 0.1, frame_bits: int = 0) -> None:
        built = _neural(mod)
        bits = checked_frame_bits(frame_bits) or built.bits_per_symbol
        symbols = built.frame_symbols(bits)
        super().__init__("torch_demapper", np.complex64, np.float32, symbols, bits, most_inputs=2)
        self._modulation = built
        self.listen_for_noise_var(noise_var)

    def process(self, *frames: Array) -> Array:
        y, *gains = frames
        return self._modulation.demap(y, self.noise_var(), *gains, frame_bits=self._out_size)


def _neural_code(code: str | SymbolCode) -> SymbolCode:
    is_open = isinstance(code, str) and registry.is_kind(code, SymbolCode)
    is_open = is_open and "decoder" not in specs.parse(str(code))[1]
    built = registry.code(code, decoder="neural") if is_open else registry.code(code)
    if not isinstance(built, SymbolCode) or built.kernel is not None:
        raise ValueError(f"a torch block needs a code with decoder=neural, not {built}")
    return built


class torch_encoder(FrameBlock):
    """k bits in, symbols out, through the encoder network."""

    def __init__(self, code: str | SymbolCode) -> None:
        built = _neural_code(code)
        super().__init__(
            "torch_encoder", np.uint8, np.complex64, built.k, built.symbols, pad_last=True
        )
        self._code = built

    def process(self, *frames: Array) -> Array:
        return self._code.encode(frames[0] & 1)


class torch_decoder(FrameBlock, NoiseAware):
    """Symbols in, and optionally their gains on a second port. k bits out, from the network."""

    def __init__(self, code: str | SymbolCode, noise_var: float = 0.1) -> None:
        built = _neural_code(code)
        super().__init__(
            "torch_decoder", np.complex64, np.uint8, built.symbols, built.k, most_inputs=2
        )
        self._code = built
        self.listen_for_noise_var(noise_var)

    def process(self, *frames: Array) -> Array:
        return self._code.decode(frames[0], self.noise_var(), *frames[1:])
