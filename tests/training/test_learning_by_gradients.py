"""The parts that learn a TurboAE from random weights, against brute force and theory."""

import itertools

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.progress import SILENT
from gnuradio.learnphy.core.weights import read_weights
from scipy.linalg import hadamard
from scipy.stats import norm

torch = pytest.importorskip("torch")
from gnuradio.learnphy.nn.turboae import bcjr  # noqa: E402
from gnuradio.learnphy.training import session  # noqa: E402
from gnuradio.learnphy.training.soap import Soap  # noqa: E402
from gnuradio.learnphy.training.turboae import by_gradients, distillation, table_loss  # noqa: E402
from gnuradio.learnphy.training.turboae.train import train_to_file  # noqa: E402

PARITIES = torch.tensor(hadamard(32)).float()


def test_the_teacher_is_the_exact_posterior(rng):
    """On 14 bits. A few priors are strong, so that the warm-up forgets where the circle starts."""
    k, tables = 14, torch.tensor(rng.normal(size=(2, 8))).float()
    values, prior = torch.tensor(rng.normal(size=(1, k, 2))).float(), torch.zeros(1, k)
    prior[0] = torch.tensor([15, -15, *rng.normal(size=k - 2)])
    likelihoods = bcjr.branch_likelihoods(tables, values, torch.ones_like(values), False)
    llrs, branches = bcjr.soft_outputs(likelihoods, prior)

    messages = torch.tensor(list(itertools.product((0, 1), repeat=k)))
    windows = bcjr.windows(messages, 3)
    scores = -(values - tables.T[windows]).square().sum((1, 2)) / 2 + messages.float() @ prior[0]
    posterior = scores.double().softmax(0)
    exact = torch.einsum("m,mkb->kb", posterior, torch.nn.functional.one_hot(windows, 8).double())
    np.testing.assert_allclose(branches[0], exact, atol=1e-4)
    np.testing.assert_allclose((llrs + prior)[0].sigmoid(), exact[:, 1::2].sum(1), atol=1e-4)


def test_the_error_floor_of_parities_is_their_union_bound():
    """A bit changes 4 + 3 and 5 outputs. Two adjacent bits change 2 + 4, or 2, in one component."""
    tables, snr = PARITIES[[0b1111, 0b1011, 0b11111]], 10**0.2

    def q(distance):
        return norm.sf((distance * snr) ** 0.5)

    assert table_loss.error_floor(tables, 2) == pytest.approx(q(12), rel=0.01)
    pairs = 2 * (q(6 + 2 * 5) + q(2 * 7 + 2))
    assert table_loss.error_floor(tables, 2, [1]) == pytest.approx(q(12) + pairs, rel=0.01)
    # Half of the first and of the last stream is sent.
    halves = (q(2 + 3 + 2) + q(2 + 3 + 3)) / 2
    assert table_loss.error_floor(tables, 2, (), True) == pytest.approx(halves, rel=0.01)
    assert table_loss.roughness(tables) == pytest.approx(16 + 8 + 32)


def test_soap_solves_an_ill_conditioned_problem_that_adam_does_not(rng):
    mixing = np.linalg.qr(rng.normal(size=(12, 12)))[0] * np.logspace(0, -1.5, 12)
    x = torch.tensor(rng.normal(size=(400, 64, 12)) @ mixing.T).float()
    truth, errors = torch.tensor(rng.normal(size=(4, 12))).float(), []
    for optimiser_of in (Soap, torch.optim.Adam):
        weights = torch.zeros(4, 12, requires_grad=True)
        optimiser = optimiser_of([weights], 0.1)
        for index, batch in enumerate(x):
            optimiser.zero_grad()
            (batch @ (weights - truth).T).square().mean().backward()
            optimiser.param_groups[0]["lr"] = 0.2 * (1 - index / len(x))
            optimiser.step()
        errors.append(float((weights.detach() - truth).norm() / truth.norm()))
    assert errors[0] < 0.005 and errors[1] > 0.05


def test_soap_takes_no_giant_step_when_a_basis_changes(rng):
    """Gradients of very different sizes, as from units that are seldom active."""
    weights = torch.zeros(8, 8, requires_grad=True)
    optimiser, largest = Soap([weights], 1), 0
    for _ in range(400):
        sizes = np.outer(*np.exp(-rng.exponential(10 * np.arange(1, 9), (2, 8))))
        weights.grad = torch.tensor(sizes * rng.normal(size=(8, 8))).float()
        before = weights.detach().clone()
        optimiser.step()
        largest = max(largest, float((weights.detach() - before).norm()))
    assert 1 < largest <= 8


@pytest.fixture
def small_steps(monkeypatch, tmp_path):
    monkeypatch.setattr(distillation, "_BITS_PER_PASS", 320)
    monkeypatch.setattr(distillation, "_BATCHES", 2)
    monkeypatch.setattr(by_gradients, "_CURVE_POINTS", 2)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("small_steps")
def test_it_learns_and_a_broken_run_ends_as_an_unbroken_one(tmp_path, monkeypatch):
    class Breaks:
        def update(self, stage, done, total):
            if "decoder" in stage and done == 5:
                raise KeyboardInterrupt

    def train(name, progress=SILENT):
        options = {"preset": "learned", "rate": 0.5, "steps": 12, "snr_db": 6}
        return train_to_file("turboae:k=16", tmp_path / name, "", progress, **options)

    curves = train("whole")["learning_curves"]
    assert all(curves[part][-1][1] < curves[part][0][1] * 0.7 for part in ("encoder", "decoder"))
    monkeypatch.setattr(session, "SAVE_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        train("cut", Breaks())
    assert train("cut")["learning_curves"] == curves
    whole, resumed = (read_weights(f"{x}.safetensors", "turboae", "")[0] for x in ("whole", "cut"))
    for name, values in whole.items():
        np.testing.assert_array_equal(resumed[name], values, name)
    assert learnphy.code("turboae:k=51,weights=cut.safetensors").n == 102


@pytest.mark.usefixtures("small_steps")
def test_fine_tuning_for_a_channel_keeps_the_signal(tmp_path, rng):
    options = {"fine_tune": True, "channel": "impulses", "steps": 2}
    train_to_file("turboae:k=16,model=learned", tmp_path / "m", "", SILENT, **options)
    tuned, shipped = (
        learnphy.code(f"turboae:{x}") for x in ("weights=m.safetensors", "model=learned")
    )
    bits = rng.integers(0, 2, (9, 100), np.uint8)
    np.testing.assert_allclose(tuned.encode(bits), shipped.encode(bits), atol=1e-4)


def test_a_schedule_for_another_preset_is_refused(tmp_path):
    with pytest.raises(ValueError, match="for the learned preset only"):
        train_to_file("turboae", tmp_path / "m", "", SILENT, schedule="gradients")
