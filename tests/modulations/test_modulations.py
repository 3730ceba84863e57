import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.modulations import information
from gnuradio.learnphy.modulations.base import Modulation
from gnuradio.learnphy.registry import MODULATIONS
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from support import EXTREMES, gaussian, random_bits, with_noise

NAMES = [name for name in MODULATIONS.families if name not in ("file", "python")]


def labels_of(count):
    width = count.bit_length() - 1
    return np.array([[int(c) for c in f"{label:0{width}b}"] for label in range(count)])


def true_llrs(points, y, noise_var, h=1, prior=None, combine=special.logsumexp):
    bits = labels_of(len(points))
    scores = -(np.abs(y[:, None] - np.outer(h, points.astype(complex))) ** 2) / noise_var
    prior = np.zeros((len(y), bits.shape[1])) if prior is None else prior.reshape(len(y), -1)
    scores = scores + prior @ bits.T
    llrs = [combine(scores[:, b == 1], axis=1) - combine(scores[:, b == 0], axis=1) for b in bits.T]
    return (np.transpose(llrs) - prior).ravel()


def test_qam_is_labelled_as_in_38_211():
    s = 1 - 2 * labels_of(4).T
    np.testing.assert_allclose(learnphy.modulation("qpsk").points, (s[0] + 1j * s[1]) / 2**0.5)
    s = 1 - 2 * labels_of(16).T
    expected = (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / 10**0.5
    np.testing.assert_allclose(learnphy.modulation("qam16").points, expected, rtol=1e-6)
    s = 1 - 2 * labels_of(256).T
    real, imag = (s[i] * (8 - s[i + 2] * (4 - s[i + 4] * (2 - s[i + 6]))) for i in (0, 1))
    np.testing.assert_allclose(
        learnphy.modulation("qam256").points, (real + 1j * imag) / 170**0.5, rtol=1e-6
    )


@pytest.mark.parametrize(
    ("name", "bits_apart", "papr"),
    [
        ("psk8", 1, 1),
        ("psk16", 1, 1),
        ("qam8", 1, 10 / 6),
        ("qam64", 1, 98 / 42),
        ("qam32", 1.17, 34 / 20),
        ("qam128", 1.07, 170 / 82),
    ],
)
def test_shapes_and_gray_labels(name, bits_apart, papr):
    points = learnphy.modulation(name).points
    gaps = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    near, bits = gaps < 1.01 * gaps.min(), labels_of(len(points))
    differing = (bits[:, None] != bits).sum(-1)
    assert ((differing * near).sum(1) / near.sum(1)).mean() <= bits_apart
    assert information.papr(points) == pytest.approx(papr, rel=1e-5)


@pytest.mark.parametrize("count", [2, 4, 8, 16, 32, 256, 1024])
@pytest.mark.parametrize("snr_db", [-5, 12, 35])
def test_demapper_equals_the_definition(count, snr_db, simd, rng):
    points = Modulation(gaussian(rng, count)).points
    h = gaussian(rng, 203).astype(np.complex64)
    y, noise_var = with_noise(rng, h * rng.choice(points, 203), snr_db)
    prior = rng.normal(0, 4, 203 * (count.bit_length() - 1))
    close = {"rtol": 1e-4, "atol": 2e-4 + 1e-5 / noise_var}
    for demapper, combine in (("exact", special.logsumexp), ("max-log", np.max)):
        mod = Modulation(points, demapper)
        expected = true_llrs(points, y, noise_var, combine=combine)
        np.testing.assert_allclose(mod.demap(y, noise_var), expected, **close)
        expected = true_llrs(points, y, noise_var, h, prior, combine)
        np.testing.assert_allclose(mod.demap(y, noise_var, h, prior=prior), expected, **close)


@pytest.mark.parametrize("demapper", ["exact", "max-log", "neural"])
def test_extreme_input_gives_finite_llrs(demapper, simd, rng):
    mod = learnphy.modulation("ae8", demapper=demapper)
    wild = rng.choice(EXTREMES, (2, 1000)).view(np.complex64)
    for noise_var in (0, 1e-12, 1, 1e30):
        assert np.isfinite(mod.demap(wild[0], noise_var, wild[1])).all()
    if demapper != "neural":
        assert np.isfinite(mod.demap(wild[0], 1e-12, prior=rng.choice(EXTREMES, 1500))).all()
    assert not mod.demap([np.nan, 1], 0.1, [1, 0]).any()
    bits = random_bits(rng, 300)
    assert np.array_equal(mod.demap(mod.map(bits), 1e-12) > 0, bits)


def q_function(x):
    return special.erfc(x / 2**0.5) / 2


@pytest.mark.parametrize(
    ("mod", "channel", "theory"),
    [
        ("bpsk", "awgn", lambda s: q_function(np.sqrt(2 * s))),
        ("qpsk", "awgn", lambda s: q_function(np.sqrt(s))),
        (
            "qam16",
            "awgn",
            lambda s: q_function(np.sqrt(s / 5) * np.array([1, 3, 5])) @ [3, 2, -1] / 4,
        ),
        ("qpsk", "rayleigh", lambda s: (1 - np.sqrt(s / (2 + s))) / 2),
        ("bpsk", "rayleigh-block", lambda s: (1 - np.sqrt(s / (1 + s))) / 2),
    ],
)
def test_uncoded_ber_follows_theory(mod, channel, theory, rng):
    link = learnphy.link("uncoded:k=40", f"{mod}:demapper=max-log")
    bits = random_bits(rng, 100_000, 40)
    y, h = learnphy.channel(channel).apply(link.transmit(bits), 10**-0.5, seed=5)
    assert (link.receive(y, 10**-0.5, h) != bits).mean() == pytest.approx(
        theory(10**0.5), rel=0.025
    )


@given(st.sampled_from(NAMES), st.integers(1, 70), st.integers(0, 4))
def test_padding_is_transparent(name, k, frames):
    rng, link = np.random.default_rng(k), learnphy.link(f"uncoded:k={k}", name)
    bits = random_bits(rng, frames, k)
    x = link.transmit(bits)
    assert x.shape == (frames, -(-k // link.modulation.bits_per_symbol)) and x.dtype == np.complex64
    y, noise_var = with_noise(rng, x, 5)
    whole = link.modulation.demap(y, noise_var)
    assert np.array_equal(link.receive(y, noise_var), whole[:, :k] > 0)


@pytest.mark.parametrize("name", NAMES)
def test_stock_constellation_has_the_same_points_and_labels(name):
    mod = learnphy.modulation(name)
    assert np.mean(np.abs(mod.points) ** 2) == pytest.approx(1, abs=1e-5)
    stock = mod.to_gnuradio()
    assert np.array_equal(np.array(stock.points(), np.complex64), mod.points)
    assert [stock.decision_maker_v([x]) for x in mod.points.tolist()] == list(
        range(len(mod.points))
    )


@pytest.mark.parametrize("fading", [False, True])
def test_quadrature_agrees_with_monte_carlo(fading, rng):
    mod, count = learnphy.modulation("qam32"), 150_000
    bits, h = random_bits(rng, 5 * count), gaussian(rng, count) if fading else np.ones(count)
    x = mod.map(bits)
    y, noise_var = with_noise(rng, h * x, 9)
    llrs = true_llrs(mod.points, y, noise_var, h)
    gmi = 5 * (1 - np.log2(1 + np.exp((1 - 2.0 * bits) * llrs)).mean())
    gaps = np.abs(y - h * x)[:, None] ** 2 - np.abs(y[:, None] - np.outer(h, mod.points)) ** 2
    mutual = 5 - special.logsumexp(gaps / noise_var, axis=1).mean() / np.log(2)
    assert information.gmi(mod, 9, fading) == pytest.approx(gmi, abs=0.015)
    assert information.mutual_information(mod.points, 9, fading) == pytest.approx(mutual, abs=0.015)


def test_rayleigh_capacity_has_its_closed_form():
    expected = np.exp(0.1) * special.exp1(0.1) / np.log(2)
    assert information.gaussian_capacity(10, fading=True) == pytest.approx(expected, abs=2e-3)


def test_bad_arrays_are_refused():
    link = learnphy.link("rsc-urc", "ae8")
    y = np.zeros((2, 320))
    for call, cause in [
        (lambda: link.transmit(np.zeros((2, 480))), r"\[frames, 477\], not \(2, 480\)"),
        (lambda: link.transmit(np.full((2, 477), 256)), "0 or 1"),
        (lambda: link.receive(y, -1), "noise_var = -1"),
        (lambda: link.receive(y, np.nan), "noise_var = nan"),
        (lambda: link.receive(y, 1, np.ones(7)), "h must"),
        (lambda: link.code.decode(np.zeros(960, complex)), "must be real"),
        (lambda: learnphy.link("rsc-urc"), "needs a modulation"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
