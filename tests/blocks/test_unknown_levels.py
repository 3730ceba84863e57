"""Soft values of unknown scale, and symbols of unknown gain and noise variance."""

import numpy as np
import pytest
from gnuradio import blocks, fec, gr, learnphy
from support import (
    EXTREMES,
    bpsk_llrs,
    gaussian,
    log_of,
    needs_torch,
    random_bits,
    through,
    with_noise,
)


def lost(found, bits):
    return (found.reshape(bits.shape) != bits).any(1).sum()


@pytest.mark.parametrize(
    ("code", "mod", "snr", "fades"),
    [
        ("nr-ldpc", "qpsk", 1.2, False),
        ("nr-ldpc:qm=6", "gmi64", 10.2, False),
        ("nr-ldpc:qm=4", "qam16", 8.4, True),
        ("turbo-lte:k=256", "bpsk", -4.1, False),
        ("turboae", None, -0.5, False),
    ],
)
def test_an_estimate_costs_under_015_db(code, mod, snr, fades, rng):
    link = learnphy.link(code, mod)
    bits = random_bits(rng, 600, link.k)
    h = gaussian(rng, (600, link.symbols)).astype("F") if fades else None
    x = link.transmit(bits) * (h if fades else 1)
    y, noise_var = with_noise(rng, x, snr)
    worse = 10 ** (0.15 / 10)
    limit = lost(link.receive(x + (y - x) * worse**0.5, noise_var * worse, h), bits)
    assert 30 < limit < 400

    receiver = learnphy.receiver(link, None, "auto", gains=fades)
    assert lost(through(receiver, [40 * y, 40 * h] if fades else [40 * y], "B"), bits) < limit
    assert receiver.gain() == pytest.approx(1 if fades else 40, rel=0.05)
    assert receiver.noise_var() == pytest.approx(noise_var * (1600 if fades else 1), rel=0.2)
    if mod:
        levels = 10 ** rng.uniform(-4, 4, (600, 1))
        soft = (levels * link.modulation.demap(y, noise_var, h)).astype("f4")
        assert lost(through(learnphy.decoder(link.code, "auto"), [soft], "B"), bits) < limit


@pytest.mark.parametrize(
    ("code", "mod", "rounds"),
    [
        ("nr-ldpc", "qam16", 1),
        ("nr-ldpc", "qam16", 2),
        ("turboae", None, 1),
        ("nr-ldpc", "ae16:demapper=neural", 1),
        pytest.param("gaussian:decoder=neural", None, 1, marks=needs_torch),
    ],
)
def test_the_estimate_follows_a_step_and_survives_bad_samples(code, mod, rounds, rng):
    link = learnphy.link(code, mod, demap_rounds=rounds)
    frames = 20_000 // link.symbols
    bits = random_bits(rng, 2 * frames, link.k)
    x = link.transmit(bits)
    y = np.vstack(
        [300 * with_noise(rng, x[:frames], 20)[0], 0.01 * with_noise(rng, x[frames:], 9)[0]]
    )
    y[3, : len(EXTREMES)] = EXTREMES
    receiver = learnphy.receiver(link, None, "auto")
    assert lost(through(receiver, [y], "B"), bits) <= 0.04 * len(bits)
    assert receiver.gain() == pytest.approx(0.01, rel=0.03)
    assert receiver.noise_var() == pytest.approx(10**-0.9, rel=0.2)
    receiver.set_noise_var(0.5)
    assert (receiver.gain(), receiver.noise_var()) == (1, 0.5)


def test_the_stock_ber_curve_sees_the_codes_true_strength():
    def errors(scale):
        spec, points = "nr-ldpc", np.array([-0.5])
        flowgraph = gr.top_block()
        curve = fec.bercurve_generator(
            [learnphy.fec_encoder(spec)], [learnphy.fec_decoder(spec, scale)], points, 0, "none"
        )
        sinks = [blocks.vector_sink_b(), blocks.vector_sink_b()]
        for port, sink in enumerate(sinks):
            flowgraph.connect((curve, port), blocks.head(1, 6600), sink)
        flowgraph.run()
        return np.count_nonzero(np.subtract(*(sink.data() for sink in sinks)))

    assert errors("auto") < 10 and errors(1) > 1000


def test_a_number_multiplies_the_soft_values(rng):
    code = learnphy.code("rsc-urc")
    llrs = bpsk_llrs(rng, code.encode(random_bits(rng, 20, code.k)), -2)
    found = through(learnphy.decoder(code, scale=-8), [llrs / -8], "B")
    assert np.array_equal(found, code.decode(llrs).ravel())


def test_only_what_is_plainly_not_llrs_is_warned_of_and_only_once():
    output = log_of("""
        rng, code = np.random.default_rng(1), learnphy.code("nr-ldpc:iters=5")
        bits = code.encode(random_bits(rng, 600, code.k))
        points = learnphy.modulation("qam64")
        cases = {f"bpsk{snr}": bpsk_llrs(rng, bits, snr) for snr in (-20, -8, -3, 0, 20)}
        for snr in (0, 9, 30):
            cases[f"qam{snr}"] = points.demap(*with_noise(rng, points.map(bits), snr))
        cases |= {"idle": 0 * bits, "symbols": bpsk_llrs(rng, bits, 0) / 4, "bits": bits}
        cases["huge"] = 500 * bpsk_llrs(rng, bits, -4)
        for name, soft in cases.items():
            print("case", name, flush=True)
            through(learnphy.decoder(code), [soft.astype("f4")], "B")
    """)
    counts = {x.split()[0]: x.count("not true LLRs") for x in output.split("case ")[1:]}
    assert {name: x for name, x in counts.items() if x} == {"symbols": 1, "bits": 1, "huge": 1}


def test_bad_levels_are_refused():
    for make, cause in [
        (lambda: learnphy.fec_decoder("rsc", 0), "scale = 0"),
        (lambda: learnphy.decoder("rsc", np.nan), "scale = nan"),
        (lambda: learnphy.decoder("rsc", "blind"), "neither a number"),
        (lambda: learnphy.soft_demapper("qpsk", "blind"), "neither a number"),
    ]:
        with pytest.raises(ValueError, match=cause):
            make()
