import itertools

import numpy as np
import pytest
from gnuradio import learnphy
from scipy import signal, special
from support import EXTREMES, bpsk_llrs, random_bits, rows_of, same_rate

POLYNOMIALS = ["3/2", "7/7/5", "13/13/15", "23/33/25/37", "171/171/133", "75/53/1/40/77/75/2/3/11"]


def filtered(poly, bits):
    """The encoder by its definition: output * feedback = input * polynomial, over GF(2)."""
    feedback, *outputs = (int(p, 8) for p in poly.split("/"))
    taps = [[int(c) for c in f"{p:0{feedback.bit_length()}b}"] for p in (feedback, *outputs)]
    register = []
    for bit in bits:
        past = sum(t * w for t, w in zip(taps[0][1:], reversed(register), strict=False))
        register.append((bit + past) % 2)
    return np.stack([signal.convolve(register, t)[: len(bits)] % 2 for t in taps[1:]], 1).ravel()


@pytest.mark.parametrize("poly", POLYNOMIALS)
def test_encoder_is_the_filter_that_its_polynomials_define(poly, rng):
    bits = random_bits(rng, 200)
    assert np.array_equal(learnphy.Trellis(poly, 200).encode(bits), filtered(poly, bits))


def test_tail_leads_back_to_state_zero(rng):
    coded = learnphy.Trellis("13/13/15", 50, terminated=True).encode(random_bits(rng, 50))
    longer = filtered("13/13/15", np.append(coded[::2], [0] * 9))
    assert np.array_equal(longer, np.append(coded, [0] * 18))


@pytest.mark.parametrize("decoder", ["exact", "max-log"])
@pytest.mark.parametrize("terminated", [False, True])
@pytest.mark.parametrize("poly", POLYNOMIALS)
@pytest.mark.parametrize("k", [1, 8, 9])
def test_bcjr_equals_enumeration(k, poly, terminated, decoder, rng):
    code = learnphy.Trellis(poly, k, terminated, decoder)
    messages = np.array(list(itertools.product([0, 1], repeat=k)), np.uint8)
    words = code.encode(messages)
    llrs, prior = rng.normal(0, 3, code.n), rng.normal(0, 2, k)
    llrs[2::5] = 0  # punctured
    scores = words @ llrs + messages @ prior
    combine = special.logsumexp if decoder == "exact" else np.max

    for found, bits, given in zip(
        code.extrinsic(llrs, prior), (messages, words), (prior, llrs), strict=True
    ):
        for i, column in enumerate(bits.T):
            if column.any():
                expected = combine(scores[column == 1]) - combine(scores[column == 0]) - given[i]
                assert found[i] == pytest.approx(expected, abs=2e-4)
            else:
                assert found[i] == -1e6


@pytest.mark.parametrize("decoder", ["exact", "max-log"])
@pytest.mark.parametrize("poly", POLYNOMIALS[:5])
def test_every_target_equals_the_scalar_reference(poly, decoder, simd, rng):
    code = learnphy.Trellis(poly, 151, True, decoder)
    llrs = bpsk_llrs(rng, code.encode(random_bits(rng, 19, 151)), 0)
    llrs *= np.geomspace(0.1, 100, 19, dtype=np.float32)[:, None]
    prior = rng.normal(size=(19, 151)).astype(np.float32)
    for found, expected in zip(
        code.extrinsic(llrs, prior), code._decoder.decode(llrs, prior, True), strict=True
    ):
        np.testing.assert_allclose(found.ravel(), expected, rtol=1e-4, atol=2e-3)


@pytest.mark.parametrize(
    ("poly", "k"), [("171/133/171", 16385), ("171/133/171", 16410), ("13/15", 20000)]
)
def test_a_frame_too_long_for_the_cache_equals_the_scalar_reference(poly, k, simd, rng):
    code = learnphy.Trellis(poly, k, True)
    llrs, prior = bpsk_llrs(rng, code.encode(random_bits(rng, 2, k)), -2), np.zeros((2, k), "f4")
    for found, expected in zip(
        code.extrinsic(llrs), code._decoder.decode(llrs, prior, True), strict=True
    ):
        np.testing.assert_allclose(found.ravel(), expected, rtol=1e-3, atol=5e-3)


@pytest.mark.parametrize("decoder", ["exact", "max-log"])
def test_extreme_llrs_give_finite_ones(decoder, simd, rng):
    code = learnphy.Trellis("13/13/15", 100, True, decoder)
    results = code.extrinsic(rng.choice(EXTREMES, (9, code.n)), rng.choice(EXTREMES, (9, 100)))
    assert all(np.isfinite(llrs).all() for llrs in results)


def test_rsc_matches_the_reference_curve(reference, rng):
    code = learnphy.code("rsc:n=2056,poly=23/33,decoder=max-log")
    assert code.k == 1024
    for row in rows_of(reference / "curves/bpsk-awgn.csv", code="RSC")[0:7:3]:
        bits = random_bits(rng, int(row["frames"]), code.k)
        wrong = code.decode(bpsk_llrs(rng, code.encode(bits), float(row["es_n0_db"]))) != bits
        assert same_rate(wrong.any(1).sum(), len(bits), int(row["frame_errors"]), len(bits))
        assert wrong.sum() == pytest.approx(int(row["bit_errors"]), rel=0.25)


def test_a_pattern_drops_exactly_its_zeros(rng):
    punctured = learnphy.code("rsc:n=300,puncture=1110")
    whole = learnphy.code("rsc:n=400")
    bits = random_bits(rng, 40, whole.k)
    coded = punctured.encode(bits)
    assert np.array_equal(coded, whole.encode(bits)[:, np.arange(400) % 4 != 3])
    llrs = bpsk_llrs(rng, coded, 3)
    assert (punctured.decode(llrs) != bits).mean() < ((llrs > 0) != coded).mean() / 10


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("rsc:poly=1011/1101", "written 13/15"),
        ("rsc:poly=377/311", "2 to 64 states"),
        ("rsc:poly=7/17", "from 1 to 7"),
        ("rsc:k=100", "k = 100 is out of range"),
        ("rsc:k=600,puncture=1110", "only one"),
        ("rsc:puncture=1000", "drops too much"),
        ("rsc:puncture=12", "made of 0"),
    ],
)
def test_bad_codes_are_refused(spec, cause):
    with pytest.raises(ValueError, match=cause):
        learnphy.code(spec)
