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
    """Maps unpacked uint8 bits to complex64 symbols of mean power 1, with the mapper network.

    With `frame_bits`, each frame of so many bits is padded with zeros to whole symbols.
    """

    def __init__(self, mod: str | Modulation, frame_bits: int = 0) -> None:
        built = _neural(mod)
        bits = checked_frame_bits(frame_bits) or built.bits_per_symbol
        symbols = built.frame_symbols(bits)
        super().__init__("torch_mapper", np.uint8, np.complex64, bits, symbols, pad_last=True)
        self._modulation = built

    def process(self, *frames: Array) -> Array:
        return self._modulation.map_with_network(frames[0] & 1)


class torch_demapper(FrameBlock, NoiseAware):
    """Demaps complex64 symbols to float32 LLRs of ln P(1)/P(0), with the demapper network.

    An optional second input takes the channel's complex64 gain for each symbol. `noise_var` is N0
    with Es = 1. With `frame_bits`, the padding of each frame is dropped.
    """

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
    """Encodes each k unpacked uint8 bits to complex64 symbols, with the encoder network.

    The symbols have a mean power of 1. A stream that ends within a frame is padded with zeros.
    """

    def __init__(self, code: str | SymbolCode) -> None:
        built = _neural_code(code)
        super().__init__(
            "torch_encoder", np.uint8, np.complex64, built.k, built.symbols, pad_last=True
        )
        self._code = built

    def process(self, *frames: Array) -> Array:
        return self._code.encode(frames[0] & 1)


class torch_decoder(FrameBlock, NoiseAware):
    """Decodes each frame of complex64 symbols to k unpacked uint8 bits, with the decoder network.

    An optional second input takes the channel's complex64 gain for each symbol. `noise_var` is N0
    with Es = 1.
    """

    def __init__(self, code: str | SymbolCode, noise_var: float = 0.1) -> None:
        built = _neural_code(code)
        super().__init__(
            "torch_decoder", np.complex64, np.uint8, built.symbols, built.k, most_inputs=2
        )
        self._code = built
        self.listen_for_noise_var(noise_var)

    def process(self, *frames: Array) -> Array:
        return self._code.decode(frames[0], self.noise_var(), *frames[1:])
