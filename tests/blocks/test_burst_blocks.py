import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr
from gnuradio import learnphy as phy
from gnuradio.learnphy.blocks import message_block
from support import sink_of, wait_until


def as_pdu(data):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


@pytest.mark.parametrize("sps", [2, 5])
def test_pdus_cross_the_stock_channel_model_and_the_flowgraph_ends(sps, rng):
    messages = [rng.bytes(size) for size in (0, 1, 1500, 12_000, 40)]
    near, far = (
        phy.burst_transmitter("rsc-urc", "ae8", sps),
        phy.burst_receiver(samples_per_symbol=sps),
    )
    channel = channels.channel_model(
        0.25 * (sps / 10) ** 0.5, -0.015 / sps, 1.00005, [0.6 + 0.8j], 1
    )
    flowgraph, store, samples = gr.top_block(), blocks.message_debug(), sink_of("F")
    flowgraph.connect(near, channel, far)
    flowgraph.connect(near, samples)
    flowgraph.msg_connect(far, "out", store, "store")
    flowgraph.start()
    for message in messages:
        assert near.send(message)
    near.close()
    flowgraph.wait()

    received = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    assert [data.tobytes() for _, data in received] == messages
    for metadata, _ in received:
        assert metadata["snr_db"] == pytest.approx(10, abs=1) and metadata["iterations"] >= 1
        assert metadata["frequency_offset"] == pytest.approx(-0.015, abs=1e-4)
    lengths = [pmt.to_long(tag.value) for tag in samples.tags()]
    assert [tag.offset for tag in samples.tags()] == list(np.cumsum([0, *lengths[:-1]]))
    assert sum(lengths) == len(samples.data()) and max(lengths) > 100_000


def test_bad_pdus_are_dropped_and_a_lone_one_leaves_at_once():
    near, far = phy.burst_transmitter("nr-ldpc", "qpsk"), phy.burst_receiver()
    flowgraph, store = gr.top_block(), blocks.message_debug()
    flowgraph.connect(near, far)
    flowgraph.msg_connect(far, "out", store, "store")
    flowgraph.start()
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0]))
    for block in (near.encoder, near.shaper, far.decoder):
        for message in (
            pmt.intern("\x1b[2J"),
            floats,
            as_pdu(bytes(70_000)),
            pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(1, [np.nan])),
        ):
            block.to_basic_block()._post(pmt.intern("in"), message)
    near.send(b"still here")
    wait_until(store.num_messages)
    flowgraph.stop()
    flowgraph.wait()
    assert bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(0)))) == b"still here"
    assert [block.dropped_messages() for block in (near.encoder, near.shaper, far.decoder)] == [
        4,
        4,
        4,
    ]


def test_a_stalled_sink_holds_the_source_back_and_still_stops():
    near, flowgraph = phy.burst_transmitter("rsc-urc", "ae8"), gr.top_block()
    flowgraph.connect(near, blocks.throttle(8, 1e5), blocks.null_sink(8))
    flowgraph.start()
    taken = 0
    while near.send(bytes(1500), timeout=0.02):
        taken += 1
        assert taken < 100
    flowgraph.stop()
    flowgraph.wait()
    assert near.shaper.nmsgs(message_block.IN) <= 17


@pytest.mark.parametrize(
    "bad",
    [pmt.intern("no PDU"), pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(1, np.nan))],
    ids=["symbol", "nan"],
)
def test_the_flush_follows_the_last_good_burst(bad):
    good = pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(100, 1))

    def shaped(flush, *messages):
        shaper, flowgraph, sink = phy.burst_shaper(flush=flush), gr.top_block(), sink_of("F")
        flowgraph.connect(shaper, sink)
        for message in messages:
            shaper._post(message_block.IN, message)
        shaper._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        flowgraph.run()
        assert sum(pmt.to_long(tag.value) for tag in sink.tags()) == len(sink.data())
        return sink.data()

    assert shaped(5000, good, bad, good, bad, bad) == shaped(0, good, good) + [0] * 5000
