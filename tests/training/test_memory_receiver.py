"""The receiver that sees neighbouring symbols."""

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.weights import read_weights, write_weights
from gnuradio.learnphy.modulations import with_memory
from gnuradio.learnphy.modulations.with_memory import MemoryModulation
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.simulation.air_bench import AirExperiment
from numpy.lib.stride_tricks import sliding_window_view
from support import gaussian
from support import learnphy as command

torch = pytest.importorskip("torch")


@pytest.fixture
def receiver(rng):
    tensors = {name: rng.normal(0, 0.2, shape) for name, shape in with_memory.SHAPES.items()}
    more = {"noise_range": np.array([0.01, 0.04]), "compression": rng.normal(0, 0.01, (2, 2))}
    return MemoryModulation(learnphy.modulation("qam16").points, tensors | more), tensors


def test_the_pilots_are_put_back_where_the_modulator_has_them(rng):
    payload = gaussian(rng, 100)
    with_pilots = lib.insert_pilots(payload)
    samples = lib.burst_modulator(2, 0.1).modulate([0] * 9, payload)
    pilots = np.arange(24, 100, 25)
    np.testing.assert_allclose(np.delete(with_pilots, pilots), payload, atol=1e-6)
    # At its peak the pulse is 1.1, and its neighbours add a little.
    np.testing.assert_allclose(
        samples[2 * (6 + 448 + pilots)] / 0.11, with_pilots[pilots], atol=0.4
    )


def test_the_kernel_is_the_network_that_was_trained(simd, receiver, rng):
    from gnuradio.learnphy.nn.equaliser_network import EqualiserNetwork

    (mod, tensors), y = receiver, gaussian(rng, 203).astype(np.complex64)
    network = EqualiserNetwork(with_memory.REACH, with_memory.BRANCHES, with_memory.HIDDEN)
    network.load_state_dict({name: torch.tensor(x) for name, x in tensors.items()})
    windows = sliding_window_view(np.pad(lib.insert_pilots(y), 5), 11)
    windows = np.delete(windows, slice(24, None, 25), 0)
    with torch.no_grad():
        parts = torch.tensor(windows.real), torch.tensor(windows.imag), torch.ones(len(y))
        real, imag, variance = (x.numpy() for x in network(*parts))
    symbols, precisions = mod.equalise(y, 0.5)
    np.testing.assert_allclose(symbols, real + 1j * imag, atol=1e-3)
    np.testing.assert_allclose(precisions, np.exp(-variance), rtol=1e-3)
    np.testing.assert_allclose(
        mod.starting_at(30).equalise(y[30:], 0.5)[0][5:], symbols[35:], atol=1e-4
    )


def test_a_symbol_that_is_lost_is_erased_and_spoils_no_other(receiver, rng):
    y, h = gaussian(rng, 60), np.ones(60)
    y[7], y[20], h[40] = np.nan, 1e30, 0
    llrs = receiver[0].demap(y, 0.02, h).reshape(60, 4)
    assert np.isfinite(llrs).all() and list(np.flatnonzero(~llrs.any(1))) == [7, 20, 40]


def test_it_is_saved_whole_and_a_damaged_file_is_refused(receiver, tmp_path, rng):
    receiver[0].save(tmp_path / "a", {})
    spec, y = f"qam16:demapper=neural,weights={tmp_path}/a.safetensors", gaussian(rng, 50)
    expected = receiver[0].demap(y, 0.02)
    np.testing.assert_allclose(learnphy.modulation(spec).demap(y, 0.02), expected, 1e-3, 1e-3)
    tensors, record = read_weights(tmp_path / "a.safetensors", "modulation", "")
    tensors["first"] = tensors["first"][1:]
    write_weights(tmp_path / "a.safetensors", "modulation", tensors, record)
    with pytest.raises(ValueError, match="equaliser is damaged"):
        learnphy.modulation(spec)


def test_256_points_cross_a_real_amplifier(reference, tmp_path):
    data = reference / "amplifiers/DPA_200MHz/train"
    channel = f"amplifier:input={data}_input.csv,output={data}_output.csv,backoff=4"
    air = "--mod", "qam256", "--channel", channel, "--snr", 28
    command("tx", "--sounding", "-o", tmp_path / "s.cs16", *air)
    done = command("train", "--from-recording", "s.cs16", "--rate", "5/6", cwd=tmp_path)
    assert "memory does best" in done.stdout
    learned = done.stdout.split()[-1].replace("weights=", f"weights={tmp_path}/")
    errors = [
        AirExperiment("nr-ldpc:k=5280,n=6336,qm=8", mod, channel).bench().run(24.5, 0, 50)
        for mod in (learned, "qam256")
    ]
    assert errors[0]["frame_errors"] <= 5 and errors[1]["frame_errors"] >= 25
