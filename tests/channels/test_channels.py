"""The channels that are not Gaussian, against SciPy's distributions."""

import json

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.simulation.sampled_information import ksg
from scipy import stats
from support import learnphy as command
from support import through

ONES = np.full(100_000, (1 + 1j) / 2**0.5, np.complex64)


def reals(spec, noise_var):
    """What arrives of real values of 1, in the order in which they are sent."""
    return learnphy.channel(spec).apply(ONES, noise_var, 3)[0].view("f4") * 2**0.5


def test_student_t_has_three_degrees_of_freedom_and_the_variance_given():
    noise = reals("student-t", 0.25) - 1
    assert stats.kstest(noise, stats.t(3, scale=0.5 / 3**0.5).cdf).pvalue > 1e-3


def test_noncoherent_amplitudes_are_rayleigh():
    amplitudes = reals("rayleigh-noncoherent", 0)
    assert stats.kstest(amplitudes, stats.rayleigh(scale=(2 / np.pi) ** 0.5).cdf).pvalue > 1e-3


def test_markov_noise_mixes_two_levels():
    noise = reals("markov-awgn", 1) - 1
    mixture = lambda x: (stats.norm.cdf(x, 0, 10**0.05) + stats.norm.cdf(x, 0, 10**-0.05)) / 2  # noqa: E731
    assert stats.kstest(noise, mixture).pvalue > 1e-3 and stats.kurtosis(noise) > 0.1


@pytest.mark.parametrize(
    ("spec", "value", "chance"),
    [("bsc:p=0.1", -1, 0.1), ("bsc", -1, stats.norm.sf(1)), ("bec:p=0.3", 0, 0.3)],
)
def test_binary_channels(spec, value, chance):
    y = np.sign(reals(spec, 1))
    assert set(y) == {1, value}
    assert stats.binomtest(int(sum(y == value)), len(y), chance).pvalue > 1e-3


def test_the_usual_demapper_gives_true_llrs_on_the_bsc():
    y = learnphy.channel("bsc:p=0.1").apply(ONES, 0.7, 3)[0]
    np.testing.assert_allclose(np.abs(learnphy.modulation("qpsk").demap(y, 0.7)), np.log(9), 1e-3)


@pytest.mark.parametrize("spec", ["student-t", "markov-awgn", "rayleigh-noncoherent", "bsc", "bec"])
def test_the_block_gives_the_same_samples(spec):
    block = through(learnphy.any_channel(spec, 0.5, 3), [ONES], np.complex64)
    np.testing.assert_array_equal(block, learnphy.channel(spec).apply(ONES, 0.5, 3)[0])


def test_the_ksg_estimate_against_shannon(rng):
    x = rng.normal(size=50_000)
    assert ksg(x, x + rng.normal(size=len(x)) / 3**0.5) == pytest.approx(1, abs=0.02)


def test_capacity_estimates_a_codes_information():
    done = command("capacity", "--code", "turboae-binary", "--snr", 0, "--json")
    assert json.loads(done.stdout)["points"][0]["ksg"] == pytest.approx(0.972, abs=0.02)  # QPSK's
    assert "use --code" in command("capacity", "--channel", "student-t", status=2).stderr
