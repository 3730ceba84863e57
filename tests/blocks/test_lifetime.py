"""Blocks live for as long as a flowgraph holds them, and no longer."""

import gc
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.native import lib
from support import needs_torch, random_bits, sink_of, source_of, wait_until

CODE = "nr-ldpc:k=600,n=1200"
CHAINS = {
    "rounds": lambda: [
        learnphy.transmitter(CODE, "gmi16"),
        learnphy.impairment("rapp:backoff=20"),
        learnphy.receiver(CODE, "gmi16", 0.01, demap_rounds=2),
    ],
    "torch": lambda: [
        learnphy.encoder(CODE),
        learnphy.torch_mapper("ae8"),
        learnphy.torch_demapper("ae8"),
        learnphy.decoder(CODE),
    ],
}


class Wrapper(gr.hier_block2):
    """A user's own, which keeps no names."""

    def __init__(self, parts):
        super().__init__("wrapper", gr.io_signature(1, 1, 1), gr.io_signature(1, 1, 1))
        self.connect(self, *parts, self)


def collect():
    """Unused blocks are let go when another is connected."""
    gr.top_block().connect(learnphy.llr_quantiser(), blocks.null_sink(1))
    gc.collect()


@pytest.mark.parametrize("is_wrapped", [False, True])
@pytest.mark.parametrize("chain", ["rounds", pytest.param("torch", marks=needs_torch)])
def test_stream_blocks_need_no_names(chain, is_wrapped, rng):
    bits, flowgraph, sink = random_bits(rng, 2400), gr.top_block(), sink_of("B")
    parts = CHAINS[chain]()
    watched = [weakref.ref(part) for part in parts if hasattr(part, "error")]
    flowgraph.connect(source_of(bits), *([Wrapper(parts)] if is_wrapped else parts), sink)
    del parts
    collect()
    assert watched and all(part() for part in watched)
    flowgraph.run()
    np.testing.assert_array_equal(sink.data(), bits)


def modem(flowgraph, store):
    near, far = learnphy.burst_transmitter(CODE, "qpsk", flush=512), learnphy.burst_receiver()
    flowgraph.connect(near, far)
    flowgraph.msg_connect(far, "out", store, "store")
    near.send(b"hello")
    near.close()
    return [weakref.ref(x) for x in (near, far, near.encoder, far.decoder)]


def test_dropped_flowgraphs_leave_no_block_behind():
    def cycle():
        flowgraph, store = gr.top_block(), blocks.message_debug()
        watched = modem(flowgraph, store)
        flowgraph.connect(source_of(np.zeros(600, "B")), *CHAINS["rounds"](), sink_of("B"))
        collect()
        assert all(block() for block in watched)
        flowgraph.run()
        assert bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(0)))) == b"hello"
        return watched

    def python_blocks():
        collect()
        return sum(issubclass(type(x), gr.basic_block | gr.hier_block2) for x in gc.get_objects())

    cycle()
    before = python_blocks()
    watched = [block for _ in range(2) for block in cycle()]
    assert python_blocks() <= before and not any(block() for block in watched)


def test_a_dropped_hierarchical_block_lets_go_of_its_compiled_parts():
    far = learnphy.burst_receiver()
    synchroniser = far.synchroniser
    assert lib.use_count(synchroniser) > 1
    del far
    collect()
    assert lib.use_count(synchroniser) == 1


def test_a_disconnected_block_lives_until_the_flowgraph_is_unlocked():
    flowgraph, sink = gr.top_block(), blocks.null_sink(8)
    source = source_of(np.ones(1000, "F"), repeat=True)
    old = learnphy.impairment("rapp")
    flowgraph.connect(source, old, sink)
    flowgraph.start()
    try:
        wait_until(lambda: sink.nitems_read(0))
        flowgraph.lock()
        flowgraph.disconnect(source, old, sink)
        old = weakref.ref(old._blocks[0])
        flowgraph.connect(source, learnphy.impairment("rapp"), sink)
        collect()
        assert old()
        flowgraph.unlock()
    finally:
        flowgraph.stop()
        flowgraph.wait()
    collect()
    assert not old()
