"""A user's codes and networks behind our adapters, and the mistakes that the probe names."""

import threading
import time
import traceback

import numpy as np
import own_models as own
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.protocols.link_names import code_name
from support import EXTREMES, bpsk_llrs, gaussian, needs_torch, random_bits, with_noise


def altered(model, **methods):
    """`model` with a function applied to what each named method returns."""
    for name, change in methods.items():
        method = getattr(model, name)
        setattr(model, name, lambda *x, f=method, g=change: g(f(*x)))
    return model


def test_a_binary_code_takes_any_leading_axes_and_extreme_llrs(rng):
    code, bits = learnphy.code(own.Hamming()), random_bits(rng, 3, 5, 4)
    words = code.encode(bits)
    assert words.dtype == np.uint8 and (words[1] == own.Hamming().encode(bits[1])).all()
    llrs = bpsk_llrs(rng, words, 0)
    assert (code.decode(llrs)[2] == own.Hamming().decode(llrs[2])).all()
    assert code.decode_with_status(llrs).converged.shape == (3, 5)
    assert (code.decode(np.where(words, np.inf, -np.inf)) == bits).all()
    assert code.decode(EXTREMES[:7]).shape == (4,) and code.encode(bits[0, :0]).shape == (0, 7)


def test_a_symbol_code_gets_the_gains_and_decides_as_ours(rng):
    theirs, ours = learnphy.link(own.Qpsk()), learnphy.link("uncoded:k=8", "qpsk")
    bits, h = random_bits(rng, 200, 8), gaussian(rng, (200, 1))
    np.testing.assert_allclose(theirs.transmit(bits), ours.transmit(bits), atol=1e-6)
    y, noise_var = with_noise(rng, h * ours.transmit(bits), 3)
    assert (theirs.receive(y, noise_var, h) == ours.receive(y, noise_var, h)).all()


def test_a_model_may_spoil_its_input_and_reuse_its_output(rng):
    class Untidy(own.Hamming):
        buffer = np.zeros((100, 7), np.uint8)

        def encode(self, bits):
            self.buffer[: len(bits)] = super().encode(bits)
            bits[:] = 0
            return self.buffer[: len(bits)]

    code, bits = learnphy.code(Untidy()), random_bits(rng, 2, 50, 4)
    first, _ = map(code.encode, bits)
    assert bits.any() and (first == own.Hamming().encode(bits[0])).all()


def test_threads_take_turns_at_one_object(rng):
    class Scratch(own.Hamming):
        def decode(self, llrs):
            self.llrs = llrs
            time.sleep(0.002)
            return super().decode(self.llrs)

    model, bits, decoded = Scratch(), random_bits(rng, 4, 30, 4), {}
    codes = [learnphy.code(model) for _ in bits]

    def work(i):
        decoded[i] = codes[i].decode(2.0 * model.encode(bits[i]) - 1)

    threads = [threading.Thread(target=work, args=(i,)) for i in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert all((decoded[i] == bits[i]).all() for i in range(4))


class PapersSign(own.Repetition):
    def decode(self, llrs):
        return super().decode(-llrs)


class EvenParity:
    """The complement of a word is no word, so with the wrong sign half of the bits are right."""

    k, n = 4, 5

    def encode(self, bits):
        return np.hstack([bits, bits.sum(1, keepdims=True) % 2])

    def decode(self, llrs):
        return own.MESSAGES[np.argmin(llrs @ self.encode(own.MESSAGES).T, 1)]


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (own.Hamming, "is a class"),
        (np.zeros(3), "has no k, n, encode, decode"),
        (altered(own.Hamming(), encode=np.transpose), r"Hamming.encode .* wrong shape \[7, 16\]"),
        (altered(own.Hamming(), decode=np.squeeze), r"Hamming.decode .* wrong shape \[4\]"),
        (altered(own.Hamming(), encode=lambda x: 1 - 2 * x), "each 0 or 1"),
        (altered(own.Hamming(), encode=lambda x: x + 0j), "dtype complex128"),
        (altered(own.Hamming(), decode=lambda x: None), "returned NoneType"),
        (altered(own.Hamming(), decode=lambda x: (x, len(x))), "returned tuple"),
        (altered(own.Hamming(), decode=lambda x: x * np.nan), "NaN"),
        (altered(own.Hamming(), encode=lambda x: x ^ x[:1]), "depends on the rest of its batch"),
        (PapersSign(), "inverted LLR sign"),
        (EvenParity(), "inverted LLR sign"),
        (altered(own.Qpsk(), encode=lambda x: x * 2**0.5), r"mean power of 2, .* \+3.01 dB"),
        (altered(own.Qpsk(), encode=lambda x: x * 0), "mean power of 0"),
        (altered(own.Qpsk(), encode=lambda x: x * np.nan), "NaN"),
        (altered(own.Qpsk(), encode=lambda x: x - x.mean(0)), "depends on the rest of its batch"),
        (altered(own.Qpsk(), encode=lambda x: x * 1j ** np.random.rand()), "must not be random"),
        (altered(own.Qpsk(), decode=np.logical_not), "inverts every bit"),
    ],
)
def test_a_mistake_is_named(model, complaint):
    with pytest.raises(ValueError, match=complaint):
        learnphy.code(model)


def test_a_small_error_in_power_warns_and_a_random_spread_does_not(recwarn):
    class Pam:
        k, symbols = 16, 1

        def encode(self, bits):
            return (bits.sum(1, keepdims=True) - 8.0) / 2

        def decode(self, y, noise_var, h):
            return np.zeros((len(y), 16))

    learnphy.code(Pam())
    assert not recwarn
    with pytest.warns(match="mean power of 1.03"):
        learnphy.code(altered(own.Qpsk(), encode=lambda x: x * 1.03**0.5))


def test_a_users_exception_passes_unchanged(rng):
    with pytest.raises(own.Trouble) as caught:
        learnphy.link(own.Fragile(), "qpsk").receive(gaussian(rng, (2, 4)), 1)
    assert 'raise Trouble("these are noisy")' in "".join(traceback.format_tb(caught.tb))


@needs_torch
class TestTorch:
    @pytest.mark.parametrize("k", [1, 4, 7, 33])
    def test_reals_are_paired_and_equalised(self, k, rng):
        encoder, decoder = own.qpsk_networks(k)
        code, seen = learnphy.torch_code(encoder, decoder, k), []
        decoder.register_forward_pre_hook(lambda _, x: seen.append(x[0].numpy().copy()))
        bits, h = random_bits(rng, 9000, k), gaussian(rng, (9000, code.symbols))
        reals = np.pad(1 - 2.0 * bits, [(0, 0), (0, k % 2)])
        x = code.encode(bits)
        np.testing.assert_allclose(x, reals.view(complex) / np.sqrt(2), atol=1e-6)
        assert (code.decode(h * x, 0.1, h) == bits).all() and 1 < len(seen) < 20
        np.testing.assert_allclose(np.concatenate(seen), reals[:, :k], atol=1e-4)
        code.decode(np.full_like(x[:1], np.nan), 0.1), code.decode(x[:1], 0.1, 0)
        assert not seen[-1].any() and not seen[-2].any()

    def test_it_runs_for_evaluation_and_leaves_the_module_as_it_was(self, rng):
        import torch

        encoder, decoder = own.qpsk_networks()
        noisy = torch.nn.Sequential(encoder, torch.nn.Dropout()).double()
        modes = []
        noisy.register_forward_hook(lambda *x: modes.append(torch.is_grad_enabled()))
        code, bits = learnphy.torch_code(noisy, decoder.bfloat16(), 4), random_bits(rng, 99, 4)
        assert (code.decode(code.encode(bits), 0.1) == bits).all()
        assert modes and not any(modes) and noisy[1].training and torch.is_grad_enabled()

    def test_inputs_go_to_the_modules_device(self):
        import torch

        class Elsewhere(torch.nn.Module):
            def __init__(self):
                super().__init__()
                self.layer = torch.nn.Linear(4, 4, device="meta")

            def forward(self, values):
                assert self.layer(values).is_meta and values.is_meta
                return torch.ones(values.shape)

        assert learnphy.torch_code(Elsewhere(), Elsewhere(), 4).n == 4

    def test_a_module_that_is_a_binary_code_gets_tensors(self, rng):
        import torch

        class Twice(torch.nn.Module):
            k, n = 3, 6

            def encode(self, bits):
                return bits.repeat(1, 2)

            def decode(self, llrs):
                return llrs.view(-1, 2, 3).sum(1) > 0

        link, bits = learnphy.link(Twice(), "qam8"), random_bits(rng, 50, 3)
        assert (link.receive(link.transmit(bits), 0.1) == bits).all()

    @pytest.mark.parametrize(
        ("sending", "receiving", "complaint"),
        [
            (lambda x: x / 2**0.5, None, "mean power of 0.5"),
            (lambda x: (x + 0.2) / (x + 0.2).square().mean().sqrt(), None, "rest of its batch"),
            (lambda x: (x - x.mean()) / x.std(), None, "rest of its batch|NaN"),
            (lambda x: x[..., None], None, r"wrong shape \[3, 4, 1\]"),
            (lambda x: x + 0j, None, "dtype complex64"),
            (lambda x: x.sqrt(), None, "NaN"),
            (None, lambda x: -x, "inverted LLR sign"),
            (None, lambda x: x.sigmoid(), "probabilities"),
            (None, lambda x: x.repeat(1, 4), r"wrong shape \[1, 16\]"),
        ],
    )
    def test_a_mistake_is_named(self, sending, receiving, complaint):
        parts = [
            lambda x, f=f, g=g: g(f(x)) if g else f(x)
            for f, g in zip(own.qpsk_networks(), (sending, receiving), strict=True)
        ]
        with pytest.raises(ValueError, match=complaint):
            learnphy.torch_code(*parts, 4)

    def test_untrained_networks_pass_and_differ_on_the_air(self):
        import torch

        def untrained(seed, nudge=0.0):
            torch.manual_seed(seed)
            encoder = torch.nn.Sequential(torch.nn.Linear(4, 7), learnphy.power_constraint())
            encoder[0].weight.data += nudge * torch.randn(7, 4)
            return code_name(learnphy.torch_code(encoder, torch.nn.Linear(7, 4), 4))

        names = list(map(untrained, range(20)))
        assert len(set(names)) == 20
        assert names == [untrained(seed, 1e-6) for seed in range(20)]
