"""Learning from a sounding, and over the air."""

import re
import subprocess

import numpy as np
import pytest
from air import frame_loss
from gnuradio import learnphy
from gnuradio.learnphy.modulations.fitted import FittedModulation
from gnuradio.learnphy.protocols.learning import LearningReceiver, LearningSender
from scipy import special, stats
from support import (
    COMMAND,
    EXTREMES,
    free_port,
    gaussian,
    needs_torch,
    through,
    with_noise,
    without,
)
from support import learnphy as command

RAPP = ["--channel", "rapp:p=2,backoff=3", "--snr", 19]
CODE, QAM16 = learnphy.code("nr-ldpc:qm=4"), learnphy.modulation("qam16")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_fitted_demapper_against_scipys_densities(rng, tmp_path):
    centres, shapes = 0.8 * QAM16.points + gaussian(rng, 16, 0.01), rng.normal(size=(16, 2, 2))
    spreads = shapes @ shapes.transpose(0, 2, 1) + 0.3 * np.eye(2)
    FittedModulation(QAM16.points, centres, spreads).save(tmp_path / "m", {})
    mod, y = learnphy.modulation("file:path=m.csv,demapper=neural"), gaussian(rng, 500).astype("c8")
    scores = np.array(
        [
            stats.multivariate_normal([c.real, c.imag], 0.2 * s).logpdf(y.view("f4").reshape(-1, 2))
            for c, s in zip(centres, spreads, strict=True)
        ]
    )
    ones = [np.arange(16) >> shift & 1 == 1 for shift in (3, 2, 1, 0)]
    expected = np.stack(
        [special.logsumexp(scores[x], 0) - special.logsumexp(scores[~x], 0) for x in ones], 1
    )
    np.testing.assert_allclose(mod.demap(y, 0.2), expected.ravel(), atol=2e-3)
    np.testing.assert_allclose(
        through(learnphy.torch_demapper(mod, 0.2), [y], np.float32), expected.ravel(), atol=2e-3
    )
    assert np.isfinite(mod.demap(rng.choice(EXTREMES, 200).view("c8"), 1e-12)).all()


def loss_through_the_amplifier(mod, rng, snr_db):
    link = learnphy.link("nr-ldpc:k=5280,n=6336,qm=6", mod)
    return frame_loss(link, rng, snr_db, 400, 2, backoff_db=3)


@needs_torch
def test_points_from_a_sounding_gain_on_an_amplifier_that_the_trainer_never_saw(rng):
    command("tx", "--sounding", "-o", "s.cs16", *RAPP)
    done = command("train", "gmi64", "--from-recording", "s.cs16", "--rate", "5/6")
    before, demapper, memory, points = map(
        float, re.findall(r" (\d\.\d{3})$", done.stdout, re.MULTILINE)
    )
    assert before < demapper < points and before < memory < points
    assert "nothing to gain" not in done.stdout
    learned = loss_through_the_amplifier(done.stdout.split()[-1], rng, 18.4)
    assert learned <= 1e-2 < loss_through_the_amplifier("qam64", rng, 18.4 + 1.1)


def test_a_trained_demapper_saves_a_file_that_the_usual_one_loses(rng, tmp_path):
    air = ["--channel", "rapp:backoff=0+iq-imbalance:db=1.5,degrees=10", "--snr", 26]
    command("tx", "--sounding", "-o", "s.sigmf-meta", *air)
    spec = command("train", "--from-recording", "s.sigmf-meta").stdout.split()[-1]
    (tmp_path / "in").write_bytes(data := rng.bytes(9000))
    command("tx", "in", "-o", "a.cf32", "--code", "nr-ldpc:k=880,qm=6", "--mod", "qam64", *air)
    command("rx", "a.cf32", "-o", "out", status=1)
    command("rx", "a.cf32", "-o", "out", "--mod", spec)
    assert (tmp_path / "out").read_bytes() == data


def test_plain_noise_has_nothing_to_gain_and_the_wrong_input_is_named(tmp_path):
    command("tx", "--sounding", "--mod", "qam16", "-o", "s.cs8", "--snr", 12)
    said = command("train", "--from-recording", "s.cs8", env=without("torch", tmp_path)).stdout
    assert "nothing to gain" in said and "memory was not tried" in said
    assert (
        "sounded with qam16"
        in command("train", "psk8", "--from-recording", "s.cs8", status=2).stderr
    )
    (tmp_path / "short.cs8").write_bytes((tmp_path / "s.cs8").read_bytes()[:400_000])
    assert "training needs 32" in command("train", "--from-recording", "short.cs8", status=2).stderr
    command("tx", "short.cs8", "-o", "file.cs8")
    assert "no sounding" in command("train", "--from-recording", "file.cs8", status=2).stderr


def test_a_sounding_recorded_from_a_device(tmp_path):
    device = ["--device", f"tcp://127.0.0.1:{free_port()}"]
    sender = subprocess.Popen([*COMMAND, "tx", "--sounding", *device, *map(str, RAPP)])
    command("rx", *device, "--record", 1.5, "-o", "s.sigmf-meta")
    assert sender.wait(30) == 0
    done = command("train", "--from-recording", "s.sigmf-meta", env=without("torch", tmp_path))
    assert "nothing to gain" not in done.stdout


def converse(rng, near, far, channel, loss=0.0):
    """Data flows all the while, and must all arrive. Questions and answers may not."""
    now, stale, models = 0, None, set()
    while not near.is_done:
        now += 10
        name, x = near.data(data := rng.bytes(100))
        assert far.receive(name, *with_noise(rng, channel(x), 30))[0] == data
        models.add(far.model)
        name, x = near.next_request(now)
        answer = (
            far.receive(name, *with_noise(rng, channel(x), 12))[1] if rng.random() >= loss else None
        )
        if stale:
            with pytest.raises(ValueError, match="not the expected reply"):
                near.receive(*stale, 0.1, now)
        if answer and rng.random() >= loss:
            near.receive(answer[0], *with_noise(rng, answer[1], 10), now)
        stale = answer
    return models


def limiter(x):
    return x / np.maximum(np.abs(x), 1)


def test_the_ends_learn_and_change_over_with_no_data_lost(rng):
    near, far = LearningSender(CODE, QAM16, 200), LearningReceiver(CODE, QAM16)
    models = converse(rng, near, far, limiter, loss=0.2)
    assert len(models) > 2 and far.failed == 0
    assert max(near.trials[-1][1:]) > near.trials[0][1] + 0.04 > near.trials[0][2] + 0.04


def test_a_worse_candidate_is_not_taken(rng):
    near, far = LearningSender(CODE, QAM16, 1), LearningReceiver(CODE, QAM16)
    near.candidate = rng.permutation(near.candidate)
    assert converse(rng, near, far, lambda x: x) == {0} and near.model == 0
    assert all(new < old for _, new, old in near.trials)


def test_a_receiver_that_restarts_is_brought_back(rng):
    near = LearningSender(CODE, QAM16, 25)
    converse(rng, near, LearningReceiver(CODE, QAM16), limiter)
    far, near.steps = LearningReceiver(CODE, QAM16), 50
    assert far.receive(*near.data(b"lost"), 0.01)[0] is None
    while request := near.next_request(0):
        near.receive(*far.receive(request[0], *with_noise(rng, request[1], 12))[1], 0.01, 0)
    assert far.receive(*near.data(b"back"), 0.01)[0] == b"back"


def test_learn_in_two_processes(rng):
    ports = [f"tcp://127.0.0.1:{free_port()}" for _ in range(2)]
    common = ["--device", ports[0], "--feedback-device", ports[1]]
    far = subprocess.Popen(
        [*COMMAND, "learn", "--end", "rx", *common], stderr=subprocess.PIPE, text=True
    )
    assert "after 10 steps" in command("learn", "--end", "tx", "--steps", 10, *common).stdout
    assert "and 0 failed" in far.communicate(timeout=30)[1] and far.returncode == 0
    assert "gave up" in command("learn", "--end", "tx", "--timeout", 0.5, *common, status=1).stderr


def test_learn_on_a_simulated_amplifier(rng):
    done = command("learn", "--steps", 250, *RAPP)
    learned = loss_through_the_amplifier(done.stdout.split()[-1], rng, 18.55)
    assert learned <= 1e-2 < loss_through_the_amplifier("qam64", rng, 18.55 + 0.9)
