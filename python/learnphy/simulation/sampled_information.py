"""Mutual information estimated from samples, for channels and codes that have no formula."""

import numpy as np

from ..channels.flat import Channel
from ..core.arrays import Array, noise_var_of
from ..links import Link
from ..native import lib


def ksg(x: Array, y: Array, neighbours: int = 5) -> float:
    """Bits, by the first estimator of Kraskov, Stögbauer and Grassberger, for real x and y."""
    from scipy.spatial import KDTree
    from scipy.special import digamma

    # The estimator assumes that no two samples are equal, and a code's outputs often are.
    jitter = 1e-9 * np.random.default_rng(0).standard_normal((len(x), 2))
    joint = np.stack([x, y], 1).astype(float) + jitter
    radius = KDTree(joint).query(joint, [neighbours + 1], p=np.inf)[0][:, 0] * (1 - 1e-6)
    nats = digamma(neighbours) + digamma(len(x))
    for values in joint.T:
        ordered = np.sort(values)
        within = np.searchsorted(ordered, values + radius) - np.searchsorted(
            ordered, values - radius
        )
        nats -= digamma(np.maximum(within, 1)).mean()
    return float(nats / np.log(2))


def link_information(link: Link, channel: Channel, snr_db: float, samples: int = 100_000) -> float:
    """Between one real value that is sent and the one received, doubled to count a symbol."""
    if channel.fading:
        raise ValueError(f"the estimate needs a channel with no known gains, not {channel}")
    frames = -(-samples // (2 * link.symbols))
    x = link.transmit(lib.random_bits(1, frames * link.k).reshape(frames, -1))
    y = channel.apply(x, noise_var_of(snr_db), 2)[0]
    return 2 * ksg(x.view(np.float32).ravel(), y.view(np.float32).ravel())
