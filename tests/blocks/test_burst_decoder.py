"""The burst decoder's batches and threads, against bursts that are decoded one at a time."""

import shutil
import threading
from functools import cache

import numpy as np
import own_models
import pmt
import pytest
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.blocks import burst_blocks
from gnuradio.learnphy.blocks.message_block import IN, entry, pdu, unpack_pdu, with_metadata
from gnuradio.learnphy.protocols.compiled_links import with_own_decoder
from gnuradio.learnphy.protocols.link_names import name_of
from gnuradio.learnphy.protocols.payloads import encode_payload, read_payload
from support import STOCK_MATRICES, gaussian, pdus_in, source_of, wait_until, with_noise

QUICK = learnphy.link("nr-ldpc:k=77,n=200", "qpsk")
name = cache(name_of)


def heard(rng, link, data, snr_db=20, /, **more):
    y, noise_var = with_noise(rng, encode_payload(link, data), snr_db)
    entries = {"format": name(link), "noise_var": noise_var} | more
    return pdu(with_metadata(pmt.make_dict(), **entries), y)


def wired(decoder):
    """A flowgraph, and a store that gets the good bursts and the failed ones in one sequence."""
    flowgraph, store = gr.top_block(), blocks.message_debug()
    for port in ("out", "failed"):
        flowgraph.msg_connect(decoder, port, store, "store")
    return flowgraph, store


def decoded(decoder, messages):
    """All the messages are waiting when the block starts."""
    flowgraph, store = wired(decoder)
    for message in [*messages, pmt.PMT_EOF]:
        decoder._post(IN, message)
    flowgraph.run()
    return pdus_in(store)


def payloads_in(pdus):
    return [data.tobytes() for _, data in pdus]


@pytest.mark.parametrize("threads", [1, 3])
def test_bursts_of_very_different_cost_stay_in_order_and_decode_as_they_do_alone(threads, rng):
    slow = learnphy.link("turbo-lte:k=6144", "qpsk")
    others = [learnphy.link("rsc-urc", "ae8"), learnphy.link("turboae")]
    kinds = [(slow, 3000, -3), *[(QUICK, 9, 0), (QUICK, 40, 3)] * 4, *((x, 40, 6) for x in others)]
    messages, expected = [], []
    for link, size, snr_db in [kinds[0], *(kinds[i] for i in rng.integers(len(kinds), size=60))]:
        messages.append(heard(rng, link, rng.bytes(size), snr_db, number=len(messages)))
        metadata, y = unpack_pdu(messages[-1], np.complex64)
        expected.append((str(link), read_payload(link, y, entry(metadata, "noise_var"))))

    found = decoded(decoder := learnphy.burst_decoder(threads=threads), messages)
    assert [metadata["number"] for metadata, _ in found] == list(range(len(messages)))
    assert [(x["link"], data.tobytes(), x["iterations"]) for x, data in found] == [
        (link, payload.data, payload.iterations) for link, payload in expected
    ]
    good = sum(payload.crc_holds for _, payload in expected)
    assert (decoder.delivered, decoder.failed) == (good, len(messages) - good)
    assert min(decoder.delivered, decoder.failed) > 5


def test_a_held_burst_is_overtaken_by_a_bounded_number_and_still_leaves_first(monkeypatch, rng):
    release, begun, read = threading.Event(), [], burst_blocks.read_clean_payloads

    def held(link, bursts):
        begun.append(link.code.kernel)
        assert pmt.to_python(bursts[0][0])["number"] or release.wait(30)
        return read(link, bursts)

    monkeypatch.setattr(burst_blocks, "read_clean_payloads", held)
    monkeypatch.setattr(burst_blocks, "_BATCH_BURSTS", 1)
    flowgraph, store = wired(decoder := learnphy.burst_decoder(threads=2))
    sent = [rng.bytes(20) for _ in range(30)]
    for number, data in enumerate(sent):
        decoder._post(IN, heard(rng, QUICK, data, number=number))
    flowgraph.start()
    try:
        wait_until(lambda: len(begun) >= 5)
        assert (store.num_messages(), decoder.nmsgs(IN), len(begun)) == (0, 25, 5)
        assert len(set(map(id, begun))) == 2  # each thread has its own decoder
        release.set()
        wait_until(lambda: store.num_messages() == len(sent))  # with no end of the stream
    finally:
        release.set(), flowgraph.stop(), flowgraph.wait()
    assert payloads_in(pdus_in(store)) == sent


def test_a_users_code_runs_in_one_thread_and_keeps_its_place(rng):
    callers = []

    class Watched(own_models.Hamming):
        def decode(self, llrs):
            callers.append(threading.get_ident())
            return super().decode(llrs)

    links = [QUICK, learnphy.link(own_models.Hamming(), "qpsk")]
    sent = [rng.bytes(10) for _ in range(40)]
    messages = [heard(rng, links[data[0] % 2], data) for data in sent]
    decoder = learnphy.burst_decoder(Watched(), threads=4)
    callers.clear()
    assert payloads_in(decoded(decoder, messages)) == sent
    assert len(callers) > 10 and len(set(callers)) == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_pdu_among_waiting_ones_costs_only_itself(threads, rng):
    good = heard(rng, QUICK, b"good", link="an older entry")
    bad = [heard(rng, QUICK, b"bad", noise_var=x) for x in (-1.0, np.nan, "text")]
    bad += [pmt.intern("no PDU"), pdu(pmt.car(good), b"bytes"), pmt.cons(pmt.PMT_T, pmt.cdr(good))]
    cut = pdu(pmt.car(good), np.ones(QUICK.symbols + 1, np.complex64))
    decoder = learnphy.burst_decoder(threads=threads)
    found = decoded(decoder, [x for other in [*bad, cut] for x in (good, other, good)])
    assert payloads_in(found) == [b"good"] * 13 + [b"", b"good"]
    assert {metadata["link"] for metadata, _ in found} == {str(QUICK)}
    assert (decoder.dropped_messages(), decoder.failed, decoder.error) == (len(bad), 1, None)


def test_a_fault_in_a_thread_stays_in_the_blocks_error(monkeypatch, rng):
    fault = TypeError("not the message's fault")

    def broken(*_, **__):
        raise fault

    monkeypatch.setattr(burst_blocks, "read_clean_payloads", broken)
    assert not decoded(decoder := learnphy.burst_decoder(threads=2), [heard(rng, QUICK, b"")])
    assert decoder.error is fault


def test_stops_and_restarts_lose_no_burst_and_leave_no_thread(rng):
    flowgraph, store = wired(decoder := learnphy.burst_decoder(threads=3))
    links, sent = [QUICK, learnphy.link("rsc-urc", "ae8")], []
    for _ in range(10):
        for index in range(8):
            sent.append(rng.bytes(400))
            decoder._post(IN, heard(rng, links[index % 2], sent[-1]))
        flowgraph.start(), flowgraph.stop(), flowgraph.wait()
        assert not any("learnphy_decoder" in thread.name for thread in threading.enumerate())
    decoder.finish()
    flowgraph.run()
    assert payloads_in(pdus_in(store)) == sent


def test_the_receiver_takes_clean_and_disturbed_bursts_on_threads(rng):
    link, sent = learnphy.link("nr-ldpc", "qpsk"), [rng.bytes(n) for n in (3000, 5, 40) * 6]
    bursts = [learnphy.modulate(link, [data]) for data in sent]
    x = np.concatenate([x + 0.7 * (i % 2) * np.roll(x, 9) for i, x in enumerate(bursts)])
    flowgraph, store = wired(far := learnphy.burst_receiver(threads=3))
    flowgraph.connect(source_of((x + gaussian(rng, len(x), 0.02)).astype("F")), far)
    flowgraph.run()
    assert payloads_in(found := pdus_in(store)) == sent
    keys = "format noise_var snr_db frequency_offset clock_offset_ppm first_sample samples mirrored"
    assert all(set(metadata) == {*keys.split(), "iterations", "link"} for metadata, _ in found)


def test_a_code_whose_file_has_changed_is_shared_and_not_built_again(tmp_path):
    first, second = sorted(STOCK_MATRICES.glob("n_0100*gap*"))[:2]
    link = learnphy.link(f"ldpc:matrix={shutil.copy(first, tmp_path / 'h.alist')}", "qpsk")
    assert with_own_decoder(link).code is not link.code
    shutil.copy(second, tmp_path / "h.alist")
    assert with_own_decoder(link).code is link.code
    (tmp_path / "h.alist").unlink()
    assert with_own_decoder(link).code is link.code


@pytest.mark.parametrize("threads", [0, 65, 1.5])
def test_the_number_of_threads_is_checked(threads):
    with pytest.raises(ValueError, match=r"threads.*1 to 64"):
        learnphy.burst_receiver(threads=threads)
