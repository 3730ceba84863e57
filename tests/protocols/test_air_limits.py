"""What a stranger on the air can make a receiver build."""

import tracemalloc
import weakref

import pytest
from gnuradio import learnphy
from gnuradio.learnphy.protocols import arq as two_way
from gnuradio.learnphy.protocols import arq_bursts
from gnuradio.learnphy.protocols.link_names import Directory, UnknownLinkError, name_of
from gnuradio.learnphy.protocols.payloads import decode_payload, encode_payload


def gaussian_name(k, n, seed=0):
    return bytes([11]) + (k | n << 5 | seed << 18).to_bytes(6, "big") + bytes(2)


@pytest.mark.parametrize(("k", "n"), [(16, 256), (16, 33), (16, 4096), (12, 4096)])
def test_a_large_codebook_is_refused_before_it_is_built(k, n):
    tracemalloc.start()
    try:
        with pytest.raises(UnknownLinkError, match=f"--code gaussian:k={k},n={n}$"):
            Directory().link(gaussian_name(k, n))
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


def test_a_large_codebook_keeps_its_name_and_is_received_by_whoever_names_it():
    link = learnphy.link("gaussian:k=10,n=2050")
    assert name_of(link) == gaussian_name(10, 2050)
    heard = Directory(link.code).link(name_of(link))
    assert decode_payload(heard, encode_payload(link, b"hello"), 0.1)[0] == b"hello"
    assert Directory().link(gaussian_name(16, 0)).k == 16


@pytest.mark.parametrize(("k", "n", "kept"), [(4, 8, 8), (10, 128, 2)])
def test_few_large_links_are_cached(k, n, kept):
    directory = Directory()
    links = [weakref.ref(directory.link(gaussian_name(k, n, seed))) for seed in range(10)]
    assert [bool(link()) for link in links] == [False] * (10 - kept) + [True] * kept


@pytest.mark.parametrize(("is_named", "iterations"), [(False, 100), (True, 1000)])
def test_an_offer_cannot_ask_for_endless_decoding(is_named, iterations, caplog):
    spec = "harq:iters=1000,decoder=sum-product"
    own = learnphy.code(spec) if is_named else None
    far = two_way.ReceivingEnd(lambda *_: None, lambda _: None, 30, 0, own_code=own)
    assert far.receive(arq_bursts.Burst(7, 1, 0, offer=arq_bursts.Offer(spec, "0002", 5)), 0.1, 0)
    assert (far._code.iters, far._code.decoder) == (iterations, "sum-product")
    assert ("iters=100," in caplog.text) != is_named
