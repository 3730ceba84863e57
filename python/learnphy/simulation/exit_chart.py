"""EXIT curves of the demapper, the URC and the RSC, and a real decoder's path between them.

The method is from ten Brink, "Convergence behavior of iteratively decoded parallel concatenated
codes" (2001).
"""

from typing import Any

import numpy as np

from .. import registry
from ..channels.flat import Channel
from ..codes.trellis import Trellis
from ..core.arrays import Array, noise_var_of
from ..core.errors import printable
from ..modulations.base import Modulation
from ..modulations.information import bit_uncertainty

_PRIORS = np.linspace(0, 1, 21)
#: The trajectory ends once an iteration adds less mutual information than this, in bits.
_LEAST_PROGRESS = 2e-4


def _information(llrs: Array, bits: Array) -> float:
    """Mutual information between bits and their LLRs, which must be true ones."""
    return max(0.0, 1 - float(bit_uncertainty(llrs, bits).mean()))


def _gaussian_priors(bits: Array, information: float, rng: np.random.Generator) -> Array:
    """Consistent Gaussian LLRs of this mutual information, by inverting ten Brink's J function."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    sigmas = np.linspace(0, 12, 600)[:, None]
    equivocation = (
        bit_uncertainty(sigmas**2 / 2 + sigmas * nodes, np.ones(1)) @ weights / weights.sum()
    )
    sigma = np.interp(information, 1 - equivocation, sigmas[:, 0])
    return sigma**2 * (bits - 0.5) + sigma * rng.standard_normal(bits.shape)


def exit_chart(
    mod: Modulation, channel: Channel, snr_db: float, n: int, frames: int, seed: int
) -> dict[str, Any]:
    if n % 2:
        raise ValueError(
            f"n = {n} is odd: the chart is for the unpunctured code, so n must be even"
        )
    code = registry.binary_code("rsc-urc", n=n)
    inner_order, channel_order = code.kernel.inner_order(), code.kernel.channel_order()
    rsc, urc = Trellis("13/13/15", code.k, terminated=True), Trellis("3/2", n)
    rng, noise_var = np.random.default_rng(seed), noise_var_of(snr_db)

    message = rng.integers(0, 2, (frames, code.k), np.uint8)
    outer_bits, sent = rsc.encode(message), code.encode(message)
    inner_bits = outer_bits[:, inner_order]
    y, h = channel.apply(mod.map(sent), noise_var, seed)
    from_channel = mod.demap(y, noise_var, h, frame_bits=n)[:, np.argsort(channel_order)]

    def curve(bits: Array, extrinsic: Any) -> list[float]:
        return [_information(extrinsic(_gaussian_priors(bits, i, rng)), bits) for i in _PRIORS]

    def demap(prior: Array) -> Array:
        # A network takes no prior, so its curve is flat.
        known = None if mod.demapper == "neural" else prior
        return mod.demap(y, noise_var, h, prior=known, frame_bits=n)

    trajectory, prior, known = [[0.0, 0.0]], np.zeros((frames, n)), 0.0
    for _ in range(64):
        to_outer = urc.extrinsic(from_channel, prior)[0]
        trajectory.append([known, _information(to_outer, inner_bits)])
        prior = rsc.extrinsic(to_outer[:, np.argsort(inner_order)])[1][:, inner_order]
        before, known = known, _information(prior, inner_bits)
        trajectory.append([known, trajectory[-1][1]])
        if known - before < _LEAST_PROGRESS:
            break

    return {
        "label": f"{mod}, {channel}, {snr_db:g} dB, n = {n}",
        "prior": _PRIORS.tolist(),
        "demapper": curve(sent, demap),
        "urc": curve(inner_bits, lambda llrs: urc.extrinsic(from_channel, llrs)[0]),
        "rsc": curve(outer_bits, lambda llrs: rsc.extrinsic(llrs)[1]),
        "trajectory": trajectory,
    }


def draw_exit_chart(axes: Any, chart: dict[str, Any]) -> None:
    axes.plot(chart["prior"], chart["demapper"], "--", label="demapper alone")
    axes.plot(chart["prior"], chart["urc"], label="demapper and URC")
    axes.plot(chart["rsc"], chart["prior"], label="RSC (axes swapped)")
    axes.plot(*np.transpose(chart["trajectory"]), "k", linewidth=0.8, label="measured trajectory")
    axes.set(xlabel="Information into the inner decoder (bits)", xlim=(0, 1), ylim=(0, 1))
    axes.set(ylabel="Information out of the inner decoder (bits)", title=printable(chart["label"]))
    axes.legend(loc="lower right")
