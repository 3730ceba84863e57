import json

import numpy as np
import pytest
from gnuradio import channels, learnphy
from support import gaussian, through
from support import learnphy as command


def noiseless(spec, x):
    return learnphy.channel(spec).apply(x, 0, 1)[0]


def test_rapp_at_its_landmarks():
    saturation = 10 ** (3 / 20)
    y = noiseless("rapp:p=2,backoff=3", 1j * np.array([1e-3, saturation, 1e3, 1e15]))
    np.testing.assert_allclose(
        y, 1j * np.array([1e-3, saturation / 2**0.25, saturation, saturation]), 1e-5
    )


@pytest.mark.parametrize(
    "spec",
    ["iq-imbalance:db=1,degrees=-8", "adc:bits=3,headroom=3", "rapp:p=3+iq-imbalance+adc:bits=5"],
)
def test_the_block_equals_the_simulator_at_any_level(spec, rng):
    x = gaussian(rng, 20_000).astype("c8")
    y = through(learnphy.impairment(spec, 0.25), [x / 4], np.complex64) * 4
    assert np.mean(np.abs(y - noiseless(spec, x)) > 1e-4) < 1e-3 < np.mean(np.abs(y - x))


def test_iq_imbalance_and_rounding_are_those_of_the_stock_blocks(rng):
    x = gaussian(rng, 20_000, 0.05).astype("c8")
    stock = through(channels.iqbal_gen(1, -8), [x], np.complex64)
    np.testing.assert_allclose(noiseless("iq-imbalance:db=1,degrees=-8", x), stock, atol=1e-5)
    stock = through(channels.quantizer(5), [x.real.copy()], np.float32)
    assert np.mean(np.abs(noiseless("adc:bits=5,headroom=0", x).real - stock) > 1e-5) < 1e-3


def test_phase_noise_has_the_size_and_memory_of_the_stock_blocks():
    ones, spec = np.ones(200_000, np.complex64), "phase-noise:degrees=5,alpha=0.2"
    blocks = learnphy.impairment(spec), channels.phase_noise_gen(3 * np.radians(5), 0.2)
    for y in (noiseless(spec, ones), *(through(x, [ones], np.complex64) for x in blocks)):
        degrees = np.angle(y, deg=True)
        assert degrees.std() == pytest.approx(5, rel=0.03)
        assert np.corrcoef(degrees[1:], degrees[:-1])[0, 1] == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize(
    ("spec", "is_rounded"),
    [("adc:bits=2", True), ("rapp+adc:bits=2", True), ("adc:bits=2+awgn", False)],
)
def test_where_the_noise_enters_a_chain(spec, is_rounded):
    y = learnphy.channel(spec).apply(np.ones(1000), 1, 1)[0]
    assert (len(set(y.real)) <= 4) == is_rounded


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: learnphy.channel("awgn+rapp+rayleigh"), "one noise"),
        (lambda: learnphy.channel("rapp+adx"), "did you mean adc"),
        (lambda: learnphy.impairment("rapp+awgn"), "includes noise"),
        (lambda: learnphy.any_channel("rapp"), "impairment block"),
    ],
)
def test_bad_chains(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_sim_and_send_feel_the_impairments(tmp_path, rng):
    link, chain = (
        ["--code", "nr-ldpc:k=880,qm=6", "--mod", "qam64", "--snr", 21],
        "phase-noise:degrees=1+adc",
    )
    (tmp_path / "in").write_bytes(rng.bytes(9000))
    for backoff, is_lost in ((12, False), (-6, True)):
        channel = ["--channel", f"rapp:backoff={backoff}+{chain}"]
        done = command("sim", *link, *channel, "--max-frames", 200, "--json")
        assert json.loads(done.stdout)["points"][0]["bler"] == pytest.approx(int(is_lost), abs=0.1)
        command(
            "send", "in", "-o", "out", "--air", *link, *channel, status=int(is_lost), cwd=tmp_path
        )


def test_impulses_have_their_power_and_memory_in_any_pieces():
    """A first-order autoregressive process, whose power and correlation are known."""
    channel, silence = learnphy.channel("impulses:db=10,rate=0.05,decay=4"), np.zeros(400_000, "c8")
    noise, pole = channel.before[0].apply(silence, 1), np.exp(-1 / 4)
    power = np.mean(np.abs(noise) ** 2)
    assert power == pytest.approx(0.05 * 10 / (1 - pole**2), rel=0.04)
    assert np.mean(noise[1:] * noise[:-1].conj()).real / power == pytest.approx(pole, abs=0.01)
    assert np.mean(np.abs(noise[1:] - pole * noise[:-1]) > 1e-4) == pytest.approx(0.05, rel=0.04)
    stream = channel.before[0].start(1)
    pieces = [stream(piece) for piece in np.split(silence[:5000], [1, 1, 700, 4999])]
    np.testing.assert_allclose(np.concatenate(pieces), noise[:5000], atol=1e-6)
