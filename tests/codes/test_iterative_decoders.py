"""What the turbo and RSC-URC decoders share: their three rules, and two layouts of the lanes."""

from functools import cache

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.native import lib
from support import EXTREMES, bpsk_llrs, frame_errors, random_bits

#: For each rule: what becomes of a channel LLR, and of an extrinsic one.
RULES = {
    "exact": (lambda x: x.clip(-25, 25),) * 2,
    "max-log": (lambda x: x, lambda x: 0.75 * x),
    "fixed-point": (
        lambda x: np.round(4 * x).clip(-47, 47),
        lambda x: np.floor(0.75 * x + 0.5).clip(-63, 63),
    ),
}


def byte(x):
    return np.clip(x, -128, 127)


def byte_bcjr(feedback, parity, terminated, inputs, outputs):
    """Max-log-MAP on saturating bytes. Returns the extrinsic LLRs of the inputs and the outputs."""
    memory = feedback.bit_length() - 1
    states, steps = 1 << memory, inputs.shape[1]
    # A branch is the shift register's contents, with the newest bit highest.
    register = np.arange(2 * states)
    start, end = register % states, register // 2
    x, y = (
        np.array([(r & p).bit_count() % 2 for r in range(2 * states)]) for p in (feedback, parity)
    )
    gamma = byte(inputs[..., None] * x + outputs[..., None] * y)

    def recursion(first, order, source, target):
        metrics = [np.tile(first, (len(inputs), 1))]
        for step in order:
            paths = byte(metrics[-1][:, source] + gamma[:, step])
            best = paths[:, np.argsort(target)].reshape(-1, states, 2).max(2)
            metrics.append(byte(best - best.max(1, keepdims=True)))
        return np.stack(metrics[:-1], 1)

    state_0 = np.where(np.arange(states) == 0, 0, -128)
    alpha = recursion(state_0, range(steps), start, end)
    beta = recursion(state_0 * terminated, range(steps)[::-1], end, start)[:, ::-1]
    both = byte(alpha[..., start] + beta[..., end])
    results = []
    for bit, other, llrs in ((x, y, outputs), (y, x, inputs)):
        paths = byte(both + llrs[..., None] * other)
        results.append(byte(paths[..., bit == 1].max(2) - paths[..., bit == 0].max(2)))
    return results


def plain_bcjr(rule, feedback, parity, terminated, inputs, outputs):
    """The same for any rule. Those on floats get the scalar log-BCJR in double precision."""
    if rule == "fixed-point":
        return byte_bcjr(feedback, parity, terminated, inputs, outputs)
    k = inputs.shape[1] - (feedback.bit_length() - 1) * terminated
    part = learnphy.Trellis(f"{feedback:o}/{feedback:o}/{parity:o}", k, terminated, rule)
    pairs = np.stack([inputs, outputs], 2)
    extrinsic = part._decoder.decode(pairs, None, True)[1].reshape(pairs.shape)
    return extrinsic[..., 0], extrinsic[..., 1]


def turbo_posterior(code, llrs, rule, iterations):
    k, (quantise, scale) = code.k, RULES[rule]
    polynomials = (0o13, 0o15) if code.n == 3 * k + 12 else (7, 5)
    orders = np.arange(k), lib.s_random(k, 3)[0]  # LTE has no interleaver of the lengths used
    body, tails = np.split(quantise(llrs), [3 * k], 1)
    systematic, news = body[:, ::3], np.zeros((len(llrs), k))
    for index in [0, 1] * iterations:
        order, tail, known = orders[index], np.split(tails, 2, 1)[index], systematic + news
        inputs = np.hstack([known[:, order], tail[:, ::2]])
        outputs = np.hstack([body[:, 1 + index :: 3], tail[:, 1::2]])
        news[:, order] = scale(plain_bcjr(rule, *polynomials, True, inputs, outputs)[0][:, :k])
    return known + news


def rsc_urc_posterior(code, llrs, rule, iterations):
    quantise, scale = RULES[rule]
    inner, channel = code.kernel.inner_order(), np.argsort(code.kernel.channel_order())
    received = quantise(llrs)[:, channel]
    prior, to_outer = np.zeros(llrs.shape), np.zeros((len(llrs), 2 * code.k + 6))
    for _ in range(iterations):
        to_outer[:, inner] = scale(plain_bcjr(rule, 3, 2, False, prior, received)[0])
        extrinsic = plain_bcjr(rule, 0o13, 0o15, True, to_outer[:, ::2], to_outer[:, 1::2])
        prior = scale(np.stack(extrinsic, 2).reshape(to_outer.shape))[:, inner]
    return (extrinsic[0] + to_outer[:, ::2])[:, : code.k]


@cache
def worked_example(spec, rule, snr_db, gain=1):
    """A spec with 3 iterations, LLRs that it cannot fully correct, and the a-posteriori LLRs."""
    spec, rng = f"{spec},iters=3,stop_early=no,decoder={rule}", np.random.default_rng(1)
    code = learnphy.code(spec)
    bits = random_bits(rng, 67, code.k)
    llrs = gain * bpsk_llrs(rng, code.encode(bits), snr_db)
    posterior = (turbo_posterior if "turbo" in spec else rsc_urc_posterior)(code, llrs, rule, 3)
    assert ((posterior > 0) != bits).sum() > 50
    return spec, llrs, posterior


EXAMPLES = [
    ("turbo-lte:k=333", -5),
    ("turbo-757:k=170", -5),
    ("rsc-urc:n=481", -2),
    ("rsc-urc:n=300,k=200", -1),
]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("spec", "snr_db"), EXAMPLES)
def test_batches_and_lone_frames_decide_as_the_plain_bcjr_does(spec, snr_db, rule, simd):
    spec, llrs, posterior = worked_example(spec, rule, snr_db)
    code, clear = learnphy.code(spec), (np.abs(posterior) > 5e-3) | (rule == "fixed-point")
    for decoded in (code.decode(llrs), np.array([code.decode(frame) for frame in llrs[:20]])):
        assert not ((decoded != (posterior > 0)[: len(decoded)]) & clear[: len(decoded)]).any()


@pytest.mark.parametrize(("spec", "snr_db"), EXAMPLES)
def test_fixed_point_metrics_saturate_and_do_not_wrap_around(spec, snr_db, simd):
    """Nearly every LLR is at the limit, and a fifth of them are wrong."""
    spec, llrs, posterior = worked_example(spec, "fixed-point", snr_db, 100)
    assert np.array_equal(learnphy.code(spec).decode(llrs), posterior > 0)


def assert_same_alone(code, llrs, frames):
    together = code.decode_with_status(llrs)
    for frame in frames:
        alone = code.decode_with_status(llrs[frame])
        assert np.array_equal(alone.bits, together.bits[frame])
        assert alone.iterations == together.iterations[frame]
        assert alone.converged == together.converged[frame]
    return together


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("spec", "snr_db"),
    [
        ("turbo-lte:k=1024", -4.4),
        ("turbo-757:k=101", -4.5),
        ("rsc-urc:n=960", -1.6),
        ("rsc-urc:n=400,k=360", 4),
    ],
)
def test_a_frame_does_not_depend_on_its_neighbours(spec, snr_db, rule, simd, rng):
    """Where a frame does not converge, iterating turns the least difference into other bits."""
    code = learnphy.code(spec, decoder=rule, iters=24)
    llrs = bpsk_llrs(rng, code.encode(random_bits(rng, 70, code.k)), snr_db)
    llrs[0] = rng.choice(EXTREMES, code.n)
    llrs[4, rng.random(code.n) < 0.6] = 0
    llrs[2] *= 100
    assert 0 < assert_same_alone(code, llrs, range(0, 70, 2)).converged.sum() < 67


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("k", [6000, 40000])
def test_long_frames_whose_recursions_never_forget(k, rule, rng):
    """With no parity, the state depends on every earlier bit. Half of the frames are so."""
    code = learnphy.code("turbo-lte:interleaver=random,iters=2", k=k, decoder=rule)
    bits = random_bits(rng, 32, k)
    codewords = code.encode(bits)
    llrs = bpsk_llrs(rng, codewords, -4)
    llrs[1::2] = 0
    llrs[1::2, : 3 * k : 3] = 40.0 * bits[1::2] - 20
    together = assert_same_alone(code, llrs, [0, 1, 30, 31])
    assert np.array_equal(together.bits[1::2], bits[1::2])
    assert 0 < np.mean(together.bits[::2] != bits[::2]) < 0.1


@pytest.mark.parametrize(
    ("spec", "mod", "snr_db"), [("turbo-lte:k=1024", "qpsk", -1.25), ("rsc-urc:n=960", "ae8", 4.9)]
)
def test_fixed_point_is_within_two_tenths_of_a_decibel(spec, mod, snr_db):
    exact = frame_errors(learnphy.link(spec, mod), snr_db, 4000)
    fixed = learnphy.link(f"{spec},decoder=fixed-point", mod)
    assert 100 < frame_errors(fixed, snr_db + 0.2, 4000) < exact


def test_fixed_point_is_refused_where_it_is_not_offered():
    with pytest.raises(ValueError, match="exact, max-log"):
        learnphy.code("rsc:decoder=fixed-point")
    with pytest.raises(ValueError, match="cannot give the exact rule"):
        lib.rsc_urc(960, 0, 4, True, lib.soft_rule.exact, True)
