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
        "3GPP tapped delay line, which acts on samples",
        TappedDelayLine,
        specs.choice("model", TABLES, "delay profile of TR 38.901; d and e have a line of sight"),
        specs.number("spread", 1, 0, 20, "RMS delay spread in symbols"),
        specs.number(
            "doppler", 0, 0, 0.01, "maximum Doppler shift, as a fraction of the symbol rate"
        ),
    ),
    impairment_family(
        "echoes",
        "measured impulse responses, which act on samples",
        MeasuredEchoes,
        specs.path("path", "a .npy, .npz or text file of complex taps"),
        specs.number("spacing", 0.5, 1e-6, 16, "tap spacing, in symbols"),
    ),
    impairment_family(
        "amplifier",
        "memory-polynomial model of a measured amplifier, which acts on samples",
        Amplifier,
        _samples("input", "the amplifier's input: I,Q as text, a .npy file or a recording"),
        _samples("output", "the amplifier's output, at the same sample rate"),
        specs.number("backoff", 6, 0, 60, "peak of the input data above the signal's RMS, in dB"),
        specs.number("oversampling", 5, 2, 64, "samples of the data per simulated symbol"),
    ),
    impairment_family(
        "interference",
        "recorded interference, which is added to the samples",
        Interference,
        _samples("path", "a recording of the interference"),
        specs.number("db", 0, -100, 100, "its mean power relative to the signal's, in dB"),
        specs.choice(
            "format", ["auto", *FORMATS], "the recording's format, if its name does not show it"
        ),
    ),
]
