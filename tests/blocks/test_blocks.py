import gc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, learnphy, pdu
from support import (
    answers,
    bpsk_llrs,
    gaussian,
    needs_torch,
    random_bits,
    sink_of,
    source_of,
    tag,
    through,
    wait_until,
    with_noise,
)

FECAPI_CODES = ["rsc-urc:n=960", "rsc:n=301", "nr-ldpc:k=100,n=300,qm=4"]


def noisy(code, rng, frames):
    bits = random_bits(rng, frames, code.k)
    return bits, code.encode(bits), bpsk_llrs(rng, code.encode(bits), -2)


@pytest.mark.parametrize("frames", [1, 70])
@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    ("code", "mod"),
    [
        ("rsc-urc", "ae8"),
        ("rsc-urc:n=100", "qam128"),
        ("rsc:n=61", "psk8"),
        ("uncoded:k=1", "qam16"),
    ],
)
def test_flowgraph_equals_the_numpy_link(code, mod, fading, frames, rng):
    link = learnphy.link(code, mod)
    bits = random_bits(rng, frames, link.k)
    x = link.transmit(bits)
    assert np.array_equal(through(learnphy.transmitter(code, mod), [bits], "F"), x.ravel())
    h = gaussian(rng, x.shape).astype("F") if fading else None
    y, noise_var = with_noise(rng, h * x if fading else x, 4.5)
    receiver = learnphy.receiver(code, mod, noise_var, gains=fading)
    expected = link.receive(y, noise_var, h)
    assert frames == 1 or (expected != bits).any()
    assert np.array_equal(through(receiver, [y, h] if fading else [y], "B"), expected.ravel())


def test_iterative_demapping_in_a_flowgraph(rng):
    link = learnphy.link("nr-ldpc:qm=6", "qam64", demap_rounds=3)
    y, noise_var = with_noise(rng, link.transmit(random_bits(rng, 100, link.k)), 10.3)
    receiver = learnphy.receiver("nr-ldpc:qm=6", "qam64", noise_var, demap_rounds=3)
    assert np.array_equal(through(receiver, [y], "B"), link.receive(y, noise_var).ravel())


def test_the_longest_frames_need_no_buffer_tuning(rng):
    ends = (
        learnphy.transmitter("rsc-urc:n=65536", "bpsk"),
        learnphy.receiver("rsc-urc:n=65536", "bpsk", 0.5),
    )
    bits = random_bits(rng, 3 * ends[0].link.k)
    y = with_noise(rng, through(ends[0], [bits], "F"), 3)[0]
    assert np.array_equal(through(ends[1], [y], "B"), bits)


@needs_torch
@pytest.mark.parametrize("frame_bits", [0, 100])
def test_torch_blocks_equal_offline_torch(frame_bits, rng):
    mod = learnphy.modulation("ae8-rayleigh:demapper=neural")
    bits = random_bits(rng, 1000, frame_bits or 3)
    bits[-1, -1] = 0
    x = through(learnphy.torch_mapper("ae8-rayleigh", frame_bits), [bits.ravel()[:-1]], "F")
    np.testing.assert_allclose(x, mod.map(bits).ravel(), atol=1e-5)
    h = gaussian(rng, (1000, len(x) // 1000)).astype("F")
    y, noise_var = with_noise(rng, h * x.reshape(h.shape), 8)
    llrs = through(learnphy.torch_demapper("ae8-rayleigh", noise_var, frame_bits), [y, h], "f")
    expected = mod.demap(y, noise_var, h, frame_bits=frame_bits or 3)
    np.testing.assert_allclose(llrs, expected.ravel(), atol=1e-3)


@needs_torch
def test_python_blocks_inside_a_receiver_outlive_collection_and_errors(rng):
    receiver = learnphy.receiver("rsc-urc", "ae8:demapper=neural")
    gc.collect()
    receiver._front.process = lambda *_: 1 / 0
    assert len(through(receiver, [gaussian(rng, 3200).astype("F")], "B")) == 0
    assert isinstance(receiver.error, ZeroDivisionError)


def test_a_last_partial_frame_is_padded(rng):
    code, bits = learnphy.code("rsc-urc"), random_bits(rng, 1000)
    expected = code.encode(np.pad(bits, (0, 431)).reshape(3, 477))
    assert np.array_equal(through(learnphy.encoder(code), [bits], "B"), expected.ravel())


@pytest.mark.parametrize("mod", ["ae8", "ae8:demapper=neural"])
def test_tags_stay_on_their_frames(mod, rng):
    flowgraph, sink = gr.top_block(), sink_of("B")
    source = source_of(random_bits(rng, 900 * 497), [tag(497 * i, "frame", i) for i in range(900)])
    chain = learnphy.transmitter("rsc-urc:n=1000", mod), learnphy.receiver("rsc-urc:n=1000", mod)
    flowgraph.connect(source, *chain, sink)
    flowgraph.run()
    assert [(t.offset, pmt.to_long(t.value)) for t in sink.tags()] == [
        (497 * i, i) for i in range(900)
    ]


def test_a_lone_frame_leaves_while_the_stream_stays_open(rng):
    code = learnphy.code("rsc-urc")
    _, _, llrs = noisy(code, rng, 1)

    source, decoder, sink = (
        pdu.pdu_to_tagged_stream(gr.types.float_t),
        learnphy.decoder(code),
        sink_of("B"),
    )
    flowgraph = gr.top_block()
    flowgraph.connect(source, decoder, sink)
    flowgraph.start()
    source._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(llrs[0])))
    wait_until(lambda: len(sink.data()) == code.k)
    flowgraph.stop()
    flowgraph.wait()
    expected = code.decode_with_status(llrs[0])
    assert np.array_equal(sink.data(), expected.bits)
    assert (decoder.frames(), decoder.iterations()) == (1, expected.iterations)


@pytest.mark.parametrize(
    ("spec", "make"),
    [
        ("awgn", lambda: learnphy.awgn_channel(0.3, 7)),
        ("rayleigh", lambda: learnphy.rayleigh_channel(0.3, 7)),
        ("rayleigh-block", lambda: learnphy.rayleigh_channel(0.3, 7, coherence=333)),
    ],
)
def test_channel_blocks_equal_the_numpy_channels(spec, make, rng):
    x = gaussian(rng, (300, 333)).astype("F")
    y, h = learnphy.channel(spec).apply(x, 0.3, 7)
    found = through(make(), [x], "F", "F")
    assert np.array_equal(found[0], y.ravel())
    assert np.array_equal(found[1], np.ones(x.size) if h is None else h.ravel())


def test_urc_and_bcjr_blocks(rng):
    bits = random_bits(rng, 30, 50)
    coded = through(learnphy.urc_encoder(50), [bits], "B")
    assert np.array_equal(coded, (bits.cumsum(1) % 2).ravel())
    code = learnphy.Trellis("13/13/15", 50, True)
    coded = through(learnphy.trellis_encoder("13/13/15", 50, True), [bits], "B").reshape(30, -1)
    assert np.array_equal(coded, code.encode(bits))
    llrs, prior = bpsk_llrs(rng, coded, -2), bpsk_llrs(rng, bits, -8)
    found = through(learnphy.bcjr_decoder("13/13/15", 50, True), [llrs, prior], "f", "f")
    for ours, expected in zip(found, code.extrinsic(llrs, prior), strict=True):
        assert np.array_equal(ours, expected.ravel())
    alone = through(learnphy.bcjr_decoder("13/13/15", 50, True), [llrs], "f")
    assert np.array_equal(alone, code.extrinsic(llrs)[0].ravel())


@pytest.mark.parametrize(
    "make", [learnphy.soft_demapper, pytest.param(learnphy.torch_demapper, marks=needs_torch)]
)
def test_noise_variance_changes_while_running(make):
    demapper, probe, flowgraph = make("qpsk", 1.0), blocks.probe_signal_f(), gr.top_block()
    flowgraph.connect(source_of(np.full(64, -(1 + 1j) / 2**0.5, "F"), repeat=True), demapper, probe)
    flowgraph.start()
    try:
        wait_until(lambda: probe.level() == pytest.approx(2, rel=0.1))
        demapper.set_noise_var(0.5)
        wait_until(lambda: probe.level() == pytest.approx(4, rel=0.1))
        for message in (
            pmt.intern("loud"),
            pmt.from_double(-1),
            pmt.cons(pmt.intern("n0"), pmt.from_long(2)),
        ):
            demapper.to_basic_block()._post(pmt.intern("noise_var"), message)
        wait_until(lambda: probe.level() == pytest.approx(1, rel=0.1))
        assert demapper.dropped_messages() == 2
    finally:
        flowgraph.stop()
        flowgraph.wait()


@pytest.mark.parametrize("spec", [*FECAPI_CODES, "rsc-urc:n=40000"])
def test_fecapi_stream_wrappers(spec, rng):
    code = learnphy.code(spec)
    bits, coded, llrs = noisy(code, rng, 5)
    encoder = fec.extended_encoder(learnphy.fec_encoder(spec), None, "11")
    assert np.array_equal(through(encoder, [bits], "B"), coded.ravel())
    decoder = fec.extended_decoder(learnphy.fec_decoder(spec), None)
    assert np.array_equal(through(decoder, [llrs], "B"), code.decode(llrs).ravel())


@pytest.mark.parametrize("spec", FECAPI_CODES)
def test_fecapi_tagged_wrappers(spec, rng):
    code = learnphy.code(spec)
    bits, coded, llrs = noisy(code, rng, 5)
    encoder = fec.extended_tagged_encoder(learnphy.fec_encoder(spec), "11", "length")
    tags = [tag(i * code.k, "length", code.k) for i in range(5)]
    assert np.array_equal(through(encoder, [bits], "B", tags=tags), coded.ravel())
    decoder = fec.extended_tagged_decoder(learnphy.fec_decoder(spec), lentagname="length")
    tags = [tag(i * code.n, "length", code.n) for i in range(5)]
    assert np.array_equal(through(decoder, [llrs], "B", tags=tags), code.decode(llrs).ravel())


@pytest.mark.parametrize("spec", FECAPI_CODES)
def test_fecapi_async_wrappers(spec, rng):
    code = learnphy.code(spec)
    bits, coded, llrs = noisy(code, rng, 2)
    assert np.array_equal(
        answers(fec.async_encoder(learnphy.fec_encoder(spec)), [bits])[0], coded.ravel()
    )
    decoded = answers(fec.async_decoder(learnphy.fec_decoder(spec)), [llrs])[0]
    assert np.array_equal(decoded, code.decode(llrs).ravel())


def test_fecapi_async_encoder_on_packed_bytes(rng):
    code = learnphy.code("rsc-urc:n=960,k=480")
    bits, coded, _ = noisy(code, rng, 1)
    encoder = fec.async_encoder(learnphy.fec_encoder(code), True, False, False)
    assert np.array_equal(answers(encoder, [np.packbits(bits)])[0], np.packbits(coded))


def test_bad_parameters_fail_at_construction():
    for make, cause in [
        (lambda: learnphy.soft_demapper("ae8", -0.1), "noise_var = -0.1"),
        (lambda: learnphy.mapper("ae8", -3), "frame_bits = '-3'"),
        (lambda: learnphy.rayleigh_channel(coherence=0), "coherence = '0'"),
        (lambda: learnphy.urc_encoder(0), "1 to 65536"),
        (lambda: learnphy.torch_mapper("ae8:demapper=exact"), "needs demapper=neural"),
    ]:
        with pytest.raises(ValueError, match=cause):
            make()
