"""The stream blocks, made from specs or objects.

Each is in C++, unless its code, demapper or channel has no kernel. A Python block with the same
ports and methods then takes its place.
"""

from typing import Any

from .. import registry
from ..channels.flat import needs_samples
from ..channels.user_channels import UserChannel
from ..codes.trellis import Trellis
from ..core.errors import whole_number
from ..native import lib
from ..registry import ChannelSource, CodeSource, ModulationSource
from .arguments import MAX_FRAME_BITS, checked_frame_bits, following_tags, number_or_auto
from .impairment_blocks import SampleChannel
from .torch_blocks import NetworkDemapper, torch_decoder, torch_encoder
from .user_blocks import UserChannelBlock, UserDecoder, UserEncoder, codec_for_wrappers


def _codec(code: CodeSource) -> Any:
    built = registry.binary_code(code)
    return built.kernel or codec_for_wrappers(built)


def _with_noise_var(make: Any, kernel: Any, noise_var: float | str, *more: int) -> Any:
    """A compiled demapper or symbol decoder."""
    known = number_or_auto("noise_var", noise_var)
    block = make(kernel, 1.0 if known is None else known, *more)
    if known is None:
        block.set_noise_var("auto")
    return block


def fec_encoder(code: CodeSource) -> Any:
    """Returns a binary code's FECAPI definition, for the stock stream, tagged and async encoders.

    It encodes each frame of k unpacked uint8 bits to n bits. A tagged packet or a PDU may have any
    length up to the MTU, and is coded at the same rate.
    """
    return lib.fec_encoder(_codec(code))


def fec_decoder(code: CodeSource, scale: float | str = 1) -> Any:
    """Returns a binary code's FECAPI definition, for the stock decoders.

    The stock blocks decode one frame at a time, from n float32 LLRs of ln P(1)/P(0) to k unpacked
    uint8 bits. The input is multiplied by `scale`, and "auto" estimates the scale for each frame.
    """
    return lib.fec_decoder(_codec(code), number_or_auto("scale", scale))


def encoder(code: CodeSource, *, length_tag: str = "") -> Any:
    """Returns a block that encodes frames of k unpacked uint8 bits to n bits with a binary code.

    A stream that ends within a frame is padded with zeros.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not match their tags.
    """
    built = registry.binary_code(code)
    block = lib.encoder_bb(built.kernel) if built.kernel else UserEncoder(built)
    return following_tags(block, "", length_tag)


def decoder(
    code: CodeSource, scale: float | str = 1, *, sync_tag: str = "", length_tag: str = ""
) -> Any:
    """Returns a block that decodes frames of n float32 LLRs to k unpacked uint8 bits.

    An LLR is ln P(1)/P(0). The input is multiplied by `scale`, and "auto" estimates the scale for
    each frame. `frames()`, `unconverged_frames()` and `iterations()` return the totals so far.

    If `sync_tag` is given, a frame starts at each tag with that key. If `length_tag` is given, each
    tag with that key starts a packet of frames, and its value is rescaled. `bad_frames()` counts
    the frames and packets that did not match their tags.
    """
    built, factor = registry.binary_code(code), number_or_auto("scale", scale)
    block = lib.decoder_fb(built.kernel, factor) if built.kernel else UserDecoder(built, factor)
    return following_tags(block, sync_tag, length_tag)


def symbol_encoder(code: CodeSource, *, length_tag: str = "") -> Any:
    """Returns a block that encodes frames of k unpacked uint8 bits to complex64 symbols.

    It needs a symbol code, such as "turboae". The symbols have a mean power of 1.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not match their tags.
    """
    built = registry.symbol_code(code)
    block = lib.symbol_encoder_bc(built.kernel) if built.kernel else torch_encoder(built)
    return following_tags(block, "", length_tag)


def symbol_decoder(
    code: CodeSource,
    noise_var: float | str = 0.1,
    *,
    sync_tag: str = "",
    length_tag: str = "",
) -> Any:
    """Returns a block that decodes each frame of complex64 symbols to k unpacked uint8 bits.

    It needs a symbol code, such as "turboae". An optional second input takes the channel's
    complex64 gain for each symbol.

    `noise_var` is the noise variance N0, with Es = 1. `noise_var()` returns it, and
    `set_noise_var()` or a number at the message port "noise_var" changes it. `dropped_messages()`
    counts the invalid messages. With `noise_var="auto"`, the block estimates both the noise
    variance and the amplitude, which `gain()` returns.

    If `sync_tag` is given, a frame starts at each tag with that key. If `length_tag` is given, each
    tag with that key starts a packet of frames, and its value is rescaled. `bad_frames()` counts
    the frames and packets that did not match their tags.
    """
    if not (built := registry.symbol_code(code)).kernel:
        return torch_decoder(built, noise_var, sync_tag=sync_tag, length_tag=length_tag)
    block = _with_noise_var(lib.symbol_decoder_cb, built.kernel, noise_var)
    return following_tags(block, sync_tag, length_tag)


def trellis_encoder(
    poly: str = "3/2", k: int = 960, terminated: bool = False, *, length_tag: str = ""
) -> Any:
    """Returns a block that encodes frames of `k` unpacked uint8 bits, as `Trellis.encode` does.

    The arguments are those of `Trellis`, and the default is the unity-rate code.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not match their tags.
    """
    code = Trellis(poly, k, terminated)
    return following_tags(lib.encoder_bb(code.kernel, code.k, code.terminated), "", length_tag)


def urc_encoder(n: int = 960, *, length_tag: str = "") -> Any:
    """Returns a block for the 11/10 unity-rate code, on frames of `n` unpacked uint8 bits.

    It is an accumulator: each output bit is the XOR of the frame's input bits so far.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not match their tags.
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

    For each frame it takes the n LLRs of the code bits, and optionally k prior LLRs on a second
    input. It outputs the k extrinsic LLRs of the message bits, and optionally the n extrinsic LLRs
    of the code bits on a second output.

    If `sync_tag` is given, a frame starts at each tag with that key. If `length_tag` is given, each
    tag with that key starts a packet of frames, and its value is rescaled. `bad_frames()` counts
    the frames and packets that did not match their tags.
    """
    code = Trellis(poly, k, terminated, decoder)
    block = lib.bcjr_ff(code.kernel, code.k, code.terminated, code.rule)
    return following_tags(block, sync_tag, length_tag)


def mapper(mod: ModulationSource, frame_bits: int = 0, *, length_tag: str = "") -> Any:
    """Returns a block that maps unpacked uint8 bits to complex64 symbols of mean power 1.

    With `frame_bits`, each frame of that many bits is padded with zeros to whole symbols.

    With `length_tag`, each packet of a tagged stream is padded to whole frames, and its tag is
    rescaled. `bad_frames()` counts the packets that did not match their tags.
    """
    block = lib.mapper_bc(registry.modulation(mod).kernel, checked_frame_bits(frame_bits))
    return following_tags(block, "", length_tag)


def soft_demapper(
    mod: ModulationSource,
    noise_var: float | str = 0.1,
    frame_bits: int = 0,
    *,
    sync_tag: str = "",
    length_tag: str = "",
) -> Any:
    """Returns a block that demaps complex64 symbols to float32 LLRs of ln P(1)/P(0).

    An optional second input takes the channel's complex64 gain for each symbol. With `frame_bits`,
    the padding of each frame is dropped.

    `noise_var` is the noise variance N0, with Es = 1. `noise_var()` returns it, and
    `set_noise_var()` or a number at the message port "noise_var" changes it. `dropped_messages()`
    counts the invalid messages. With `noise_var="auto"`, the block estimates both the noise
    variance and the amplitude, which `gain()` returns.

    If `sync_tag` is given, a frame starts at each tag with that key. If `length_tag` is given, each
    tag with that key starts a packet of frames, and its value is rescaled. `bad_frames()` counts
    the frames and packets that did not match their tags.
    """
    built = registry.modulation(mod)
    if built.demapper == "neural":
        name = "learnphy_soft_demapper"
        return NetworkDemapper(name, built, noise_var, frame_bits, sync_tag, length_tag)
    block = _with_noise_var(
        lib.soft_demapper_cf, built.kernel, noise_var, checked_frame_bits(frame_bits)
    )
    return following_tags(block, sync_tag, length_tag)


def _checked_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**64 - 1)


def any_channel(
    channel: ChannelSource = "awgn", noise_var: float = 0.1, seed: int = 0, frame_symbols: int = 1
) -> Any:
    """Returns a block that sends complex64 symbols through the channel that a spec names.

    The optional second output gives each symbol's complex64 gain. For rayleigh-block,
    `frame_symbols` is the number of symbols for which a gain holds. Your own channel is called with
    frames of that many symbols. A channel that acts on samples, such as "tdl", expects 2 samples
    per symbol at a mean power of 1. It has no second output, and adds noise of variance `noise_var`
    to each sample.

    `noise_var` is the noise variance N0, with Es = 1. `noise_var()` returns it, and
    `set_noise_var()` or a number at the message port "noise_var" changes it. `dropped_messages()`
    counts the invalid messages.
    """
    length = whole_number("frame_symbols", frame_symbols, 1, 2**40)
    if needs_samples(built := registry.channel(channel)) and built.adds_awgn:
        return SampleChannel(built, awgn_channel(noise_var, seed), seed)
    if built.is_impaired:
        raise ValueError(f"{built} has impairments: use an impairment block, or `send --air`")
    if isinstance(built, UserChannel):
        size = whole_number("frame_symbols", length, 1, MAX_FRAME_BITS)
        return UserChannelBlock(built, noise_var, _checked_seed(seed), size)
    return lib.channel_cc(built.noise_kernel(noise_var, length, _checked_seed(seed)))


def awgn_channel(noise_var: float = 0.1, seed: int = 0) -> Any:
    """Returns a block that adds white Gaussian noise to complex64 symbols.

    The optional second output gives the complex64 gain, which is always 1.

    `noise_var` is the noise variance N0, with Es = 1. `noise_var()` returns it, and
    `set_noise_var()` or a number at the message port "noise_var" changes it. `dropped_messages()`
    counts the invalid messages.
    """
    return any_channel("awgn", noise_var, seed)


def rayleigh_channel(noise_var: float = 0.1, seed: int = 0, coherence: int = 1) -> Any:
    """Returns a block that applies Rayleigh fading and Gaussian noise to complex64 symbols.

    The second output gives the complex64 gain, which has a mean power of 1 and holds for
    `coherence` symbols.

    `noise_var` is the noise variance N0, with Es = 1. `noise_var()` returns it, and
    `set_noise_var()` or a number at the message port "noise_var" changes it. `dropped_messages()`
    counts the invalid messages.
    """
    return any_channel(
        "rayleigh-block", noise_var, seed, whole_number("coherence", coherence, 1, 2**40)
    )
