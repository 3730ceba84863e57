"""packet_encoder and packet_decoder."""

import hashlib

import numpy as np
import pmt
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.protocols.payloads import encode_payload
from support import (
    STOCK_MATRICES,
    answers,
    as_pdu,
    bpsk_llrs,
    gaussian,
    messages_from,
    with_noise,
)

MATRIX = f"ldpc:matrix={STOCK_MATRICES / 'n_0300_k_0152_gap_03.alist'}"


class Repetition:
    """A user's own code, which has no kernel."""

    k, n = 10, 30

    def encode(self, bits):
        return np.repeat(bits, 3, 1)

    def decode(self, llrs):
        return (llrs.reshape(-1, 10, 3).sum(2) > 0).astype(np.uint8)


LINKS = [
    pytest.param(Repetition(), None, id="own-code"),
    pytest.param(Repetition(), np.exp(2j * np.pi * np.arange(8) / 8), id="own-points"),
    ("nr-ldpc:qm=auto", "gmi64"),
    ("nr-ldpc:k=8448,n=9504", "qam256"),
    ("nr-tb:k=200808,n=300000,qm=4", "qam16"),
    ("rsc-urc", "ae8"),
    ("rsc:n=301", "qam32"),
    ("turbo-lte:k=1024", "bpsk"),
    (MATRIX, "psk8"),
    ("tbcc", "qpsk"),
    ("uncoded:k=7", "qam16"),
    ("turboae", None),
    ("gaussian:k=4", None),
    ("turbo-lte:k=1024", None),
    (MATRIX, None),
    ("nr-ldpc", "ae8:demapper=neural"),
]


def packets_of(rng, *sizes):
    return [rng.integers(0, 256, size, np.uint8) for size in sizes]


def are_equal(found, packets):
    return [x.tobytes() for x in found] == [x.tobytes() for x in packets]


@pytest.mark.parametrize(("code", "mod"), LINKS, ids=lambda x: str(x)[:20])
def test_packets_of_any_length_need_no_metadata(code, mod, rng):
    packets = packets_of(rng, *range(20), *rng.integers(20, 400, 20), 1500)
    packets.append(np.zeros(100, np.uint8))
    coded = answers(learnphy.packet_encoder(code, mod), packets)
    assert are_equal(answers(learnphy.packet_decoder(code, mod), coded), packets)


def test_the_longest_packet_is_longer_than_a_burst_may_be(rng):
    packets, link = packets_of(rng, 65535, 65536, 1), ("nr-ldpc:k=4000,n=8400", "bpsk")
    encoder = learnphy.packet_encoder(*link)
    coded = [x for _, x in messages_from(encoder, map(as_pdu, packets), 2)["out"]]
    assert len(coded[0]) > 2**20 and encoder.dropped_messages() == 1
    assert are_equal(answers(learnphy.packet_decoder(*link), coded), packets[::2])


@pytest.mark.parametrize("code", ["nr-ldpc:k=8448,n=16896", "rsc-urc:n=4000", "turbo-lte:k=6144"])
def test_a_packet_pays_only_for_its_bytes(code, rng):
    link, sizes = learnphy.link(code, "qpsk"), np.array([20, 300, 1100])
    coded = answers(learnphy.packet_encoder(link), packets_of(rng, *sizes))
    assert [len(x) for x in coded] == pytest.approx(8 * (sizes + 6) * link.symbols / link.k, abs=5)


def test_a_matrix_is_shortened_by_its_message_bits(rng):
    (bits,) = answers(learnphy.packet_encoder(MATRIX), packets_of(rng, 2))
    assert 0 <= len(bits) - (8 * (2 + 6) + 148) < 8


def test_whole_frames_are_a_bursts_payload(rng):
    link, packets = learnphy.link("nr-ldpc", "qam16"), packets_of(rng, 3 * 66 - 6)
    (symbols,) = answers(learnphy.packet_encoder(link), packets)
    assert np.array_equal(symbols, encode_payload(link, packets[0].tobytes()))


@pytest.mark.parametrize(
    ("code", "digest"),
    [
        ("nr-ldpc", "18bde7e6806a"),
        ("rsc-urc", "388268429f2d"),
        ("turbo-lte:k=1024", "085ed2190bb0"),
        (MATRIX, "0efce8c015cb"),
    ],
    ids=lambda x: x[:9],
)
def test_what_is_sent_is_pinned(code, digest):
    packets = [np.arange(size).astype(np.uint8) for size in (0, 21, 500)]
    coded = np.concatenate(answers(learnphy.packet_encoder(code), packets))
    assert hashlib.sha256(coded).hexdigest()[:12] == digest


def test_gains_and_noise_are_used_and_metadata_kept(rng):
    link, packets = learnphy.link("nr-ldpc", "qam16"), packets_of(rng, *rng.integers(20, 300, 30))
    sent = [as_pdu(x, number=i, name="a") for i, x in enumerate(packets)]
    heard, blind = [], []
    for metadata, x in messages_from(learnphy.packet_encoder(link), sent, 30)["out"]:
        h = (5 * gaussian(rng, len(x))).astype("F")
        y, noise_var = with_noise(rng, h * x, 0)
        known = {"noise_var": noise_var} if metadata["number"] % 2 else {}
        heard.append(as_pdu(y, gains=h, **known, **metadata))
        blind.append(as_pdu(y, **metadata))
    decoder = learnphy.packet_decoder(link)
    found = messages_from(decoder, heard + blind, 60, "failed")
    assert are_equal([x for _, x in found["out"]], packets)
    assert [(x["number"], x["name"]) for x, _ in found["out"]] == [(i, "a") for i in range(30)]
    assert are_equal([x for _, x in found["failed"]], [pmt.to_python(pmt.cdr(x)) for x in blind])
    assert (decoder.delivered, decoder.failed) == (30, 30)


@pytest.mark.parametrize(
    ("code", "mod", "snr"), [("nr-ldpc", "gmi64", 14), ("rsc-urc", "qpsk", 5), ("turboae", None, 4)]
)
def test_an_unknown_level_is_estimated_for_each_packet(code, mod, snr, rng):
    packets = packets_of(rng, *rng.integers(20, 200, 40))
    coded = answers(learnphy.packet_encoder(code, mod), packets)
    heard = [with_noise(rng, x, snr)[0] * 100 ** rng.uniform(-1, 1) for x in coded]
    assert are_equal(answers(learnphy.packet_decoder(code, mod), heard), packets)


@pytest.mark.parametrize("scale", [1, 0.02])
def test_llrs_may_be_padded_to_bytes(scale, rng):
    packets = packets_of(rng, 5, 122, 250, 333)
    coded = answers(learnphy.packet_encoder("turbo-lte:k=1024"), packets)
    assert any(len(x) % 8 for x in coded)
    llrs = [scale * bpsk_llrs(rng, np.unpackbits(np.packbits(x)), -1) for x in coded]
    assert are_equal(answers(learnphy.packet_decoder("turbo-lte:k=1024"), llrs), packets)


def test_llrs_of_a_modulation(rng):
    link, packets = learnphy.link("rsc:n=301", "qam16"), packets_of(rng, 3, 200)
    coded = answers(learnphy.packet_encoder(link), packets)
    llrs = [link.modulation.demap(*with_noise(rng, x, 15)) for x in coded]
    assert are_equal(answers(learnphy.packet_decoder(link), llrs), packets)


def test_bad_pdus_spare_the_next(rng):
    (good,) = answers(learnphy.packet_encoder("nr-ldpc", "qpsk"), packets_of(rng, 50))
    malformed = [
        pmt.intern("text"),
        as_pdu(good, noise_var=-1.0),
        as_pdu(good, noise_var="loud"),
        as_pdu(good, gains=good[1:]),
        as_pdu(np.full(9, 7, np.uint8)),
    ]
    failing = [good[:0], good[:1], good[:-1], np.tile(good, 3)[1:], good * np.nan, good * 0]
    decoder = learnphy.packet_decoder("nr-ldpc", "qpsk")
    found = messages_from(decoder, [*malformed, *map(as_pdu, [*failing, good])], 7, "failed")
    assert (len(found["out"]), len(found["failed"]), decoder.dropped_messages()) == (1, 6, 5)
    assert decoder.error is None
