"""The compiled neural demappers, against the torch networks that they were trained as."""

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.weights import MODELS, read_weights, write_weights
from support import gaussian, needs_torch, through, with_noise


def shipped_networks():
    for name in learnphy.registry.MODULATIONS.families:
        path = MODELS / f"{name}.safetensors"
        if path.exists() and read_weights(path, "modulation", "")[1]["system"] != "fitted":
            yield name


def check_against_torch(name, rng):
    mod = learnphy.modulation(name, demapper="neural")
    h = gaussian(rng, (2, 101)).astype("F")
    for snr_db, gains in ((-3, h), (12, None), (25, h)):
        y, noise_var = with_noise(
            rng, rng.choice(mod.points, h.shape) * (1 if gains is None else h), snr_db
        )
        expected = mod.for_torch_blocks().demap(y, noise_var, gains)
        close = 1e-4 * np.abs(expected).max()
        np.testing.assert_allclose(mod.demap(y, noise_var, gains), expected, atol=close)


@needs_torch
def test_every_shipped_network_gives_torchs_llrs(rng):
    names = list(shipped_networks())
    assert {"ae8", "gmi64", "gmi256", "qam256"} < set(names)
    for name in names:
        check_against_torch(name, rng)


@needs_torch
@pytest.mark.parametrize("name", ["bpsk", "ae8", "gmi16", "gmi64"])
def test_every_target_gives_torchs_llrs(name, simd, rng):
    check_against_torch(name, rng)


@pytest.mark.parametrize("name", ["ae8", "gmi16"])
def test_a_symbol_does_not_depend_on_its_neighbours(name, simd, rng):
    mod, y = learnphy.modulation(name, demapper="neural"), gaussian(rng, 200).astype("F")
    y[[3, 77]] = np.nan, np.inf
    together = mod.demap(y, 0.2).reshape(200, -1)
    assert not together[[3, 77]].any() and together[4].all()
    assert np.array_equal(mod.demap(y[45:52], 0.2), together[45:52].ravel())
    assert np.array_equal(through(learnphy.soft_demapper(mod, 0.2), [y], "f"), together.ravel())


@needs_torch
def test_the_torch_block_runs_torch(monkeypatch, rng):
    from gnuradio.learnphy.nn.networks import EqualisedDemapper

    monkeypatch.setattr(EqualisedDemapper, "forward", lambda _, y, snr, x: snr.expand(-1, 3))
    llrs = through(learnphy.torch_demapper("ae8", 0.25), [gaussian(rng, 10).astype("F")], "f")
    assert list(llrs) == [4] * 30


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("0.weight", np.zeros((16, 128), "f4"), "do not fit"),
        ("1.running_mean", None, "do not fit"),
        ("9.bias", np.zeros(4, "f4"), "do not fit"),
        ("1.running_var", -np.ones(128, "f4"), "out of range"),
    ],
)
def test_weights_that_do_not_fit_are_refused(name, value, cause, tmp_path):
    tensors, _ = read_weights(MODELS / "gmi16.safetensors", "modulation", "")
    tensors[f"demapper.layers.{name}"] = value
    kept = {key: x for key, x in tensors.items() if x is not None}
    write_weights(tmp_path / "w.safetensors", "modulation", kept, {"system": "gmi"})
    with pytest.raises(ValueError, match=f"w.safetensors.*{cause}"):
        learnphy.modulation("gmi16:demapper=neural", weights=tmp_path / "w.safetensors")
