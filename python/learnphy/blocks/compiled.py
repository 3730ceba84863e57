"""The C++ blocks, made from specs. Each takes a spec or the object that a spec gives."""

from numbers import Real
from typing import Any

from .. import registry
from ..channels.flat import Channel
from ..codes.base import Code
from ..codes.symbol_code import SymbolCode
from ..codes.trellis import Trellis
from ..core.errors import quoted, whole_number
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


def following_tags(block: Any, sync_tag: str = "", length_tag: str = "") -> Any:
    for name, key in (("sync_tag", sync_tag), ("length_tag", length_tag)):
        if not isinstance(key, str | None):
            raise ValueError(f"{name} = {quoted(key)} is not text: give the tag's key as a string")
    block.follow_tags(sync_tag or "", length_tag or "")
    return block


def number_or_auto(name: str, value: float | str) -> float | None:
    """None for "auto"."""
    if isinstance(value, Real):
        return float(value)
    if value != "auto":
        raise ValueError(f'{name} = {quoted(value)} is neither a number nor "auto"')
    return None


def with_noise_var(make: Any, kernel: Any, noise_var: float | str, *more: int) -> Any:
    """A compiled demapper or symbol decoder."""
    known = number_or_auto("noise_var", noise_var)
    block = make(kernel, 1.0 if known is None else known, *more)
    if known is None:
        block.set_noise_var("auto")
    return block


def fec_encoder(code: str | Code) -> Any:
    """Returns a binary code's FECAPI definition, for the stock stream, tagged and async encoders.

    It takes k unpacked uint8 bits for each frame, and gives n. A tagged packet or a PDU may have
    any length up to the MTU, and is coded at the same rate.
    """
    return lib.fec_encoder(_binary_kernel(code))


def fec_decoder(code: str | Code, scale: float | str = 1) -> Any:
    """Returns a binary code's FECAPI definition, for the stock decoders.

    They pass it one frame at a time. It takes n float32 LLRs of ln P(1)/P(0), and gives k unpacked
    uint8 bits. The input is multiplied by `scale`, and "auto" estimates that for each frame.
    """
    return lib.fec_decoder(_binary_kernel(code), number_or_auto("scale", scale))


def encoder(code: str | Code, *, length_tag: str = "") -> Any:
    """Returns a block that encodes each k unpacked uint8 bits to n, with a binary code.

    A stream that ends within a frame is padded with zeros.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not fit their tags.
    """
    return following_tags(lib.encoder_bb(_binary_kernel(code)), "", length_tag)


def decoder(
    code: str | Code, scale: float | str = 1, *, sync_tag: str = "", length_tag: str = ""
) -> Any:
    """Returns a block that decodes each n float32 LLRs of ln P(1)/P(0) to k unpacked uint8 bits.

    `frames()`, `unconverged_frames()` and `iterations()` return its totals so far. The input is
    multiplied by `scale`, and "auto" estimates that for each frame.

    With `sync_tag`, a frame starts at each such tag. With `length_tag`, each such tag starts a
    packet of frames, and is rescaled. `bad_frames()` counts those that did not fit their tags.
    """
    block = lib.decoder_fb(_binary_kernel(code), number_or_auto("scale", scale))
    return following_tags(block, sync_tag, length_tag)


def symbol_encoder(code: str | SymbolCode, *, length_tag: str = "") -> Any:
    """Returns a block that encodes each k unpacked uint8 bits to complex64 symbols of mean power 1.

    It is for a code that makes its own symbols, such as "turboae".

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not fit their tags.
    """
    return following_tags(lib.symbol_encoder_bc(_symbol_kernel(code)), "", length_tag)


def symbol_decoder(
    code: str | SymbolCode,
    noise_var: float | str = 0.1,
    *,
    sync_tag: str = "",
    length_tag: str = "",
) -> Any:
    """Returns a block that decodes each frame of complex64 symbols to k unpacked uint8 bits.

    It is for a code that makes its own symbols. An optional second input takes the channel's
    complex64 gain for each symbol.

    `noise_var` is N0 with Es = 1. `noise_var()` returns it, and `set_noise_var()` or a number at
    the message port "noise_var" changes it. `dropped_messages()` counts the messages that were
    refused. With "auto" it is estimated, and so is the amplitude, which `gain()` returns.

    With `sync_tag`, a frame starts at each such tag. With `length_tag`, each such tag starts a
    packet of frames, and is rescaled. `bad_frames()` counts those that did not fit their tags.
    """
    block = with_noise_var(lib.symbol_decoder_cb, _symbol_kernel(code), noise_var)
    return following_tags(block, sync_tag, length_tag)


def trellis_encoder(
    poly: str = "3/2", k: int = 960, terminated: bool = False, *, length_tag: str = ""
) -> Any:
    """Returns a block that encodes frames of `k` unpacked uint8 bits, as `Trellis.encode` does.

    The arguments are those of `Trellis`, and the default is the unity-rate code.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not fit their tags.
    """
    code = Trellis(poly, k, terminated)
    return following_tags(lib.encoder_bb(code.kernel, code.k, code.terminated), "", length_tag)


def urc_encoder(n: int = 960, *, length_tag: str = "") -> Any:
    """Returns a block for the 11/10 unity-rate code, on frames of `n` unpacked uint8 bits.

    It is an accumulator: each bit out is the XOR of its frame's bits so far.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not fit their tags.
    """
    return trellis_encoder("3/2", n, length_tag=length_tag)


def bcjr_decoder(
    poly: str = "3/2",
    k: int = 960,
    terminated: bool = False,
    decoder: str = "exact",
    *,
    sync_tag: str = "",
    length_tag: str = "",
) -> Any:
    """Returns `Trellis.extrinsic` as a block, on float32 LLRs of ln P(1)/P(0).

    For each frame it takes n LLRs of the code bits, and optionally k priors on a second input. It
    gives k extrinsic LLRs of the message, and optionally n of the code bits on a second output.

    With `sync_tag`, a frame starts at each such tag. With `length_tag`, each such tag starts a
    packet of frames, and is rescaled. `bad_frames()` counts those that did not fit their tags.
    """
    code = Trellis(poly, k, terminated, decoder)
    block = lib.bcjr_ff(code.kernel, code.k, code.terminated, code.rule)
    return following_tags(block, sync_tag, length_tag)


def checked_frame_bits(frame_bits: int) -> int:
    return whole_number("frame_bits", frame_bits, 0, MAX_FRAME_BITS)


def mapper(mod: str | Modulation, frame_bits: int = 0, *, length_tag: str = "") -> Any:
    """Returns a block that maps unpacked uint8 bits to complex64 symbols of mean power 1.

    With `frame_bits`, each frame of so many bits is padded with zeros to whole symbols.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not fit their tags.
    """
    block = lib.mapper_bc(registry.modulation(mod).kernel, checked_frame_bits(frame_bits))
    return following_tags(block, "", length_tag)


def soft_demapper(
    mod: str | Modulation,
    noise_var: float | str = 0.1,
    frame_bits: int = 0,
    *,
    sync_tag: str = "",
    length_tag: str = "",
) -> Any:
    """Returns a block that demaps complex64 symbols to float32 LLRs of ln P(1)/P(0).

    An optional second input takes the channel's complex64 gain for each symbol. With `frame_bits`,
    the padding of each frame is dropped.

    `noise_var` is N0 with Es = 1. `noise_var()` returns it, and `set_noise_var()` or a number at
    the message port "noise_var" changes it. `dropped_messages()` counts the messages that were
    refused. With "auto" it is estimated, and so is the amplitude, which `gain()` returns.

    With `sync_tag`, a frame starts at each such tag. With `length_tag`, each such tag starts a
    packet of frames, and is rescaled. `bad_frames()` counts those that did not fit their tags.
    """
    built = registry.modulation(mod)
    if built.demapper == "neural":
        raise ValueError(f"{built} needs the torch_demapper block, since this one has no networks")
    block = with_noise_var(
        lib.soft_demapper_cf, built.kernel, noise_var, checked_frame_bits(frame_bits)
    )
    return following_tags(block, sync_tag, length_tag)


def _checked_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**64 - 1)


def any_channel(
    channel: str | Channel = "awgn", noise_var: float = 0.1, seed: int = 0, frame_symbols: int = 1
) -> Any:
    """Returns a block that sends complex64 symbols through the channel that a spec names.

    The optional second output gives each symbol's complex64 gain. For rayleigh-block,
    `frame_symbols` is the number of symbols for which a gain holds.

    `noise_var` is N0 with Es = 1. `noise_var()` returns it, and `set_noise_var()` or a number at
    the message port "noise_var" changes it. `dropped_messages()` counts the messages that were
    refused.
    """
    length = whole_number("frame_symbols", frame_symbols, 1, 2**40)
    if (built := registry.channel(channel)).is_impaired:
        raise ValueError(f"{built} has impairments: use an impairment block, or `send --air`")
    return lib.channel_cc(built.noise_kernel(noise_var, length, _checked_seed(seed)))


def awgn_channel(noise_var: float = 0.1, seed: int = 0) -> Any:
    """Returns a block that adds white Gaussian noise to complex64 symbols.

    The optional second output gives the complex64 gain, which is always 1.

    `noise_var` is N0 with Es = 1. `noise_var()` returns it, and `set_noise_var()` or a number at
    the message port "noise_var" changes it. `dropped_messages()` counts the messages that were
    refused.
    """
    return any_channel("awgn", noise_var, seed)


def rayleigh_channel(noise_var: float = 0.1, seed: int = 0, coherence: int = 1) -> Any:
    """Returns a block that applies Rayleigh fading and Gaussian noise to complex64 symbols.

    The second output gives the complex64 gain, which has a mean power of 1 and holds for
    `coherence` symbols.

    `noise_var` is N0 with Es = 1. `noise_var()` returns it, and `set_noise_var()` or a number at
    the message port "noise_var" changes it. `dropped_messages()` counts the messages that were
    refused.
    """
    return any_channel(
        "rayleigh-block", noise_var, seed, whole_number("coherence", coherence, 1, 2**40)
    )
