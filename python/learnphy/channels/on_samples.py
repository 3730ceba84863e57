"""The families of the channels that act on the modem's samples, and not on symbols."""

from ..core import specs
from ..radio.recordings import FORMATS
from .amplifier import Amplifier
from .flat import impairment_family
from .interference import Interference
from .measured_files import other_half
from .multipath import MeasuredEchoes, TappedDelayLine
from .tdl_tables import TABLES


def _samples(name: str, help: str) -> specs.Key:
    return specs.path(name, help, companions=other_half)


FAMILIES = [
    impairment_family(
        "tdl",
        "3GPP's multipath fading, on samples",
        TappedDelayLine,
        specs.choice("model", TABLES, "of TR 38.901; d and e have a line of sight"),
        specs.number("spread", 1, 0, 20, "RMS delay spread in symbols"),
        specs.number("doppler", 0, 0, 0.01, "largest shift, as a fraction of the symbol rate"),
    ),
    impairment_family(
        "echoes",
        "measured impulse responses, on samples",
        MeasuredEchoes,
        specs.path("path", "a .npy, .npz or text file of complex taps"),
        specs.number("spacing", 0.5, 1e-6, 16, "symbols from one tap to the next"),
    ),
    impairment_family(
        "amplifier",
        "a model with memory of a measured amplifier, on samples",
        Amplifier,
        _samples("input", "its input: I,Q as text, a .npy file or a recording"),
        _samples("output", "its output, at the same rate"),
        specs.number("backoff", 6, 0, 60, "dB from the signal's RMS to the input data's peak"),
        specs.number("oversampling", 5, 2, 64, "the data's samples to a symbol"),
    ),
    impairment_family(
        "interference",
        "a recording added to the signal, on samples",
        Interference,
        _samples("path", "a recording"),
        specs.number("db", 0, -100, 100, "its mean power over the signal's"),
        specs.choice("format", ["auto", *FORMATS], "if its name does not say"),
    ),
]
