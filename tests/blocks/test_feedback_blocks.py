import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, learnphy
from support import bpsk_llrs, random_bits, through, wait_until, with_noise


def pdu(values):
    return pmt.cons(pmt.make_dict(), pmt.to_pmt(values))


def stored(sink):
    return [pmt.to_python(pmt.cdr(sink.get_message(i))) for i in range(sink.num_messages())]


class Noise(gr.basic_block):
    def __init__(self, rng, snr_db):
        super().__init__("noise", None, None)
        self.rng, self.snr_db = rng, snr_db
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message):
        y = with_noise(self.rng, pmt.to_python(pmt.cdr(message)), self.snr_db)[0]
        self.message_port_pub(pmt.intern("out"), pdu(y))


@pytest.mark.parametrize("code", ["aic:k=54,levels=2", "harq:k=54"])
def test_a_loop_of_blocks_delivers_every_message(code, rng):
    sender, receiver = learnphy.feedback_sender(code), learnphy.feedback_receiver(code, "qpsk", 1)
    flowgraph, noise, sink = gr.top_block(), Noise(rng, 1), blocks.message_debug()
    flowgraph.msg_connect(sender, "out", noise, "in")
    flowgraph.msg_connect(noise, "out", receiver, "in")
    flowgraph.msg_connect(receiver, "feedback", sender, "feedback")
    flowgraph.msg_connect(sender, "verdict", receiver, "verdict")
    flowgraph.msg_connect(receiver, "out", sink, "store")
    messages = random_bits(rng, 40, 54)
    flowgraph.start()
    try:
        sender._post(pmt.intern("feedback"), pmt.intern("nonsense"))
        for bits in (messages[0, :9], *messages):
            sender._post(pmt.intern("in"), pdu(bits))
        wait_until(lambda: sink.num_messages() == len(messages))
    finally:
        flowgraph.stop()
        flowgraph.wait()
    np.testing.assert_array_equal(stored(sink), messages)
    assert sender.dropped_messages() == 2


@pytest.mark.parametrize("coder", ["huffman", "arithmetic"])
def test_the_parts_mend_hard_decisions(coder, rng):
    bits, model = random_bits(rng, 5000), ("qpsk", 3, 4, True)
    llrs, quantiser = bpsk_llrs(rng, bits, 0), learnphy.llr_quantiser(*model)
    levels = through(quantiser, [llrs], np.uint8)
    expected = np.sign(llrs) * np.searchsorted(quantiser.thresholds, np.abs(llrs), "right")
    np.testing.assert_array_equal(levels.view(np.int8), expected)

    encoder, decoder = (
        learnphy.source_encoder(*model, coder),
        learnphy.source_decoder(*model, coder),
    )
    flowgraph, compressed, mended = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    flowgraph.msg_connect(encoder, "out", decoder, "in")
    flowgraph.msg_connect(encoder, "out", compressed, "store")
    flowgraph.msg_connect(decoder, "out", mended, "store")
    flowgraph.start()
    try:
        encoder._post(pmt.intern("in"), pdu(bits))
        for block in (encoder, decoder):
            block._post(pmt.intern("levels"), pdu(levels))
        wait_until(lambda: mended.num_messages() and compressed.num_messages())
    finally:
        flowgraph.stop()
        flowgraph.wait()
    np.testing.assert_array_equal(stored(mended)[0], bits)
    assert len(stored(compressed)[0]) < 0.4 * len(bits)
