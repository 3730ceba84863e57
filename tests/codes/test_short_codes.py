"""The tail-biting codes and 5G's polar code."""

import itertools
from functools import reduce

import numpy as np
import pytest
from gnuradio import fec, learnphy
from gnuradio.learnphy.codes.polar_tables import RELIABILITY_ORDER, SUB_BLOCK_ORDER
from support import random_bits, through


def noisy(rng, code, snr_db, frames):
    """Messages, and their LLRs on QPSK at this Es/N0."""
    bits, variance = random_bits(rng, frames, code.k), 10 ** (-snr_db / 10)
    noise = variance**0.5 * rng.standard_normal((frames, code.n), np.float32)
    return bits, (2 / variance * (2.0 * code.encode(bits) - 1 + noise)).astype(np.float32)


def test_tbcc_is_the_stock_code(rng):
    bits = random_bits(rng, 3, 100)
    stock = fec.cc_encoder.make(100, 7, 2, [109, 79], 0, fec.CC_TAILBITING, False)
    expected = through(fec.encoder(stock, 1, 1), [bits], np.uint8)
    np.testing.assert_array_equal(learnphy.code("tbcc").encode(bits).ravel(), expected)


@pytest.mark.parametrize(("k", "n"), [(40, 1920), (43, 72), (64, 192)])
def test_ltes_code_is_the_stock_encoder_and_the_standards_circular_buffer(k, n, rng):
    bits = random_bits(rng, 1, k)
    stock = fec.cc_encoder.make(k, 7, 3, [109, 79, 87], 0, fec.CC_TAILBITING, False)
    streams = through(fec.encoder(stock, 1, 1), [bits], np.uint8).reshape(k, 3).T
    columns = [1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31]
    columns += [column - 1 for column in columns]
    buffer = []
    for stream in streams:
        padded = [None] * (-k % 32) + stream.tolist()
        buffer += [bit for column in columns for bit in padded[column::32] if bit is not None]
    expected = list(itertools.islice(itertools.cycle(buffer), n))
    assert learnphy.code("tbcc-lte", k=k, n=n).encode(bits[0]).tolist() == expected


@pytest.mark.parametrize("spec", ["tbcc:k=11", "tbcc:k=8,n=21", "tbcc-lte:k=12,n=29"])
def test_tail_biting_decisions_are_those_of_brute_force(spec, rng):
    code = learnphy.code(spec)
    words = code.encode(np.array(list(itertools.product((0, 1), repeat=code.k)), np.uint8))
    bits, llrs = noisy(rng, code, -3, 2000)
    decoded = code.decode(llrs)
    assert (decoded != bits).any(1).mean() > 0.1
    found = np.sum(code.encode(decoded) * llrs, 1)
    np.testing.assert_allclose(found, (llrs @ words.T).max(1), atol=1e-3)


@pytest.mark.parametrize(
    ("spec", "snr_db", "frames"),
    [("tbcc:k=64", 3.7, 150_000), ("ca-polar:k=64,list_size=32", 3.2, 60_000)],
)
def test_a_bler_of_one_in_a_thousand_at_128_by_64(spec, snr_db, frames, rng):
    code = learnphy.code(spec)
    bits, llrs = noisy(rng, code, snr_db, frames)
    assert 1e-4 < (code.decode(llrs) != bits).any(1).mean() < 1e-3


def with_crc11(bits):
    remainder = [*bits, *[0] * 11]
    for i in range(len(bits)):
        if remainder[i]:
            for power in (11, 10, 9, 5, 0):
                remainder[i + 11 - power] ^= 1
    return [*bits, *remainder[-11:]]


def channel_interleaved(bits):
    side = next(t for t in itertools.count() if t * (t + 1) // 2 >= len(bits))
    rest = iter(bits)
    rows = [list(itertools.islice(rest, side - row)) for row in range(side)]
    return [row[column] for column in range(side) for row in rows if column < len(row)]


@pytest.mark.parametrize(
    ("k", "n", "length", "left_out", "frozen_below"),
    [
        (64, 128, 128, range(0), 0),
        (29, 140, 128, range(0), 0),  # repeated
        (29, 100, 128, range(28), 46),  # punctured
        (20, 90, 128, range(38), 50),
        (60, 100, 128, range(100, 128), 0),  # shortened
        (20, 2000, 256, range(0), 0),
    ],
)
def test_the_polar_encoder_against_its_matrix(k, n, length, left_out, frozen_below, rng):
    bits, size = random_bits(rng, 1, k)[0], length // 32
    order = [SUB_BLOCK_ORDER[i // size] * size + i % size for i in range(length)]
    frozen = {order[i] for i in left_out} | set(range(frozen_below))
    usable = [i for i in RELIABILITY_ORDER if i < length and i not in frozen]
    inputs = np.zeros(length, int)
    inputs[sorted(usable[-k - 11 :])] = with_crc11(bits.tolist())
    coded = inputs @ reduce(np.kron, [np.array([[1, 0], [1, 1]])] * (length.bit_length() - 1)) % 2
    kept = [coded[order[i]] for i in range(length) if i not in left_out]
    expected = channel_interleaved(list(itertools.islice(itertools.cycle(kept), n)))
    assert learnphy.code("ca-polar", k=k, n=n).encode(bits).tolist() == expected


@pytest.mark.parametrize(
    ("sizes", "snr_db"), [("k=60,n=100", 3.5), ("k=29,n=100", 0), ("k=200,n=1100", -3.5)]
)
def test_a_longer_list_loses_fewer_frames_and_the_crc_tells_which(sizes, snr_db, rng):
    bits, llrs = noisy(rng, learnphy.code(f"ca-polar:{sizes}"), snr_db, 1500)
    lost = []
    for paths in (1, 2, 4, 8, 16, 32):
        decoded = learnphy.code(f"ca-polar:{sizes},list_size={paths}").decode_with_status(llrs)
        is_wrong = (decoded.bits != bits).any(1)
        assert np.sum(is_wrong & decoded.converged) <= 5 + 0.03 * is_wrong.sum()
        lost.append(is_wrong.sum())
    assert lost == sorted(lost, reverse=True) and lost[-1] < lost[0] / 3


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("ca-polar:k=400,n=1200", "two code blocks"),
        ("ca-polar:k=40,n=50", "have 51 bits"),
        ("ca-polar:list_size=3", "1, 2, 4, 8, 16 or 32"),
        ("tbcc:n=199", "2k = 200"),
        ("tbcc-lte:n=100", "5k/4"),
    ],
)
def test_sizes_that_are_refused(spec, cause):
    with pytest.raises(ValueError, match=cause):
        learnphy.code(spec)
