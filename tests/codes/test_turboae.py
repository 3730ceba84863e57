"""The shipped TurboAE models, their two decoders and their blocks."""

import pickle

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.weights import MODELS
from support import EXTREMES, gaussian, needs_torch, random_bits, through, with_noise
from support import learnphy as command

SHIPPED = [
    "turboae:k=100",
    "turboae-binary:k=100",
    "turboae:k=33,model=rate-half",
    "turboae:k=300,model=student-t",
    "turboae:k=101,model=markov-awgn",
    "turboae:k=100,model=learned",
    "turboae-binary:k=64,model=learned",
    "turboae:k=101,model=learned-rate-half",
    "turboae:k=20,model=learned-student-t",
    "turboae:k=300,model=learned-impulses",
]


def ber(spec, snr_db, frames, rng, channel="awgn", mod=None):
    link, noise_var = learnphy.link(spec, mod), learnphy.noise_var_of(snr_db)
    bits = random_bits(rng, frames, link.k)
    y = learnphy.channel(channel).apply(link.transmit(bits), noise_var, 1)[0]
    return np.mean(link.receive(y, noise_var) != bits)


@pytest.mark.parametrize("spec", SHIPPED)
def test_power_is_one_and_a_frame_alone_encodes_as_in_a_batch(spec, rng):
    code = learnphy.code(spec)
    bits = random_bits(rng, 2000, code.k)
    x = code.encode(bits)
    assert 2 * np.sum(np.abs(x) ** 2) / (2000 * code.n) == pytest.approx(1, abs=0.01)
    np.testing.assert_array_equal(code.encode(bits[7]), x[7])
    assert "binary" not in spec or np.allclose(np.abs(x.view("f4")), 0.5**0.5)


@needs_torch
@pytest.mark.parametrize("spec", SHIPPED)
def test_both_decoders_read_the_same_signal(spec, rng):
    fast, neural = learnphy.code(spec), learnphy.code(spec, decoder="neural")
    bits = random_bits(rng, 40, fast.k)
    x = neural.encode(bits)
    np.testing.assert_allclose(x, fast.encode(bits), atol=1e-4)
    np.testing.assert_allclose(neural.encode(bits[3]), x[3], atol=1e-4)
    h = gaussian(rng, x.shape).astype("c8")
    for code in (fast, neural):
        assert np.mean(code.decode(*with_noise(rng, h * x, 11), h) != bits) < 2e-3
        code.decode(rng.choice(EXTREMES, (9, 2 * code.symbols)).view("c8"), 1e-12)
        np.testing.assert_array_equal(code.decode(x, 1e-12), bits)


@pytest.mark.parametrize(
    ("spec", "frames", "most"),
    [
        ("turboae", 10_000, 3e-3),
        ("turboae-binary", 10_000, 4.5e-3),
        pytest.param("turboae:decoder=neural", 1500, 6e-3, marks=needs_torch),
    ],
)
def test_error_rate_at_0_db(spec, frames, most, rng):
    assert 0 < ber(spec, 0, frames, rng) < most


def test_the_stated_ber_at_1_db_and_the_turbo_codes_lead(rng):
    ours = ber("turboae", 1, 100_000, rng)
    assert ours == pytest.approx(6.1e-5, rel=0.3)
    assert ber("turbo-lte:k=100", 1, 100_000, rng, mod="qpsk") < ours / 2


@pytest.mark.parametrize("spec", ["turboae", "turboae-binary"])
def test_the_shipped_encoder_is_three_parities(spec, rng):
    """Over GF(2) it is affine, and one message bit reaches 4 + 5 + 5 outputs."""
    code = learnphy.code(spec)

    def hard(bits):
        x = code.encode(bits).view(np.float32) * 2**0.5
        assert np.abs(x) == pytest.approx(1, abs=1e-3)
        return (x > 0) ^ (code.encode(np.zeros_like(bits)).view(np.float32) > 0)

    generator, bits = hard(np.eye(code.k, dtype=np.uint8)), random_bits(rng, 200, code.k)
    assert (hard(bits) == bits.astype(int) @ generator % 2).all()
    assert (generator.sum(1) == 14).all()


def test_the_bcjr_seldom_loses_a_frame_that_maximum_likelihood_keeps(rng, simd):
    """A wrong word that fits worse than the one sent is the decoder's fault, not the code's."""
    code, bits = learnphy.code("turboae"), random_bits(rng, 4000, 100)
    y, noise_var = with_noise(rng, code.encode(bits), 1)
    decided, sent = (np.abs(y - code.encode(x)) ** 2 for x in (code.decode(y, noise_var), bits))
    assert np.mean(decided.sum(1) > sent.sum(1)) < 3e-3


def test_longer_frames_gain(rng):
    rates = [ber(f"turboae:k={k}", -0.25, 300_000 // k, rng) for k in (100, 1000)]
    assert rates[1] < rates[0] / 2


def test_the_tuned_model_beats_a_turbo_code_that_assumes_gaussian_noise(rng):
    theirs = ber("turbo-lte", 0, 2000, rng, "student-t", "qpsk")
    assert ber("turboae:model=student-t", 0, 2000, rng, "student-t") < theirs / 10


@pytest.mark.parametrize("decoder", ["bcjr", pytest.param("neural", marks=needs_torch)])
def test_the_blocks_equal_the_arrays(decoder, rng):
    spec = f"turboae:k=101,decoder={decoder}"
    code, bits = learnphy.code(spec), random_bits(rng, 50, 101)
    x = through(learnphy.transmitter(spec), [bits], np.complex64).reshape(50, -1)
    np.testing.assert_allclose(x, code.encode(bits), atol=1e-4)
    h = gaussian(rng, x.shape).astype("c8")
    y, noise_var = with_noise(rng, h * x, 1)
    heard = through(learnphy.receiver(spec, None, noise_var, gains=True), [y, h], np.uint8)
    assert (heard != bits.ravel()).any()
    np.testing.assert_array_equal(heard, code.decode(y, noise_var, h).ravel())


@pytest.mark.parametrize(
    ("block", "spec", "advice"),
    [
        (learnphy.encoder, "turboae", "symbol_encoder"),
        (learnphy.fec_decoder, "aic", "feedback_sender"),
        (learnphy.symbol_decoder, "rsc", "use encoder"),
        (learnphy.torch_decoder, "turboae:decoder=bcjr", "decoder=neural"),
    ],
)
def test_the_wrong_block_names_the_right_one(block, spec, advice):
    with pytest.raises(ValueError, match=advice):
        block(spec)


@pytest.mark.parametrize("air", [[], ["--air"]])
def test_send(air, tmp_path, rng):
    (tmp_path / "in").write_bytes(data := rng.bytes(9000))
    command("send", "in", "-o", "out", "--code", "turboae", "--snr", 4, *air, cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == data


class MakesAFile:
    def __reduce__(self):
        return open, ("ran", "w")


@pytest.mark.parametrize(
    "content",
    [
        None,
        b"",
        pickle.dumps(MakesAFile()),
        (MODELS / "turboae-awgn.safetensors").read_bytes()[:-100],
        (MODELS / "turboae-binary.safetensors").read_bytes(),
        (MODELS / "ae8.safetensors").read_bytes(),
    ],
    ids=["missing", "empty", "pickle", "cut short", "another code", "another kind"],
)
def test_bad_weights_say_how_to_get_the_right_ones(content, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        (tmp_path / "w").write_bytes(content)
    with pytest.raises(ValueError, match="learnphy train turboae"):
        learnphy.code("turboae:weights=w")
    assert not (tmp_path / "ran").exists()
