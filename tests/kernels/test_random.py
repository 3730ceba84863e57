import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.native import lib
from scipy import stats


def test_threefry_gives_its_published_answers():
    assert lib.random_word(0, 0) == 0x99BA4EFE_6B200159
    assert lib.random_word(2**64 - 1, 2**64 - 1) == 0xBB002BE7_1CB996FC
    assert lib.random_word(0x03707344_13198A2E, 0x85A308D3_243F6A88) == 0x483DF7A0_C4923A9C


def test_noise_is_box_muller_of_those_words(simd):
    first = 2**32 - 300
    words = [lib.random_word(9, first + i) for i in range(700)]
    radius = np.sqrt(-3 * np.log([((word % 2**32 >> 1) + 0.5) / 2**31 for word in words]))
    expected = radius * np.exp([1j * np.pi * (word >> 32) / 2**31 for word in words])
    np.testing.assert_allclose(lib.complex_gaussian(9, first, 3, 700), expected, atol=2e-5)


def test_noise_is_white_and_gaussian_into_its_tail():
    noise = lib.complex_gaussian(1, 0, 2, 4_000_000).view(np.float32)
    assert stats.kstest(noise[:200_000], "norm").pvalue > 0.01
    assert (
        stats.binomtest(int((np.abs(noise) > 4).sum()), len(noise), 2 * stats.norm.sf(4)).pvalue
        > 0.01
    )
    assert all(abs(np.mean(noise[lag:] * noise[:-lag])) < 2e-3 for lag in (1, 2, 16, 512))


def test_block_fading_holds_a_gain_for_a_frame():
    y, h = learnphy.channel("rayleigh-block").apply(np.ones((3000, 7)), 0, seed=1)
    assert np.array_equal(y, h) and (h == h[:, :1]).all()
    assert stats.kstest(np.abs(h[:, 0]) ** 2, "expon").pvalue > 0.01


def test_an_unknown_simd_target_lists_the_known(monkeypatch):
    monkeypatch.setenv("LEARNPHY_SIMD", "mmx")
    with pytest.raises(ValueError, match=f"'mmx' is not available.*{lib.simd_targets()[0]}"):
        learnphy.code("rsc-urc")
