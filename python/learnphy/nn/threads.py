"""torch's thread limit and gradient mode belong to the calling thread, so each use sets them."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


@contextmanager
def one_thread() -> Iterator[None]:
    """Small networks gain nothing from more, and one thread always sums in the same order."""
    before = torch.get_num_threads()
    if before != 1:
        torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # tiny probabilities are otherwise very slow
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        if before != 1:
            torch.set_num_threads(before)


@contextmanager
def inference() -> Iterator[None]:
    with one_thread(), torch.inference_mode():
        yield


@contextmanager
def without_gradients() -> Iterator[None]:
    """For a user's module. A tensor that it cached in inference mode would spoil its training."""
    with one_thread(), torch.no_grad():
        yield


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Training from a seed, with the caller's own random state left alone."""
    with one_thread(), torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield
