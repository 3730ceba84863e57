import copy
import shutil

import numpy as np
import pytest
from gnuradio import learnphy as phy
from gnuradio.learnphy.core.arrays import label_bits
from gnuradio.learnphy.core.progress import SILENT
from gnuradio.learnphy.core.weights import MODELS, read_weights
from gnuradio.learnphy.modulations.information import gmi, papr
from gnuradio.learnphy.registry import MODULATIONS
from support import learnphy, needs_torch

pytestmark = needs_torch


def trained(folder, *arguments):
    learnphy("train", *arguments, "-o", "mine", cwd=folder)
    return phy.modulation("file", path=folder / "mine.csv", demapper="neural")


def test_a_seed_gives_one_model_which_beats_gray(tmp_path):
    mod = trained(tmp_path, "ae8", "--snr", 5, "--steps", 600)
    assert gmi(mod, 5) > gmi(phy.modulation("psk8"), 5) + 0.03
    again = trained(tmp_path, "ae8", "--snr", 5, "--steps", 600)
    assert np.array_equal(again.demap(mod.points, 0.3), mod.demap(mod.points, 0.3))


def test_the_networks_alone_learn_a_constellation(tmp_path):
    mod = trained(tmp_path, "ae4", "--snr", 5, "--steps", 800, "--no-search")
    assert gmi(mod, 5) > gmi(phy.modulation("qpsk"), 5) - 0.05


@pytest.mark.parametrize("loss", ["gmi", "bce"])
def test_the_gmi_papers_two_stages_learn_from_random_weights(loss, tmp_path):
    mod = trained(tmp_path, "gmi4", "--rate", "1/2", "--steps", 400, "--no-search", "--loss", loss)
    assert gmi(mod, 1.5) > gmi(phy.modulation("qpsk"), 1.5) - 0.08


def test_the_papr_term_lowers_the_peak(tmp_path):
    mod = trained(tmp_path, "ae8", "--snr", 5, "--steps", 50, "--papr-weight", 0.3)
    assert papr(mod.points) < 1.2 < papr(phy.modulation("ae8").points)


@pytest.mark.parametrize(
    "name", [name for name in MODULATIONS.families if name not in ("file", "python")]
)
def test_a_shipped_demapper_is_within_a_tenth_of_a_decibel_over_a_range(name):
    record = read_weights(MODELS / f"{name}.safetensors", "modulation", "")[1]
    assert {"command", "seed", "cpu_seconds", "gmi"} <= set(record)
    exact, neural = phy.modulation(name), phy.modulation(name, demapper="neural")
    fading = record["channel"] == "rayleigh"
    assert gmi(exact, record["snr_db"], fading) == pytest.approx(record["gmi"], abs=1e-3)
    bits = label_bits(exact.bits_per_symbol)
    np.testing.assert_allclose(neural.map_with_network(bits)[:, 0], exact.points, atol=1e-4)
    for snr_db in record["snr_db"] + np.array([-6, 0, 4]):
        assert gmi(neural, snr_db + 0.1, fading) > gmi(exact, snr_db, fading)


@pytest.mark.parametrize("bits", range(1, 11))
@pytest.mark.parametrize("system", ["ae", "gmi"])
def test_a_solved_mapper_does_not_rest_on_rounding(system, bits):
    import torch
    from gnuradio.learnphy.nn.networks import SYSTEMS, normalised
    from gnuradio.learnphy.nn.threads import seeded

    for is_dead in (False, True)[: 1 + (bits < 7)]:
        with seeded(bits), torch.no_grad():
            mapper, points = SYSTEMS[system][0](bits), torch.randn(2**bits, 2)
            mapper.layers[0].weight.mul_(not is_dead)
            mapper.imitate(points := normalised(points - points.mean(0)))
            for network in (mapper, copy.deepcopy(mapper).double()):
                np.testing.assert_allclose(network(), points, atol=1e-4)


def test_wrong_weights_say_how_to_get_the_right_ones(tmp_path):
    points, weights = shutil.copy(MODELS / "ae8.csv", tmp_path), tmp_path / "ae8.safetensors"
    for data, cause in [
        (None, "no such weights file"),
        ((MODELS / "ae8.safetensors").read_bytes()[:-9], "damaged"),
        ((MODELS / "psk8.safetensors").read_bytes(), "other points"),
    ]:
        if data:
            weights.write_bytes(data)
        with pytest.raises(ValueError, match=f"{cause}.*learnphy train"):
            phy.modulation("file", path=points, demapper="neural")


@pytest.mark.parametrize(
    ("model", "choices", "flag"),
    [
        ("qam16", {"papr_weight": 0.1}, "--papr-weight"),
        ("qam16", {"loss": "gmi"}, "--loss"),
        ("qam16", {"search": False}, "--no-search"),
        ("qam16", {"preset": "small", "steps": 5}, "--steps"),
        ("turboae", {"batch": 8}, "--batch"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(model, choices, flag, tmp_path):
    from gnuradio.learnphy.training.constellations import train_to_files
    from gnuradio.learnphy.training.turboae.train import train_to_file

    train = train_to_file if model == "turboae" else train_to_files
    with pytest.raises(ValueError, match=flag):
        train(model, tmp_path / "mine", "", SILENT, **choices)
