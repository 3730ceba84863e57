"""The C++ blocks, made from specs. Each takes a spec or the object that a spec gives."""

from typing import Any

from .. import registry
from ..channels.flat import Channel
from ..codes.base import Code
from ..codes.symbol_code import SymbolCode
from ..codes.trellis import Trellis
from ..core.errors import whole_number
from ..modulations.base import Modulation
from ..native import lib

MAX_FRAME_BITS = 2**20


def _binary_kernel(code: str | Code) -> Any:
    return registry.binary_code(code).kernel


def _symbol_kernel(code: str | SymbolCode) -> Any:
    built = registry.symbol_code(code)
    if built.kernel is None:
        raise ValueError(f"{built} runs in torch: use torch_encoder and torch_decoder")
    return built.kernel


def fec_encoder(code: str | Code) -> Any:
    """A FECAPI definition for the stock stream, tagged and async encoders."""
    return lib.make_fec_encoder(_binary_kernel(code))


def fec_decoder(code: str | Code) -> Any:
    """A FECAPI definition for the stock decoders. They pass it one frame at a time."""
    return lib.make_fec_decoder(_binary_kernel(code))


def encoder(code: str | Code) -> Any:
    """k bits in, n out. A stream that ends within a frame is padded with zeros."""
    return lib.encoder_bb(_binary_kernel(code))


def decoder(code: str | Code) -> Any:
    """n LLRs in, k bits out. It counts frames(), unconverged_frames() and iterations()."""
    return lib.decoder_fb(_binary_kernel(code))


def symbol_encoder(code: str | SymbolCode) -> Any:
    """k bits in, symbols out, for a code that makes its own."""
    return lib.symbol_encoder_bc(_symbol_kernel(code))


def symbol_decoder(code: str | SymbolCode, noise_var: float = 0.1) -> Any:
    """Symbols in, and optionally their gains on a second port. k bits out."""
    return lib.symbol_decoder_cb(_symbol_kernel(code), noise_var)


def trellis_encoder(poly: str = "3/2", k: int = 960, terminated: bool = False) -> Any:
    """The encoder of a Trellis; by default the unity-rate code."""
    code = Trellis(poly, k, terminated)
    return lib.encoder_bb(code.kernel, code.k, code.terminated)


def urc_encoder(n: int = 960) -> Any:
    """The 11/10 unity-rate code: each bit out is the running XOR of its frame so far."""
    return trellis_encoder("3/2", n)


def bcjr_decoder(
    poly: str = "3/2", k: int = 960, terminated: bool = False, decoder: str = "exact"
) -> Any:
    """Trellis.extrinsic() as a block. The second input and the second output are optional."""
    code = Trellis(poly, k, terminated, decoder)
    return lib.bcjr_ff(code.kernel, code.k, code.terminated, code.rule)


def checked_frame_bits(frame_bits: int) -> int:
    return whole_number("frame_bits", frame_bits, 0, MAX_FRAME_BITS)


def mapper(mod: str | Modulation, frame_bits: int = 0) -> Any:
    """Bits in, symbols out. With `frame_bits`, each frame is padded to whole symbols."""
    return lib.mapper_bc(registry.modulation(mod).kernel, checked_frame_bits(frame_bits))


def soft_demapper(mod: str | Modulation, noise_var: float = 0.1, frame_bits: int = 0) -> Any:
    """Symbols in, and optionally their gains on a second port. LLRs out."""
    built = registry.modulation(mod)
    if built.demapper == "neural":
        raise ValueError(f"{built} needs the torch_demapper block, since this one has no networks")
    return lib.soft_demapper_cf(built.kernel, noise_var, checked_frame_bits(frame_bits))


def _checked_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**64 - 1)


def any_channel(
    channel: str | Channel = "awgn", noise_var: float = 0.1, seed: int = 0, frame_symbols: int = 1
) -> Any:
    """The channel of a spec.

    The optional second output is the gain. rayleigh-block needs `frame_symbols`.
    """
    length = whole_number("frame_symbols", frame_symbols, 1, 2**40)
    if (built := registry.channel(channel)).is_impaired:
        raise ValueError(f"{built} has impairments: use an impairment block, or `send --air`")
    return lib.channel_cc(built.noise_kernel(noise_var, length, _checked_seed(seed)))


def awgn_channel(noise_var: float = 0.1, seed: int = 0) -> Any:
    """Adds noise. The optional second output is the gain, which is always 1."""
    return any_channel("awgn", noise_var, seed)


def rayleigh_channel(noise_var: float = 0.1, seed: int = 0, coherence: int = 1) -> Any:
    """Fades and adds noise. The second output is the gain, which holds for `coherence` symbols."""
    return any_channel(
        "rayleigh-block", noise_var, seed, whole_number("coherence", coherence, 1, 2**40)
    )
