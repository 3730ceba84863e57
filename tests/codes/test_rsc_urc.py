import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.native import lib
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats
from support import (
    EXTREMES,
    ROOT,
    bpsk_llrs,
    frame_errors,
    gaussian,
    needs_torch,
    random_bits,
    same_rate,
    with_noise,
)


@given(st.integers(48, 3000), st.integers(0, 2**64 - 1))
def test_interleavers_have_the_spread_they_claim(size, seed):
    order, spread = lib.s_random(size, seed)
    assert sorted(order) == list(range(size))
    assert spread >= 0.7 * np.sqrt(size / 2) - 1
    order = order.astype(int)
    assert all(np.abs(order[gap:] - order[:-gap]).min() > spread for gap in range(1, spread + 1))


@given(st.integers(48, 2500))
@example(48)
@example(49)
@example(65536)
def test_any_length_corrects_noise(n):
    rng, code = np.random.default_rng(n), learnphy.code("rsc-urc", n=n)
    assert (code.n, code.k) == (n, (n + 1) // 2 - 3)
    bits = random_bits(rng, 3, code.k)
    assert np.array_equal(code.decode(bpsk_llrs(rng, code.encode(bits), 4)), bits)


def reference_decoder(code, llrs, iterations):
    """The iteration written out on the scalar log-BCJR."""
    inner, channel = code.kernel.inner_order(), code.kernel.channel_order()
    rsc, urc = learnphy.Trellis("13/13/15", code.k, True), learnphy.Trellis("3/2", code.n)
    prior, to_outer = np.zeros(llrs.shape), np.zeros((len(llrs), rsc.n))
    for _ in range(iterations):
        extrinsic = urc._decoder.decode(llrs[:, np.argsort(channel)], prior, True)[0]
        to_outer[:, inner] = extrinsic.reshape(llrs.shape)
        posterior, extrinsic = rsc._decoder.decode(to_outer, None, True)
        prior = extrinsic.reshape(to_outer.shape)[:, inner]
    return posterior.reshape(len(llrs), -1)


@pytest.mark.parametrize("size", ["n=240", "n=241", "n=240,k=150"])
@pytest.mark.parametrize("iterations", [1, 4])
def test_every_target_decides_as_the_reference_does(size, iterations, simd, rng):
    code = learnphy.code(f"rsc-urc:{size},iters={iterations},stop_early=no")
    bits = random_bits(rng, 37, code.k)
    llrs = bpsk_llrs(rng, code.encode(bits), -2)
    expected = reference_decoder(code, llrs, iterations)
    assert ((expected > 0) != bits).sum() > 50
    clear = np.abs(expected) > 1e-3
    assert np.array_equal(code.decode(llrs)[clear], (expected > 0)[clear])


def test_stopping_early_loses_no_frame(rng):
    early, full = learnphy.code("rsc-urc"), learnphy.code("rsc-urc:stop_early=no")
    bits = random_bits(rng, 1500, early.k)
    llrs = bpsk_llrs(rng, early.encode(bits), -1.4)
    decoded = early.decode_with_status(llrs)
    lost = (decoded.bits != bits).any(1)
    assert lost.any() and decoded.iterations.mean() < 32
    assert lost.sum() <= (full.decode(llrs) != bits).any(1).sum()


@pytest.mark.parametrize(
    "spec",
    [
        "rsc-urc:n=96",
        "rsc-urc:n=96,decoder=max-log",
        "rsc-urc:n=96,decoder=fixed-point",
        "rsc:n=96",
        "uncoded:k=96",
    ],
)
def test_extreme_llrs(spec, simd, rng):
    code = learnphy.code(spec)
    bits = random_bits(rng, 20, code.k)
    signs = 2.0 * code.encode(bits) - 1
    assert code.decode(rng.choice(EXTREMES, signs.shape)).max() <= 1
    for size in (1e30, np.inf):
        assert np.array_equal(code.decode(signs * size), bits)
    assert np.array_equal(code.decode(signs * np.nan), code.decode(signs * 0))


@pytest.mark.parametrize("decoder", ["exact", "max-log", "fixed-point"])
@pytest.mark.parametrize("frames", [1, 64])
def test_a_briefly_sure_wrong_word_does_not_stop_the_decoder(decoder, frames, simd):
    code = learnphy.code("rsc-urc", decoder=decoder)
    inner, channel = code.kernel.inner_order(), code.kernel.channel_order()
    error = np.zeros(code.k, np.uint8)
    error[[130, 132, 133]] = 1  # the input of the RSC's lightest word
    light_word = learnphy.Trellis("13/13/15", code.k, True).encode(error)
    llrs = np.full(code.n, -6.0)
    llrs[np.flatnonzero(light_word[inner])] = 9  # one strong error at each of its bits
    decoded = code.decode_with_status(np.tile(llrs[channel], (frames, 1)))
    assert light_word.sum() == 6
    assert not (decoded.converged & decoded.bits.any(1)).any()


def test_threads_may_share_a_code(rng):
    code = learnphy.code("rsc-urc")
    llrs = bpsk_llrs(rng, code.encode(random_bits(rng, 12, 30, code.k)), -1.5)
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(list(pool.map(code.decode, llrs)), code.decode(llrs))


@pytest.mark.parametrize(
    ("mod", "fading", "snr_db"),
    [
        ("ae8", False, 5.81),
        ("ae32", False, 10.36),
        ("ae8-rayleigh", True, 8.77),
        ("ae32-rayleigh", True, 13.61),
        ("psk8", False, 5.97),
    ],
)
def test_ber_is_under_1e_5_at_the_stated_snr(mod, fading, snr_db, rng):
    """Bit errors come in rare bursts, so the confidence limit is taken over frames."""
    snr_db += 0.05  # the precision that the manual gives
    link, bers = learnphy.link("rsc-urc:n=960", mod), []
    for _ in range(15):
        bits = random_bits(rng, 4000, link.k)
        x = link.transmit(bits)
        h = gaussian(rng, x.shape) if fading else None
        y, noise_var = with_noise(rng, x * h if fading else x, snr_db)
        bers.extend((link.receive(y, noise_var, h) != bits).mean(1))
    assert np.mean(bers) - 2.5 * stats.sem(bers) < 1e-5


def test_the_learned_points_gain_a_small_part_of_the_lead():
    def lost(mod, snr_db):
        return frame_errors(learnphy.link("rsc-urc", mod), snr_db, 4000)

    assert lost("ae8", 5 - 0.1) < lost("psk8", 5) < lost("ae8", 5 - 0.3)


def test_the_ablation_starts_from_the_shipped_code(rng):
    script = runpy.run_path(ROOT / "benchmarks/rsc_urc_ablation.py")
    rebuilt = script["SerialConcatenation"](script["Design"]())
    errors = np.concatenate([rebuilt.bit_errors(4.9, rng) for _ in range(3)])
    shipped = frame_errors(learnphy.link("rsc-urc", "ae8"), 4.9, 4000)
    assert same_rate(np.count_nonzero(errors), len(errors), shipped, 4000)


@needs_torch
def test_the_neural_demapper_is_within_a_tenth_of_a_decibel(rng):
    def lost(mod, snr_db):
        link = learnphy.link("rsc-urc", mod)
        bits = random_bits(rng, 4000, link.k)
        return (link.receive(*with_noise(rng, link.transmit(bits), snr_db)) != bits).any(1).sum()

    exact = lost("ae8", 4.9)
    assert exact > 100
    assert lost("ae8:demapper=neural", 5.0) < exact
    assert same_rate(lost("ae8:demapper=neural", 4.9), 4000, exact, 4000)
