"""A user's models in every block, and what becomes of their exceptions."""

import gc

import numpy as np
import own_models as own
import pytest
from gnuradio import blocks, fec, gr, learnphy
from support import (
    answers,
    bpsk_llrs,
    gaussian,
    log_of,
    needs_torch,
    pdus_in,
    random_bits,
    through,
    through_tagged,
    wait_until,
    with_noise,
)

LINKS = [
    pytest.param(lambda: (own.Hamming(), own.ring()), id="code and points"),
    pytest.param(lambda: (own.Qpsk(), None), id="symbol code"),
    pytest.param(lambda: ("rsc:n=96", own.demapped()), id="demapper"),
    pytest.param(
        lambda: tuple(f"python:file={own.__file__},name={x}" for x in ("Hamming", "demapped")),
        id="file",
    ),
    pytest.param(
        lambda: (learnphy.torch_code(*own.qpsk_networks(7), 7), ""), id="torch", marks=needs_torch
    ),
]


@pytest.mark.parametrize("parts", LINKS)
def test_the_link_blocks_equal_the_link(parts, rng):
    link = learnphy.link(*parts())
    bits, h = random_bits(rng, 500, link.k), gaussian(rng, (500, link.symbols)).astype("F")
    x = through(learnphy.transmitter(*parts()), [bits], "F")
    np.testing.assert_allclose(x, link.transmit(bits).ravel(), atol=1e-6)
    y, noise_var = with_noise(rng, h * x.reshape(h.shape), 8)
    decoded = through(learnphy.receiver(*parts(), noise_var, gains=True), [y, h], "B")
    assert (decoded != link.receive(y, noise_var, h).ravel()).sum() <= 1
    blind = through(learnphy.receiver(*parts(), "auto"), [with_noise(rng, 3 * x, 20)[0]], "B")
    assert (blind == bits.ravel()).all()


@pytest.mark.parametrize("modem", ["burst", "ofdm"])
@pytest.mark.parametrize("parts", LINKS)
def test_the_modems_carry_them(parts, modem):
    near, far = (getattr(learnphy, f"{modem}_{x}")(*parts()) for x in ("transmitter", "receiver"))
    flowgraph, store = gr.top_block(), blocks.message_debug()
    flowgraph.connect(near, learnphy.awgn_channel(1e-4), far)
    flowgraph.msg_connect(far, "out", store, "store")
    flowgraph.start()
    near.send(b"my own"), near.close()
    wait_until(store.num_messages)
    flowgraph.stop(), flowgraph.wait()
    assert [data.tobytes() for _, data in pdus_in(store)] == [b"my own"]


@pytest.mark.parametrize("parts", LINKS)
def test_the_packet_blocks_carry_them(parts, rng):
    packet = rng.integers(0, 256, 100, np.uint8)
    (x,) = answers(learnphy.packet_encoder(*parts()), [packet])
    (heard,) = answers(learnphy.packet_decoder(*parts()), [with_noise(rng, x, 25)[0]])
    assert (heard == packet).all()


def test_the_separate_blocks(rng):
    model, bits = own.Hamming(), random_bits(rng, 300, 4)
    words = through(learnphy.encoder(model), [bits], "B")
    assert (words == model.encode(bits).ravel()).all()
    llrs, decoder = bpsk_llrs(rng, words, 0), learnphy.decoder(model, scale=-2)
    assert (through(decoder, [-llrs], "B") == model.decode(llrs.reshape(-1, 7)).ravel()).all()
    assert (decoder.frames(), decoder.iterations(), decoder.unconverged_frames()) == (300, 300, 0)
    packets = through_tagged(learnphy.encoder(model, length_tag="len"), [bits[0], bits[1, :3]], "B")
    assert list(map(len, packets)) == [7, 7]

    spec, y = f"python:file={own.__file__},name=", gaussian(rng, 400).astype("F")
    exact = learnphy.modulation("qpsk")
    for make in (learnphy.soft_demapper, learnphy.torch_demapper):
        llrs = through(make(spec + "demapped", 0.3), [y], "f")
        np.testing.assert_allclose(llrs, exact.demap(y, 0.3), atol=1e-3)
    for make, given in (
        (learnphy.mapper, exact.points),
        (learnphy.torch_mapper, own.demapped()),
        (learnphy.symbol_encoder, own.Qpsk()),
        (learnphy.torch_encoder, spec + "Qpsk"),
    ):
        np.testing.assert_allclose(through(make(given), [bits], "F"), exact.map(bits.ravel()), 1e-6)
    for make in (learnphy.symbol_decoder, learnphy.torch_decoder):
        assert (through(make(own.Qpsk()), [y], "B") == (exact.demap(y, 1) > 0)).all()


def test_a_code_in_the_stock_wrappers(rng):
    model, bits = own.Repetition(), random_bits(rng, 50, 8)
    encoder = fec.encoder(learnphy.fec_encoder(own.Repetition()), 1, 1)
    decoder = fec.decoder(learnphy.fec_decoder(own.Repetition()), 4, 1)
    gc.collect()
    words = through(encoder, [bits], "B")
    assert (words == model.encode(bits).ravel()).all()
    assert (through(decoder, [bpsk_llrs(rng, words, 10)], "B") == bits.ravel()).all()
    packets = [rng.integers(0, 256, size, np.uint8) for size in (1, 40)]
    coded = answers(fec.async_encoder(learnphy.fec_encoder(model), True, False, False), packets)
    llrs = [bpsk_llrs(rng, np.unpackbits(x), 10) for x in coded]
    decoded = answers(fec.async_decoder(learnphy.fec_decoder(model), True, False), llrs)
    assert list(map(list, decoded)) == list(map(list, packets))


def test_a_channel_gets_frames_and_loses_no_symbol():
    x = np.ones(200_003, np.complex64)
    y, h = through(learnphy.any_channel(own.Fading(), 0.1, 1, frame_symbols=10), [x], "F", "F")
    assert len(y) == len(h) == len(x) and (y - h).var() == pytest.approx(0.1, rel=0.02)
    gains = h[:-3].reshape(-1, 10)
    assert (gains == gains[:, :1]).all() and len(set(gains[:, 0])) == len(gains)
    y, h = through(learnphy.any_channel(own.Noisier(), 0.1), [x], "F", "F")
    assert (h == 1).all() and y.var() == pytest.approx(0.2, rel=0.02)


def test_the_learning_and_feedback_blocks_take_them():
    assert learnphy.llr_quantiser(own.ring(4)).thresholds == pytest.approx(
        learnphy.llr_quantiser(learnphy.modulation(own.ring(4))).thresholds
    )
    sender, receiver = learnphy.feedback_pair("aic:k=8", own.demapped(), 10, own.Noisier())
    assert sender.advance(receiver.receive(sender.start([1] * 8), 0.1)) is None
    assert sender.delivered and receiver.finish().all()
    learnphy.learning_encoder(own.Repetition(), own.ring())
    learnphy.learning_decoder(own.Repetition(), own.ring())


def test_an_exception_shows_its_line_and_hangs_nothing():
    log = log_of("""
        import own_models as own

        class Quitter(own.Hamming):
            def decode(self, llrs):
                return sys.exit(3) if np.ptp(np.abs(llrs)) else super().decode(llrs)

        rng = np.random.default_rng(0)
        for model in (own.Fragile(), Quitter()):
            flowgraph, receiver = gr.top_block(), learnphy.receiver(model, "qpsk")
            endless = source_of(gaussian(rng, 400).astype("F"), repeat=True)
            flowgraph.connect(endless, receiver, blocks.null_sink(1))
            flowgraph.run()
            print("stream:", type(receiver.error).__name__)

        decoder = fec.decoder(learnphy.fec_decoder(own.Fragile()), 4, 1)
        print("wrapper:", through(decoder, [rng.normal(size=14).astype("f4")], "B"))

        far, flowgraph = learnphy.burst_receiver(own.Fragile(), "qpsk"), gr.top_block()
        samples = learnphy.modulate(learnphy.link(own.Hamming(), "qpsk"), [b"a", b"b"])
        flowgraph.connect(source_of(with_noise(rng, samples, 30)[0]), far)
        flowgraph.run()
        print("messages:", type(far.error).__name__)
    """)
    for line in ("stream: Trouble", "stream: RuntimeError", "SystemExit: 3", "messages: Trouble"):
        assert line in log
    assert "wrapper: [0 0 0 0 0 0 0 0]" in log and log.count("raise Trouble(") == 3
