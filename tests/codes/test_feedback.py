"""AIC and HARQ, against the paper's figures and information theory."""

import json

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.codes.quantiser import design_quantiser
from gnuradio.learnphy.modulations.information import normal_approximation
from gnuradio.learnphy.native import lib
from scipy import optimize, stats
from support import EXTREMES, gaussian, random_bits, with_noise
from support import learnphy as command

QPSK = learnphy.modulation("qpsk")
CODERS = ["huffman", "arithmetic"]


def entropy(p):
    return stats.entropy([p, 1 - p], base=2, axis=0)


def information(thresholds, snr_db):
    """Of a quantised QPSK LLR, which is Gaussian. Below the first threshold is an erasure."""
    mean = 2 * 10 ** (snr_db / 10)
    edges = np.append(thresholds, np.inf)
    right, wrong = (np.diff(stats.norm.cdf(edges, m, np.sqrt(2 * mean))) for m in (mean, -mean))
    return np.dot(right + wrong, 1 - entropy(wrong / (right + wrong)))


@pytest.mark.parametrize(
    ("snr_db", "threshold"), [(-2, 1.42), (0, 1.72), (2, 2.07), (4, 2.47), (6, 2.92)]
)
def test_the_papers_thresholds(snr_db, threshold):
    assert design_quantiser(QPSK, snr_db, 2).thresholds == pytest.approx((0, threshold), abs=0.01)


@pytest.mark.parametrize("erasure", [False, True])
@pytest.mark.parametrize("levels", [2, 5, 8])
def test_no_thresholds_keep_more_information(levels, erasure):
    ours, fixed = design_quantiser(QPSK, 1, levels, erasure), [] if erasure else [0]
    best = optimize.minimize(
        lambda steps: -information([*fixed, *np.cumsum(np.exp(steps))], 1),
        np.zeros(levels - len(fixed)),
    )
    assert information(ours.thresholds, 1) > -best.fun - 1e-4
    assert ours.information == pytest.approx(-best.fun, abs=1e-3)


def heard(rng, odds, size):
    """(bits, their quantised LLRs) where each level is wrong as often as its odds say."""
    bits, level = random_bits(rng, size), rng.integers(0, len(odds) + 1, size)
    wrong = rng.random(size) < 1 / (1 + 2 ** (np.array([0, *odds]) / 8))[level]
    return bits, (level * (2 * (bits ^ wrong).astype(int) - 1)).astype(np.int8)


@pytest.mark.parametrize("coder", CODERS)
def test_source_coding_is_lossless_even_with_the_wrong_model(coder, rng):
    for _ in range(300):
        odds = rng.integers(0, 121, rng.integers(1, 9)).tolist()
        bits, levels = heard(rng, rng.permutation(odds) // rng.integers(1, 4), rng.integers(1, 400))
        kernel = lib.source_coder(odds, getattr(lib.source_coding, coder))
        multiple = int(rng.integers(1, 9))
        compressed = kernel.encode(levels, bits, multiple)
        assert len(compressed) and len(compressed) % multiple == 0
        np.testing.assert_array_equal(kernel.decode(levels, compressed), bits)
        assert len(kernel.decode(levels, random_bits(rng, rng.integers(1, 50)))) == len(bits)


@pytest.mark.parametrize(("coder", "excess"), [("huffman", 1.03), ("arithmetic", 1.005)])
def test_source_coding_nears_the_entropy(coder, excess, rng):
    odds = [8, 24, 36]
    bits, levels = heard(rng, odds, 1_000_000)
    least = len(bits) * entropy(1 / (1 + 2 ** (np.array([0, *odds]) / 8))).mean()
    size = len(lib.source_coder(odds, getattr(lib.source_coding, coder)).encode(levels, bits, 1))
    assert 0.995 * least < size < excess * least


def exchange(rng, sender, receiver, bits, snr_db, fading=False):
    """(the bits received, the symbols sent)."""
    x, symbols = sender.start(bits), 0
    while x is not None:
        h = np.full(len(x), gaussian(rng, ()), np.complex64) if fading else None
        y, noise_var = with_noise(rng, x if h is None else h * x, snr_db)
        symbols += len(x)
        x = sender.advance(receiver.receive(y, noise_var, h=h))
    return receiver.finish(), symbols


@pytest.mark.parametrize(
    ("code", "mod", "snr_db", "channel"),
    [
        ("aic:k=54,levels=2", "qpsk", 0, "awgn"),
        ("aic:k=1,levels=1", "qpsk", 3, "awgn"),
        ("aic:k=90,levels=8,coder=arithmetic", "qam16", 8, "awgn"),
        ("aic:k=91,levels=3,erasure=true", "qam64", 14, "awgn"),
        ("aic:k=100,levels=4,erasure=true,coder=arithmetic", "ae8", 7, "awgn"),
        ("aic:k=120,levels=4", "gmi16", 12, "rayleigh-block"),
        ("harq:k=54", "qpsk", 0, "awgn"),
        ("harq:k=200,n=300", "qam16", 14, "rayleigh-block"),
    ],
)
def test_a_pair_delivers_message_after_message(code, mod, snr_db, channel, rng):
    sender, receiver = learnphy.feedback_pair(code, mod, snr_db, channel)
    for bits in random_bits(rng, 60, sender.k):
        received = exchange(rng, sender, receiver, bits, snr_db, channel != "awgn")[0]
        assert sender.delivered
        np.testing.assert_array_equal(received, bits)


@pytest.mark.parametrize("code", ["aic:rounds=3", "harq:rounds=3"])
def test_the_round_limit_gives_a_nack_and_the_pair_goes_on(code, rng):
    sender, receiver = learnphy.feedback_pair(code, "qpsk", 0)
    bits = random_bits(rng, 54)
    exchange(rng, sender, receiver, bits, -15)
    assert not sender.delivered
    np.testing.assert_array_equal(exchange(rng, sender, receiver, bits, 20)[0], bits)
    assert sender.delivered


@pytest.mark.parametrize("code", ["aic", "aic:coder=arithmetic,levels=8", "harq"])
def test_stale_or_malformed_feedback_is_counted_and_changes_nothing(code, rng):
    sender, receiver = learnphy.feedback_pair(code, "qpsk", -1)
    stale, expected = b"", 0
    for bits in random_bits(rng, 20, 54):
        x = sender.start(bits)
        while x is not None:
            feedback = receiver.receive(*with_noise(rng, x, -1))
            for bad in (b"", stale, feedback + bytes(700)):
                np.testing.assert_array_equal(sender.advance(bad), x)
            x, stale, expected = sender.advance(feedback), feedback, expected + 3
        np.testing.assert_array_equal(receiver.finish(), bits)
    assert sender.dropped_feedback == expected


def test_extreme_symbols_still_give_feedback_that_works(rng):
    sender, receiver = learnphy.feedback_pair("aic:k=16", "qpsk", 0)
    bits = random_bits(rng, 16)
    sender.start(bits)
    x = sender.advance(receiver.receive(EXTREMES.astype(np.complex64), 1e-12))
    while x is not None:
        x = sender.advance(receiver.receive(*with_noise(rng, x, 10)))
    np.testing.assert_array_equal(receiver.finish(), bits)


def point(code, snr_db, frames=20_000):
    arguments = ["--code", code, "--mod", "qpsk", "--snr", snr_db, "--max-frames", frames]
    return json.loads(command("sim", *arguments, "--jobs", 1, "--json").stdout)["points"][0]


@pytest.mark.parametrize(
    ("k", "snr_db", "huffman", "arithmetic"),
    [(54, 0, 0.89, 0.89), (72, 2, 1.16, 1.21), (90, 4, 1.42, 1.53), (108, 6, 1.63, 1.78)],
)
def test_spectral_efficiency(k, snr_db, huffman, arithmetic):
    for keys, least in (("levels=2", huffman), ("levels=8,coder=arithmetic", arithmetic)):
        result = point(f"aic:k={k},{keys}", snr_db)
        assert result["frame_errors"] == 0 and result["spectral_efficiency"] >= least
        assert result["efficiency_both_ways"] < result["efficiency_all_in"] < result["capacity"]


@pytest.mark.parametrize(
    ("k", "snr_db", "lengths", "rounds"), [(54, 0, (71, 214), (2, 13)), (90, 4, (90, 162), (1, 5))]
)
def test_the_papers_lengths_and_rounds(k, snr_db, lengths, rounds):
    """The paper gives the extremes of a sample, so nearly all must lie between, and some near."""
    result = point(f"aic:k={k}", snr_db)
    for name, (least, most) in (("length", lengths), ("rounds", rounds)):
        histogram = result[f"{name}_histogram"]
        values = np.repeat(list(map(int, histogram)), list(histogram.values()))
        assert np.mean((least <= values) & (values <= most)) > 0.98
        assert values.min() <= least and values.max() >= most


@pytest.mark.parametrize("code", ["aic:k=54", "harq:k=54"])
def test_the_simulator_agrees_with_a_pair(code, rng):
    ends = learnphy.feedback_pair(code, "qpsk", 0)
    symbols = [exchange(rng, *ends, bits, 0)[1] for bits in random_bits(rng, 600, 54)]
    simulated = 54 / point(code, 0, 4000)["efficiency_whole_symbols"]
    assert abs(np.mean(symbols) - simulated) < 4 * stats.sem(symbols)


def test_the_normal_approximation_against_sampled_information_density(rng):
    llrs = rng.normal(2, 2, 2_000_000)  # QPSK at 0 dB
    density = 1 - np.log2(1 + np.exp(-llrs))
    rate = 2 * density.mean() - np.sqrt(2 * density.var() / 100) * stats.norm.isf(1e-4)
    ours = normal_approximation(QPSK.points, 0, 100, 1e-4)
    assert ours == pytest.approx(rate + np.log2(200) / 200, abs=0.006)


def test_a_code_of_the_wrong_kind_is_refused():
    with pytest.raises(ValueError, match="takes no feedback"):
        learnphy.feedback_pair("rsc", "qpsk")
    with pytest.raises(ValueError, match="needs feedback"):
        learnphy.link("aic", "qpsk")
