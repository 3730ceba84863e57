"""What every block that takes PDUs does with floods, bad messages and faults of its own."""

import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.blocks.message_block import IN, MOST_QUEUED
from gnuradio.learnphy.protocols.link_names import name_of
from support import wait_until

BLOCKS = {
    "burst_encoder": lambda: learnphy.burst_encoder("nr-ldpc", "qpsk"),
    "burst_decoder": learnphy.burst_decoder,
    "source_encoder": learnphy.source_encoder,
    "source_decoder": learnphy.source_decoder,
    "feedback_sender": learnphy.feedback_sender,
    "feedback_receiver": learnphy.feedback_receiver,
    "learning_encoder": learnphy.learning_encoder,
    "learning_decoder": learnphy.learning_decoder,
}
BYTES = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(54, 1))
SYMBOLS = pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(27, 1))


def run_until_idle(block, messages):
    flowgraph = gr.top_block()
    flowgraph.msg_connect(block, "out", blocks.message_debug(), "store")
    flowgraph.start()
    for port, message in messages:
        block._post(port, message)
    wait_until(lambda: all(map(block.empty_p, block.msg_handlers)))
    flowgraph.stop()
    flowgraph.wait()


@pytest.mark.parametrize("name", ["burst_encoder", "learning_encoder"])
def test_a_stalled_sink_does_not_let_the_queue_grow(name):
    block, shaper, flowgraph = BLOCKS[name](), learnphy.burst_shaper(), gr.top_block()
    flowgraph.msg_connect(block, "out", shaper, "in")
    flowgraph.connect(shaper, blocks.throttle(8, 1e4), blocks.null_sink(8))
    flowgraph.start()
    try:
        for _ in range(1000):
            block._post(IN, BYTES)
        wait_until(lambda: shaper.nmsgs(IN) > 2)
        for _ in range(19_000):
            block._post(IN, BYTES)
        wait_until(lambda: block.nmsgs(IN) <= MOST_QUEUED)
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert block.dropped_messages() > 11_000 and block.error is None


@pytest.mark.parametrize("name", BLOCKS)
def test_a_fault_of_the_block_stays_in_its_error(name, capfd):
    block, fault = BLOCKS[name](), TypeError("not the message's fault")

    def handle(*_):
        raise fault

    block.handle = handle
    run_until_idle(block, [(IN, BYTES if block._dtype == np.uint8 else SYMBOLS)])
    assert block.error is fault and block.dropped_messages() == 0
    assert "dropped" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("name", BLOCKS)
def test_no_malformed_message_counts_as_a_fault(name):
    block, name = BLOCKS[name](), name_of(learnphy.link("uncoded:k=54", "qpsk"))
    formats = [name, b"", name * 2, *(bytes([252, 1, kind]) + bytes(6) for kind in range(5))]
    odd = [*map(pmt.to_pmt, (1, -1.0, np.inf, np.nan, 0.1, 1j, "text", True, None)), BYTES]
    values = [*odd, *(pmt.init_u8vector(len(x), list(x)) for x in formats)]
    metadata = [
        pmt.dict_add(
            pmt.dict_add(pmt.make_dict(), pmt.intern("format"), x), pmt.intern("noise_var"), y
        )
        for x, y in itertools.product(values, values[:11])
    ]
    vectors = [*map(pmt.cdr, (BYTES, SYMBOLS)), pmt.make_u8vector(0, 0), pmt.make_c32vector(0, 0)]
    messages = values + [pmt.cons(x, y) for x in metadata + values for y in vectors]
    ports = [port for port in block.msg_handlers if str(port) != "system"]  # the scheduler's own
    run_until_idle(block, itertools.product(ports, messages))
    assert block.error is None and block.dropped_messages() > len(values)


def test_a_hierarchical_block_shows_the_error_of_a_part():
    near, far = learnphy.burst_transmitter("nr-ldpc", "qpsk"), learnphy.burst_receiver()
    assert near.error is far.error is None
    near.encoder.error = far.decoder.error = fault = TypeError()
    assert near.error is far.error is fault
