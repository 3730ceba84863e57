import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.weights import read_weights
from support import COMMAND, free_port, needs_torch, random_bits, wait_until, with_noise
from support import learnphy as command

pytestmark = needs_torch


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name):
    return read_weights(f"{name}.safetensors", "turboae", "")


@pytest.mark.parametrize(
    ("family", "preset", "rate"),
    [
        ("turboae", "paper", 1 / 3),
        ("turboae-binary", "paper", 1 / 2),
        ("turboae", "gru", 1 / 3),
        ("turboae", "cnn-ae", 1 / 3),
        ("turboae-binary", "deepturbo", 1 / 3),
    ],
)
def test_each_preset_trains_and_loads_at_another_length(family, preset, rate, rng, tmp_path):
    from gnuradio.learnphy.core.progress import SILENT
    from gnuradio.learnphy.training.turboae.train import train_to_file

    options = {"preset": preset, "rate": rate, "steps": 6, "batch": 16, "snr_db": 6}
    train_to_file(f"{family}:k=10", tmp_path / "m", "", SILENT, **options)
    code = learnphy.code(f"{family}:k=24,weights=m.safetensors,decoder=neural")
    bits = random_bits(rng, 100, 24)
    x = code.encode(bits)
    assert x.shape == (100, round(12 / rate)) and np.mean(np.abs(x) ** 2) == pytest.approx(
        1, abs=0.3
    )
    np.testing.assert_allclose(code.encode(bits[5]), x[5], atol=1e-4)
    assert code.decode(*with_noise(rng, x, 6)).shape == bits.shape
    with pytest.raises(ValueError, match="Use decoder=neural"):
        learnphy.code(f"{family}:weights=m.safetensors")


def test_the_papers_encoder_has_the_papers_size():
    from gnuradio.learnphy.nn.turboae.model import TurboAE
    from gnuradio.learnphy.nn.turboae.sizes import PRESETS

    model = TurboAE(PRESETS["paper"], 100)
    sizes = [sum(x.numel() for x in part.parameters()) for part in (model.encoder, model.decoder)]
    assert sizes == pytest.approx([152_400, 2_450_000], rel=0.01)


def test_a_killed_run_resumes_to_the_same_model_and_has_learned(tmp_path):
    train = [
        "train",
        "turboae:k=10",
        "--preset",
        "cnn-ae",
        "--steps",
        "100",
        "--batch",
        "16",
        "--snr",
        "6",
    ]
    command(*train, "-o", "whole")
    eager = (
        "from gnuradio.learnphy import cli; from gnuradio.learnphy.training import session; "
        "session.SAVE_SECONDS = 0.5; cli.main()"
    )
    process = subprocess.Popen([sys.executable, "-c", eager, *train, "-o", "cut"])
    wait_until((tmp_path / "cut.checkpoint").exists)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert "other options" in command(*train, "--seed", 1, "-o", "cut", status=2).stderr
    command(*train, "-o", "cut")
    (whole, record), (resumed, _) = saved("whole"), saved("cut")
    for name, values in whole.items():
        np.testing.assert_array_equal(resumed[name], values, name)
    assert record["ber_neural"] < 0.05 and not (tmp_path / "cut.checkpoint").exists()


def test_fine_tuning_under_torchrun():
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node", "2"]
    loopback = ["--master-addr", "127.0.0.1", "--master-port", str(free_port())]
    train = ["train", "turboae:k=40", "--fine-tune", "--channel", "student-t", "--steps", "2"]
    subprocess.run(
        ["env", "GLOO_SOCKET_IFNAME=lo", *torchrun, *loopback, *COMMAND[1:], *train, "-o", "m"],
        check=True,
    )
    record = saved("m")[1]
    assert record["heavy_tails"] and record["ber_bcjr"] < 5e-3


def test_a_device_that_is_not_there_is_named():
    assert "cuda:99" in command("train", "turboae", "--device", "cuda:99", status=2).stderr


@pytest.mark.parametrize("is_from_release_1", [False, True])
def test_a_checkpoint_begun_with_no_last_elu_goes_on_without_it(is_from_release_1, tmp_path):
    from gnuradio.learnphy.core.progress import SILENT
    from gnuradio.learnphy.core.weights import write_weights
    from gnuradio.learnphy.nn.state import arrays_of
    from gnuradio.learnphy.nn.turboae.model import TurboAE
    from gnuradio.learnphy.nn.turboae.sizes import Sizes
    from gnuradio.learnphy.training.turboae.train import train_to_file

    recipe = (
        "('turboae:k=10', Sizes(streams=3, binary=False, interleaved=True, circular=False, "
        "encoder='cnn', encoder_kernels=(5, 5), encoder_width=100, decoder='cnn', "
        "decoder_layers=5, decoder_width=100, features=5, iterations=6), "
        "'awgn', 1.0, 'alternating', False, 2, 8, 0)"
    )
    if is_from_release_1:
        weights, record = arrays_of(TurboAE(Sizes(), 10), "state."), {"step": 0, "cpu_seconds": 0}
        write_weights("m.checkpoint", "checkpoint", weights, record | {"recipe": recipe})
    train_to_file("turboae:k=10", tmp_path / "m", "", SILENT, preset="paper", steps=2, batch=8)
    tensors, record = saved("m")
    assert ("last_elu" in record["sizes"]) == ("padded_tables" in tensors) != is_from_release_1
