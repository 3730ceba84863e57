"""Golden-angle modulation and Gaussian codebooks."""

import itertools
import json

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.modulations.information import gmi, mutual_information
from scipy import stats
from support import EXTREMES, gaussian, needs_torch, random_bits, through, with_noise
from support import learnphy as command


def every_message(k):
    return np.array(list(itertools.product([0, 1], repeat=k)), np.uint8)


@pytest.mark.parametrize("count", [2**bits for bits in range(2, 11)])
def test_gam_is_the_papers_spiral_under_either_labels(count):
    m, theta = np.arange(1, count + 1), 1 - (5**0.5 - 1) / 2
    spiral = np.sqrt(2 * m / (count + 1)) * np.exp(2j * np.pi * theta * m)
    np.testing.assert_allclose(learnphy.modulation(f"gam{count}").points, spiral, atol=1e-6)
    relabelled = learnphy.modulation(f"gam{count}-relabelled").points
    np.testing.assert_allclose(relabelled[np.argsort(np.abs(relabelled))], spiral, atol=1e-6)


def test_gam_beats_qam_in_symbols_and_not_in_bits():
    natural, relabelled, qam = map(learnphy.modulation, ["gam64", "gam64-relabelled", "qam64"])
    assert gmi(natural, 11.5) == pytest.approx(1.48, abs=0.01)
    assert 3.40 <= gmi(relabelled, 11.5) < gmi(qam, 11.5)
    assert mutual_information(natural.points, 11.5) > mutual_information(qam.points, 11.5)


def test_the_gam_code_holds_each_point_for_ten_samples():
    expected = np.repeat(learnphy.modulation("gam16").points[:, None], 10, 1)
    np.testing.assert_allclose(
        learnphy.code("gam:k=4").encode(every_message(4)), expected, atol=1e-6
    )


def test_a_codebook_is_gaussian_and_its_seed_chooses_it():
    first, second = (learnphy.code("gaussian:k=9", seed=s).encode(every_message(9)) for s in (0, 1))
    assert np.mean(np.abs(first) ** 2) == pytest.approx(1, abs=1e-4)
    assert stats.kstest(first.view("f4").ravel() * 2**0.5, "norm").pvalue > 1e-3
    assert abs(np.mean(first * second.conj())) < 0.05


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    "spec",
    ["gaussian:k=1,n=1", "gaussian:k=2", "gaussian:k=7,n=9", "gaussian:k=16,n=20", "gam:k=8"],
)
def test_maximum_likelihood_against_brute_force(spec, fading, rng, simd):
    code = learnphy.code(spec)
    messages = every_message(code.k)
    book = code.encode(messages)
    h = gaussian(rng, (70, code.symbols)).astype("c8") if fading else np.ones((70, 1))
    y, noise_var = with_noise(rng, h * book[rng.integers(len(book), size=70)], 0)
    nearest = [
        np.square(np.abs(one - gain * book)).sum(1).argmin() for one, gain in zip(y, h, strict=True)
    ]
    code.decode(rng.choice(EXTREMES, (9, 2 * code.symbols)).view("c8"), 1e-12)
    np.testing.assert_array_equal(
        code.decode(y, noise_var, h if fading else None), messages[nearest]
    )


@needs_torch
@pytest.mark.parametrize("k", [2, 4, 6, 8])
@pytest.mark.parametrize("name", ["gam", "gaussian"])
def test_each_shipped_network_is_near_maximum_likelihood(name, k, rng):
    best, neural = (learnphy.code(name, k=k, decoder=decoder) for decoder in ("ml", "neural"))
    bits = random_bits(rng, 200_000 // k * (5 if k == 8 else 1), k)
    x = best.encode(bits)
    noise = gaussian(rng, x.shape).astype("c8")

    def errors(code, snr_db):
        return np.sum(code.decode(x + noise * 10 ** (-snr_db / 20), 10 ** (-snr_db / 10)) != bits)

    snr_db = {"gam": (2, 7.5, 13.5, 19.5), "gaussian": (8, 9, 7.5, 6.25)}[name][k // 2 - 1]
    assert errors(best, snr_db) / bits.size == pytest.approx(1e-3, rel=0.4)
    assert errors(neural, snr_db + 0.1) <= errors(best, snr_db)


@pytest.mark.parametrize("decoder", ["ml", pytest.param("neural", marks=needs_torch)])
def test_the_blocks_equal_the_arrays(decoder, rng):
    spec = f"gaussian:k=6,decoder={decoder}"
    code, bits = learnphy.code(spec), random_bits(rng, 3000, 6)
    y, noise_var = with_noise(rng, through(learnphy.transmitter(spec), [bits], np.complex64), 3)
    heard = through(learnphy.receiver(spec, None, noise_var), [y], np.uint8)
    np.testing.assert_array_equal(heard, code.decode(y.reshape(3000, -1), noise_var).ravel())
    assert 0 < np.mean(heard != bits.ravel()) < 0.1


@needs_torch
def test_the_papers_network_learns_and_suits_only_its_own_codebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="learnphy train"):
        learnphy.code("gaussian:k=3,decoder=neural")
    done = command(
        "train", "gaussian:k=3", "--preset", "paper", "--steps", 150, "--examples", 500, "-o", "m"
    )
    sim = command(
        "sim", "--code", done.stdout.split()[-1], "--snr", 14, "--max-frames", 2000, "--json"
    )
    assert json.loads(sim.stdout)["points"][0]["ber"] < 0.01
    with pytest.raises(ValueError, match="another codebook"):
        learnphy.code("gaussian:k=3,seed=1,decoder=neural,weights=m.safetensors")


def test_a_codebook_over_the_limit_is_refused():
    with pytest.raises(ValueError, match="256"):
        learnphy.code("gaussian:k=16,n=4096")


def test_over_the_modem(tmp_path, rng):
    (tmp_path / "in").write_bytes(data := rng.bytes(3000))
    command(
        "tx", "in", "-o", "a.cf32", "--code", "gaussian:k=6,n=24,seed=5", "--snr", 12, cwd=tmp_path
    )
    command("rx", "a.cf32", "-o", "out", cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == data


@needs_torch
@pytest.mark.parametrize(("spec", "snr_db"), [("gaussian:k=8", 6.33), ("gam:k=6", 13.45)])
def test_the_papers_shipped_network_is_within_0_3_db_of_maximum_likelihood(spec, snr_db, rng):
    best, network = learnphy.code(spec), learnphy.code(f"{spec},decoder=neural,model=paper")
    bits = random_bits(rng, 60_000, best.k)
    x = best.encode(bits)
    noise = gaussian(rng, x.shape).astype("c8")
    errors = [
        np.sum(code.decode(x + noise * 10 ** (-db / 20), 10 ** (-db / 10)) != bits)
        for code, db in ((network, snr_db + 0.3), (best, snr_db))
    ]
    assert 100 < errors[0] <= errors[1]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("gam:model=paper", "add decoder=neural"),
        ("gam:k=4,decoder=neural,model=paper", "--preset paper"),
        ("gam:decoder=neural,model=paper,weights=x", "only one"),
    ],
)
def test_a_choice_of_network_that_cannot_be_met(spec, cause):
    with pytest.raises(ValueError, match=cause):
        learnphy.code(spec)
