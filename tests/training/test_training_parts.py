"""The parts for a user's own training loop, against the simulator and against calculus."""

import numpy as np
import own_models as own
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.modulations.information import gmi
from support import gaussian, random_bits

torch = pytest.importorskip("torch")


@pytest.mark.parametrize("name", ["bpsk", "psk8", "gmi64"])
def test_exact_llrs_are_the_kernels_and_their_loss_gives_the_gmi(name, rng):
    mod, noise_var = learnphy.modulation(name), learnphy.noise_var_of(6)
    bits = random_bits(rng, 4, 5000, mod.bits_per_symbol)
    y, h = learnphy.channel("rayleigh").apply(mod.map(bits.reshape(4, -1)), noise_var, 1)
    llrs = learnphy.exact_llrs(torch.tensor(y), mod.points, noise_var, torch.tensor(h))
    np.testing.assert_allclose(llrs.flatten(1), mod.demap(y, noise_var, h), rtol=1e-3, atol=1e-2)
    measured = mod.bits_per_symbol - float(learnphy.gmi_loss(llrs, bits))
    assert measured == pytest.approx(gmi(mod, 6, True), abs=0.05)


def test_the_gradients_of_exact_llrs(rng):
    y, points, h = (torch.tensor(gaussian(rng, n), requires_grad=True) for n in (3, 4, 3))
    noise_var = torch.tensor([0.5, 1, 2], dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(learnphy.exact_llrs, (y, points, noise_var, h))


def test_a_channel_has_the_simulators_values_and_its_own_gradient(rng):
    def by_hand(x, h):
        bent = x / (1 + (x.abs() / 10**0.1) ** 4) ** 0.25
        return h * (bent.real * 10**0.05 * np.exp(0.1j * np.pi) + 1j * bent.imag)

    sent, weights = (torch.tensor(gaussian(rng, (5, 40)), dtype=torch.complex64) for _ in "xw")
    for spec, formula in (
        ("rayleigh-block", lambda x, h: h * x),
        ("rapp:backoff=2+iq-imbalance:db=1,degrees=18+rayleigh+adc:bits=4", by_hand),
        (own.Fading(), lambda x, h: h * x),
    ):
        x = sent.clone().requires_grad_()
        y, h = learnphy.differentiable_channel(spec)(x, 0.1, seed=4)
        assert (y.detach().numpy() == learnphy.channel(spec).apply(sent.numpy(), 0.1, 4)[0]).all()
        got, expected = (
            torch.autograd.grad((out * weights).real.sum(), x)[0] for out in (y, formula(x, h))
        )
        np.testing.assert_allclose(got, expected, atol=2e-3)


def test_reals_meet_what_a_torch_codes_decoder_meets():
    torch.manual_seed(0)
    x = torch.randn(20000, 7, requires_grad=True)
    y, h = learnphy.differentiable_channel()(x, 0.3)
    assert h is None and float((y - x).detach().var()) == pytest.approx(0.3, rel=0.03)
    y, h = learnphy.differentiable_channel("rayleigh")(x, 0.3)
    assert float(((y - x) * h).detach().var()) == pytest.approx(0.3, rel=0.03)
    np.testing.assert_allclose(torch.autograd.grad(y.sum(), x)[0], 1, atol=1e-4)


def test_a_channel_with_memory_is_refused():
    class Echo(own.Noisier):
        def apply(self, x, noise_var, seed):
            return super().apply(x + np.roll(x, 1, 1) / 2, noise_var, seed)

    with pytest.raises(ValueError, match="has memory"):
        learnphy.differentiable_channel(Echo())


@pytest.mark.filterwarnings("error")
def test_an_average_power_holds_in_training_and_passes_the_probe():
    torch.manual_seed(0)
    encoder = torch.nn.Sequential(torch.nn.Linear(4, 7), learnphy.power_constraint("average"))
    for _ in range(20):
        x = encoder(torch.randint(2, (4000, 4)).float()).detach()
        assert float(x.square().mean()) == pytest.approx(1, abs=1e-4)
    energies = np.abs(learnphy.torch_code(encoder, lambda y: y[:, :4], 4).encode(own.MESSAGES)) ** 2
    assert energies.sum(1).mean() == pytest.approx(3.5, rel=0.01) and energies.sum(1).std() > 0.3


def test_the_parts_train_points_that_beat_gray_qam():
    gray, noise_var = learnphy.modulation("qam8"), learnphy.noise_var_of(5)
    torch.manual_seed(0)
    free = torch.tensor(gray.points, requires_grad=True)
    constraint, channel = learnphy.power_constraint(), learnphy.differentiable_channel()
    optimiser, labels = torch.optim.Adam([free], 0.02), torch.arange(1024) % 8
    for _ in range(120):
        points = constraint(free)
        llrs = learnphy.exact_llrs(channel(points[labels], noise_var)[0], points, noise_var)
        optimiser.zero_grad()
        learnphy.gmi_loss(llrs, own.MESSAGES[labels, 1:]).backward()
        optimiser.step()
    assert gmi(learnphy.modulation(free), 5) > gmi(gray, 5) + 0.02
