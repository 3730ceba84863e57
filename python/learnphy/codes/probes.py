"""One short trial of a user's code, which names the mistakes that would falsify its results."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ..core.arrays import Array, label_bits
from ..native import lib
from ..nn.outputs import CheckedFunction

#: What a decoder is told of the noise on the probe's clean frames.
NOISE_VAR = 0.1
#: Up to this k, every message is tried.
_EXHAUSTIVE_K = 10
_DECODED_FRAMES = 32
#: A mean power that is off by the first earns a warning, and by the second (0.2 dB) a refusal.
_POWER_WARNING, _POWER_LIMIT = 0.01, 0.05
_STANDARD_ERRORS = 4
#: The RMS change in a frame, relative to the signal, that rounding can explain.
_ROUNDING, _HALF_PRECISION_ROUNDING = 2e-3, 3e-2


def _random_messages(k: int, frames: int) -> Array:
    return lib.random_bits(5, frames * k).reshape(frames, k)


def messages_for(k: int) -> Array:
    if k > _EXHAUSTIVE_K:
        return _random_messages(k, min(max(2**14 // k, 8), 512))
    every = label_bits(k)[lib.random_permutation(2**k, 1)]
    return np.tile(every, (max(8 >> k, 1), 1))


def check_encoder(encoder: CheckedFunction, k: int) -> tuple[Array, Array]:
    """Returns the probe's messages and their frames, once each is seen to stand alone."""
    messages = messages_for(k)
    frames = encoder(messages)
    exact = frames.astype(np.complex128)
    energies = np.sum(np.abs(exact) ** 2, 1)
    rounding = _HALF_PRECISION_ROUNDING if encoder.function.is_half_precision else _ROUNDING
    limit = 0 if frames.dtype == np.uint8 else rounding**2 * energies.mean()

    def differs(rows: list[int]) -> bool:
        return bool(np.sum(np.abs(encoder(messages[rows]) - exact[rows]) ** 2, 1).max() > limit)

    if differs(list(range(len(messages)))):
        raise ValueError(
            f"{encoder.who} gives a different output for the same batch of bits: it must not be "
            "random, nor keep state between calls"
        )
    # Statistics over a batch move the most when it holds only the weakest or the strongest frame.
    weakest, strongest = int(energies.argmin()), int(energies.argmax())
    if any(map(differs, ([weakest] * 3, [strongest] * 2, [len(messages) - 1]))):
        raise ValueError(
            f"{encoder.who} gives a frame an output that depends on the rest of its batch, so a "
            "frame sent alone would differ. Normalise each frame, or with fixed statistics, as "
            "learnphy.power_constraint does"
        )
    return messages, frames


def check_signal(encoder: CheckedFunction, k: int) -> tuple[Array, Array]:
    """The same for an encoder that gives symbols or reals, whose mean power must be 1."""
    messages, frames = check_encoder(encoder, k)
    powers = np.mean(np.abs(frames.astype(np.complex128)) ** 2, 1)
    power = float(powers.mean())
    doubt = _STANDARD_ERRORS * powers.std() / math.sqrt(len(powers)) * (k > _EXHAUSTIVE_K)
    if (error := abs(power - 1) - doubt) > _POWER_WARNING:
        shift = f", which shifts every SNR by {10 * math.log10(power):+.2f} dB" if power else ""
        message = (
            f"{encoder.who} has a mean power of {power:.3g}, not 1{shift}. Normalise it, as "
            "learnphy.power_constraint does"
        )
        if error > _POWER_LIMIT:
            raise ValueError(message)
        warnings.warn(message, stacklevel=2)
    return messages[:_DECODED_FRAMES], frames[:_DECODED_FRAMES]


def _share_right(decode: Callable[[Array], Array], messages: Array, inputs: Array) -> float:
    decode(inputs[:1])  # a squeeze() would drop this axis
    return float((decode(inputs) == messages).mean())


def check_llr_sign(decoder: CheckedFunction, messages: Array, words: Array) -> None:
    """A codeword's complement need not be one, so the other sign is tried too."""
    messages = messages[:_DECODED_FRAMES]
    llrs = 8 * words[:_DECODED_FRAMES].astype(np.float32) - 4
    right = _share_right(decoder, messages, llrs)
    if right < 0.05 or (right < 0.9 and (decoder(-llrs) == messages).mean() > 0.95):
        raise ValueError(
            f"{decoder.who} has an inverted LLR sign: here an LLR is ln P(1)/P(0), positive for a 1"
        )


def check_polarity(
    complaint: str, decode: Callable[[Array], Array], messages: Array, sent: Array
) -> None:
    """An untrained decoder passes, since it is right about half of the time."""
    if _share_right(decode, messages, sent) < 0.05:
        raise ValueError(complaint)


def check_logits(who: str, logits: Array, messages: Array) -> None:
    is_trained = ((logits > 0.5) == messages).mean() > 0.9
    if is_trained and logits.min() >= 0 and logits.max() <= 1:
        raise ValueError(
            f"{who} gives probabilities or bits, not logits: remove its final sigmoid or threshold"
        )


def signal_digest(encode: Callable[[Array], Array], k: int) -> bytes:
    """The signs of 32 projections of the signal, which rounding leaves alone but for a rare chance.

    So a network has the same name on the air on every machine, and as an ONNX graph.
    """
    values = encode(_random_messages(k, min(max(2**12 // k, 4), 64))).view(np.float32).ravel()
    signs = 2.0 * lib.random_bits(6, 32 * len(values)).reshape(32, -1) - 1
    projections = (signs * values).sum(1) / math.sqrt(len(values))
    return np.packbits(projections > 0.0123).tobytes()  # outputs of +1 and -1 can sum to just 0
