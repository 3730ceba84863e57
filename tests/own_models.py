"""Models as a user writes them. This file also serves the tests as a `python:` spec's."""

import numpy as np

MESSAGES = np.unpackbits(np.arange(16, dtype=np.uint8)[:, None], 1)[:, 4:]
PARITY = [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]


class Hamming:
    k, n = 4, 7

    def encode(self, bits):
        return np.hstack([bits, bits @ PARITY % 2])

    def decode(self, llrs):
        return MESSAGES[np.argmax(llrs @ Hamming().encode(MESSAGES).T, 1)]


class Repetition:
    def __init__(self, K=8, times=3):
        self.k, self.n, self.times = K, K * times, times

    def encode(self, bits):
        return np.tile(bits, self.times)

    def decode(self, llrs):
        return llrs.reshape(len(llrs), self.times, self.k).sum(1) > 0


class Qpsk:
    """The same signal and decisions as uncoded:k=8 with qpsk."""

    k, symbols = 8, 4

    def encode(self, bits):
        return (1 - 2.0 * bits).view(complex) / np.sqrt(2)

    def decode(self, y, noise_var, h):
        return (y if h is None else y * h.conj()).view(np.float32) < 0


class Fading:
    """A Rayleigh gain for each frame."""

    def apply(self, x, noise_var, seed):
        rng = np.random.default_rng(seed)
        h, noise = (rng.normal(size=(*s, 2)) @ [1, 1j] for s in ((len(x), 1), x.shape))
        return (h * x + np.sqrt(noise_var) * noise) / np.sqrt(2), h / np.sqrt(2)


class Noisier:
    def __init__(self, db=3):
        self.factor = 10 ** (db / 10)

    def apply(self, x, noise_var, seed):
        noise = np.random.RandomState(seed).normal(size=(*x.shape, 2)) @ [1, 1j]
        return x + np.sqrt(self.factor * noise_var / 2) * noise, None


def qpsk_llrs(rows):
    return -np.sqrt(8) * rows[:, :2] / rows[:, 2:]


def ring(size=8):
    return np.exp(2j * np.pi * np.arange(size) / size)


def demapped():
    from gnuradio import learnphy

    return learnphy.modulation("qpsk", demapper=qpsk_llrs)


class Trouble(ValueError):
    pass


class Fragile(Hamming):
    """It passes the probe, whose LLRs are all of one size."""

    def decode(self, llrs):
        if np.ptp(np.abs(llrs)):
            raise Trouble("these are noisy")
        return super().decode(llrs)


def qpsk_networks(k=4):
    """Networks that send and receive each bit as QPSK does."""
    import torch

    encoder, decoder = torch.nn.Linear(k, k), torch.nn.Linear(k, k, bias=False)
    encoder.weight.data, decoder.weight.data = -2 * torch.eye(k), -3 * torch.eye(k)
    encoder.bias.data.fill_(1)
    return encoder, decoder
