"""A user's channel behind our adapter."""

from types import SimpleNamespace

import numpy as np
import own_models as own
import pytest
from gnuradio import learnphy
from support import gaussian, needs_torch, printed


def test_it_gets_frames_and_its_gains_are_broadcast(rng):
    x = gaussian(rng, (2, 3, 50)).astype(np.complex64)
    y, h = learnphy.channel(own.Fading()).apply(x, 0.2, 2**40)
    theirs, gains = own.Fading().apply(x.reshape(6, 50), 0.2, 2**40)
    np.testing.assert_allclose(y.reshape(6, 50), theirs, atol=1e-6)
    np.testing.assert_allclose(h.reshape(6, 50), np.tile(gains, 50), atol=1e-6)
    assert y.dtype == h.dtype == np.complex64


def test_a_generator_with_short_seeds_in_a_chain():
    spec = f"rapp:backoff=0,p=20+python:file={own.__file__},name=Noisier,db=10"
    y, h = learnphy.channel(spec).apply(np.full((4, 5000), 3.0), 0.01, 2**63)
    assert h is None and y.mean() == pytest.approx(1, abs=0.01)
    assert y.var() == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda y: y, r"must return \(y, h\)"),
        (lambda y: (y.ravel(), None), "wrong shape"),
        (lambda y: (y, y[:, 0]), r"wrong shape \[3\]: h"),
        (lambda y: (y.real, None), "must be complex"),
        (lambda y: (y * np.nan, None), "NaN"),
    ],
)
def test_a_mistake_is_named(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        learnphy.channel(SimpleNamespace(apply=lambda *x: change(own.Fading().apply(*x)[0])))


@pytest.mark.parametrize(("seed", "complaint"), [(None, "the same seed"), (0, "two seeds")])
def test_a_channel_that_ignores_its_seed_is_warned_of(seed, complaint):
    with pytest.warns(match=complaint):
        learnphy.channel(SimpleNamespace(apply=lambda x, n0, _: own.Fading().apply(x, n0, seed)))


@needs_torch
def test_a_module_needs_an_apply_of_its_own():
    import torch

    class Noise(torch.nn.Module):
        def apply(self, x, noise_var, seed):
            generator = torch.Generator().manual_seed(seed)
            return x + noise_var**0.5 * torch.randn(
                x.shape, dtype=x.dtype, generator=generator
            ), None

    y = learnphy.channel(Noise()).apply(np.zeros((2, 9000)), 0.5, 1)[0]
    assert y.var() == pytest.approx(0.5, rel=0.05)
    with pytest.raises(ValueError, match=r"apply\(x, noise_var, seed\)"):
        learnphy.channel(torch.nn.Identity())


def test_it_takes_the_place_of_the_noise_on_the_simulated_air():
    spec = f"python:file={own.__file__},name="
    words = ["--link", f"{spec}Qpsk", "--channel", f"{spec}Noisier,db=3", "--snr", 10]
    (point,) = printed("measure", *words, "--attenuate", 0)["results"][0]["points"]
    assert point["snr_db"] == pytest.approx(7, abs=0.3)


def test_and_in_a_sweep_through_the_modem():
    words = ["sim", "--air", "--link", "uncoded+qpsk", "--min-errors", 300]
    noisier = f"python:file={own.__file__},name=Noisier,db=3"
    (theirs,) = printed(*words, "--channel", noisier, "--snr", 7)["points"]
    (ours,) = printed(*words, "--snr", 4)["points"]
    assert theirs["ber"] == pytest.approx(ours["ber"], rel=0.1)
