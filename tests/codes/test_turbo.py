"""The turbo codes and GNU Radio's polar code, as baselines."""

import numpy as np
import pytest
from gnuradio import fec, learnphy
from support import EXTREMES, bpsk_llrs, random_bits, through, with_noise


def lte_constituent(bits):
    """Figure 5.1.3-2 of TS 36.212: (input, parity) for each step and the tail."""
    a = b = c = 0
    for bit in [*bits, None, None, None]:
        x = b ^ c if bit is None else bit
        a, b, c, oldest = x ^ b ^ c, a, b, c
        yield x, a ^ b ^ oldest


@pytest.mark.parametrize(("k", "f1", "f2"), [(40, 3, 10), (1024, 31, 64), (6144, 263, 480)])
def test_lte_codewords_follow_the_standard(k, f1, f2, rng):
    bits, i = random_bits(rng, k), np.arange(k)
    first, second = (
        np.array(list(lte_constituent(x))) for x in (bits, bits[(f1 * i + f2 * i * i) % k])
    )
    body = np.column_stack([first[:k], second[:k, 1]])
    expected = np.concatenate([body, first[k:], second[k:]], None)
    np.testing.assert_array_equal(learnphy.code("turbo-lte", k=k).encode(bits), expected)


def test_every_lte_length_decodes(rng):
    for k in [
        *range(40, 512, 8),
        *range(512, 1024, 16),
        *range(1024, 2048, 32),
        *range(2048, 6145, 64),
    ]:
        code, bits = learnphy.code("turbo-lte", k=k), random_bits(rng, 2, k)
        llrs = bpsk_llrs(rng, code.encode(bits), 12)
        llrs[:, 0 : 3 * k : 3] = llrs[:, 1 : 3 * k : 3] = 0  # so only a true permutation will do
        np.testing.assert_array_equal(code.decode(llrs), bits)


@pytest.mark.parametrize("rule", ["exact", "max-log"])
def test_an_iteration_equals_two_general_bcjr_passes(rule, rng, simd):
    code, part = (
        learnphy.code("turbo-lte:k=40,iters=1", decoder=rule),
        learnphy.Trellis("13/13/15", 40, True, rule),
    )
    order, scale = (3 + 10 * np.arange(40)) * np.arange(40) % 40, 1 if rule == "exact" else 0.75
    llrs = bpsk_llrs(rng, code.encode(random_bits(rng, 200, 40)), -5)
    body = llrs[:, :120].reshape(-1, 40, 3)
    first = np.hstack([body[:, :, :2].reshape(200, -1), llrs[:, 120:126]])
    second = np.hstack(
        [np.stack([body[:, order, 0], body[:, :, 2]], 2).reshape(200, -1), llrs[:, 126:]]
    )
    prior = scale * (part.extrinsic(first)[0] - body[:, :, 0])[:, order]
    news = scale * (part.extrinsic(second, prior)[0] - body[:, order, 0])
    total = news + prior + body[:, order, 0]
    assert np.all((code.decode(llrs)[:, order] == (total > 0)) | (np.abs(total) < 1e-3))


def ber(spec, snr_db, frames, rng, symbols=None):
    link = learnphy.link(spec, "qpsk")
    bits = random_bits(rng, frames, link.k)
    y, noise_var = with_noise(rng, link.transmit(bits), snr_db)
    y[:, symbols or link.symbols :] = 0
    return np.mean(link.receive(y, noise_var) != bits)


@pytest.mark.parametrize(("name", "published"), [("turbo-757", 2.8e-3), ("turbo-lte", 2.2e-3)])
def test_the_published_error_rates(name, published, rng):
    """Those are at a rate of exactly 1/3, so the tails are erased."""
    plain = ber(f"{name}:interleaver=random", 0, 30_000, rng, symbols=150)
    assert published / 1.5 < plain < published * 1.5
    assert ber(name, 0, 30_000, rng) < plain


def test_a_list_size_that_would_crash_the_stock_decoder_is_refused():
    with pytest.raises(ValueError, match="2, 4, 8, 16 or 32"):
        learnphy.code("polar:list_size=3")


def test_the_stock_polar_code_corrects_errors(rng):
    assert ber("polar", 2, 500, rng) < 2e-3  # a tenth of the bits arrive wrong


@pytest.mark.parametrize(
    "spec",
    [
        "turbo-lte:k=8",
        "turbo-757:k=33",
        "turbo-757:k=8,decoder=fixed-point",
        "turbo-lte:k=700,decoder=fixed-point",
        "polar:k=8",
        "tbcc:k=37",
        "tbcc-lte:k=8",
        "ca-polar:k=20,n=70",
    ],
)
def test_extreme_llrs_leave_no_mark_and_fecapi_agrees(spec, rng):
    code = learnphy.code(spec)
    code.decode(rng.choice(EXTREMES, (40, code.n)))
    bits = random_bits(rng, 40, code.k)
    llrs = bpsk_llrs(rng, code.encode(bits), 6)
    np.testing.assert_array_equal(code.decode(llrs), bits)
    block = fec.decoder(learnphy.fec_decoder(spec), 4, 1)
    np.testing.assert_array_equal(through(block, [llrs], np.uint8), bits.ravel())


@pytest.mark.parametrize("subframe", [0, 24, 226, 322])
def test_real_nb_iot_codewords_from_the_air(subframe, reference):
    recorded = np.load(reference / "recordings/nb-iot-turbo-llrs.npz")
    llrs, bits = recorded[f"sf{subframe}_llrs"], recorded[f"sf{subframe}_bits"]
    code = learnphy.code("turbo-lte", k=len(bits))
    decoded = code.decode(llrs)
    assert np.array_equal(decoded, bits)
    assert ((llrs > 0) == code.encode(bits))[llrs != 0].mean() > 0.9
    remainder = 0  # the block ends in LTE's CRC-24A, which only the sender knew
    for bit in decoded.tolist():
        remainder = remainder << 1 | bit
        remainder ^= 0x1864CFB * (remainder >> 24)
    assert remainder == 0
