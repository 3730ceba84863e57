"""The TurboAE models that were learned from random weights, at the figures of their page."""

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.codes.turboae import table_code
from gnuradio.learnphy.papers import impulsive_noise
from gnuradio.learnphy.protocols.link_names import code_name
from support import needs_torch, random_bits, with_noise

LEARNED = ["turboae:model=learned", "turboae-binary:model=learned"]


def ber(code, snr_db, frames, channel="awgn", mod=None):
    link = learnphy.link(code, mod)
    result = learnphy.simulate(
        link, snr=[snr_db], channel=channel, min_errors=10**6, max_frames=frames
    )
    return result.points[0]["ber"]


@pytest.mark.parametrize("spec", LEARNED)
@pytest.mark.parametrize(
    ("snr_db", "frames", "most"), [(0, 10_000, 3.1e-3), (1, 30_000, 3.5e-4), (2, 50_000, 5e-5)]
)
def test_with_the_bcjr(spec, snr_db, frames, most):
    assert 0 < ber(spec, snr_db, frames) < most


@needs_torch
@pytest.mark.parametrize("spec", LEARNED)
def test_with_the_cnn(spec):
    assert 0 < ber(f"{spec},decoder=neural", 0, 800) < 5e-3


def test_rate_one_half_is_well_ahead_of_the_two_stream_model():
    assert (
        ber("turboae:model=learned-rate-half", 3, 10_000)
        < ber("turboae:model=rate-half", 3, 10_000) / 2
    )


@pytest.mark.parametrize("k", [8, 41, 100])
def test_puncturing_is_the_whole_code_with_every_third_symbol_erased(k, rng):
    tables, bits = rng.normal(size=(3, 32)), random_bits(rng, 300, k)
    whole, punctured = (table_code(tables, k, 6, False, punctured=x) for x in (False, True))
    x = whole.encode(bits)
    sent = np.arange(x.shape[1]) % 3 != 1
    np.testing.assert_array_equal(punctured.encode(bits), x[:, sent])
    y, noise_var = with_noise(rng, x, 2)
    decided = punctured.decode(y[:, sent], noise_var)
    assert (decided != bits).any()
    assert np.mean(decided != whole.decode(y * sent, noise_var, sent.astype("c8"))) < 1e-3


@needs_torch
@pytest.mark.parametrize(("channel", "snr_db"), [("student-t", -1.5), ("impulses", 3)])
def test_the_tuned_cnn_has_adapted(channel, snr_db):
    before, after = (
        ber(f"turboae:model=learned{x},decoder=neural", snr_db, frames, channel)
        for x, frames in (("", 300), (f"-{channel}", 300))
    )
    assert after < before / 2


def test_clipping_is_a_real_countermeasure():
    codes = dict(impulsive_noise.receivers("student-t", -1, 100))
    plain, clipping = (ber(code, -1, 2000, "student-t") for code in list(codes.values())[:2])
    assert clipping < plain / 3


@pytest.mark.parametrize("spec", [*LEARNED, "turboae:model=learned-rate-half"])
def test_a_header_names_the_model(spec):
    name, default = (code_name(learnphy.code(x)) for x in (spec, spec.partition(":")[0]))
    assert name[0] == default[0] and name != default
