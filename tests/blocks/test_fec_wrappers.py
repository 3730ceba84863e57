"""Packets of any length in GNU Radio's own tagged and async FEC wrappers."""

import hashlib

import numpy as np
import pytest
from gnuradio import fec, learnphy
from support import STOCK_MATRICES, answers, bpsk_llrs, log_of, random_bits, through_tagged

MATRIX = STOCK_MATRICES / "n_0100_k_0042_gap_02.alist"
CODES = [
    "uncoded:k=100",
    "rsc:n=301",
    "rsc:n=400,puncture=1110,interleave=yes",
    "rsc-urc",
    "rsc-urc:n=960,k=700",
    "nr-ldpc",
    "nr-ldpc:k=800,n=900,qm=4",
    "nr-ldpc:k=4000,n=20001",
    "turbo-lte:k=1024",
    "turbo-757",
    "polar:k=64,list_size=2",
    "tbcc:k=100,n=230",
    f"ldpc:matrix={MATRIX}",
]


def through_async(packets, encoder, decoder, packed, mtu=1500, channel=lambda x: 16.0 * x - 8):
    coded = answers(fec.async_encoder(encoder, packed, False, False, mtu), packets)
    llrs = [channel(np.unpackbits(x) if packed else x).astype("f4") for x in coded]
    return coded, answers(fec.async_decoder(decoder, packed, False, mtu), llrs)


def through_wrappers(wrapper, packets, encoder, decoder):
    """The coded packets, and the decoded ones."""
    if wrapper != "tagged":
        return through_async(packets, encoder, decoder, wrapper == "packed")
    coded = through_tagged(roomy(fec.tagged_encoder(encoder, 1, 1, "len")), packets, "B")
    llrs = [(16.0 * x - 8).astype("f4") for x in coded]
    return coded, through_tagged(fec.tagged_decoder(decoder, 4, 1, "len"), llrs, "B")


def roomy(block):
    block.set_min_output_buffer(1 << 18)
    return block


def definitions(spec, scale=1):
    return learnphy.fec_encoder(spec), learnphy.fec_decoder(spec, scale)


@pytest.mark.parametrize("wrapper", ["tagged", "unpacked", "packed"])
@pytest.mark.parametrize("spec", [*CODES, "ca-polar:k=64"], ids=lambda spec: spec[:24])
def test_packets_of_any_length_come_back_whole(spec, wrapper, rng):
    code = learnphy.code(spec)
    unit = 8 if wrapper == "packed" else 1
    near_frames = [m * code.k // unit + step for m in (1, 2) for step in (-1, 0, 1)]
    sizes = [*range(1, 50), *near_frames, *rng.integers(1, 12000 // unit, 6), 12000 // unit]
    packets = [rng.integers(0, 2**unit, size, np.uint8) for size in sizes]
    coded, decoded = through_wrappers(wrapper, packets, *definitions(code))
    assert [x.tolist() for x in decoded] == [x.tolist() for x in packets]
    excess = np.array([len(x) for x in coded]) - np.array(sizes) * code.n / code.k
    assert excess.min() > -1e-9 and excess.max() <= 2


@pytest.mark.parametrize("wrapper", ["tagged", "unpacked", "packed"])
@pytest.mark.parametrize("frames", [1, 3])
def test_whole_frames_are_the_codes_own_codewords(wrapper, frames, rng):
    code = learnphy.code("turbo-lte:k=1024")  # n is not whole bytes
    bits = random_bits(rng, frames, code.k)
    as_packet = np.packbits if wrapper == "packed" else np.ravel
    coded, decoded = through_wrappers(wrapper, [as_packet(bits)], *definitions(code))
    assert np.array_equal(coded[0], as_packet(code.encode(bits)))
    assert np.array_equal(decoded[0], as_packet(bits))


def test_what_is_sent_is_pinned():
    packets, digest = [np.arange(size).astype("B") for size in (1, 3, 21, 200)], hashlib.sha256()
    for spec in CODES:
        encoder = fec.async_encoder(learnphy.fec_encoder(spec), True, False, False)
        digest.update(np.concatenate(answers(encoder, packets)))
    assert digest.hexdigest()[:12] == "601e1e34baa2"


def test_a_packed_decoder_takes_a_codeword_with_no_padding(rng):
    code, bits = learnphy.code("turbo-lte:k=1024"), random_bits(rng, 1024)
    decoder = fec.async_decoder(learnphy.fec_decoder(code), True, False, 128)
    llrs = bpsk_llrs(rng, code.encode(bits), 0)
    assert np.array_equal(answers(decoder, [llrs])[0], np.packbits(bits))


def test_a_codeword_does_not_depend_on_the_packet_before(rng):
    def last(first):
        encoder = fec.async_encoder(learnphy.fec_encoder("turbo-lte:k=1024"), True, False, False)
        return answers(encoder, [np.full(200, first, "B"), np.arange(21, dtype="B")])[1]

    assert np.array_equal(last(0), last(255))


@pytest.mark.parametrize("spec", ["nr-ldpc", "turbo-lte:k=1024", "rsc-urc", CODES[-1]])
@pytest.mark.parametrize("scale", [1, "auto"])
def test_packets_of_every_length_have_the_coding_gain(spec, scale, rng):
    """At this Eb/N0 of 5 dB, an uncoded packet of 100 bytes is lost 99 times in 100."""
    code = learnphy.code(spec)
    snr = 5 + 10 * np.log10(code.k / code.n)
    packets = [rng.integers(0, 256, size, np.uint8) for size in rng.integers(20, 200, 40)]
    level = 1 if scale == 1 else 0.01
    decoded = through_async(
        packets, *definitions(code, scale), True, channel=lambda x: level * bpsk_llrs(rng, x, snr)
    )[1]
    assert sum(map(np.array_equal, packets, decoded)) >= (30 if code.k < 50 else 39)


@pytest.mark.parametrize("mtu", [20, 128, 333, 5000])
def test_a_packed_packet_may_fill_any_mtu(mtu, rng):
    packet = rng.integers(0, 256, mtu, np.uint8)
    decoded = through_async([packet, packet[:0]], *definitions("rsc-urc"), True, mtu)[1]
    assert [x.tolist() for x in decoded] == [packet.tolist(), []]


def test_wrappers_can_share_a_definition(rng):
    code = learnphy.code("rsc-urc")
    shared = definitions(code)
    for wrapper in ("tagged", "packed", "unpacked", "tagged"):
        packets = [random_bits(rng, size) for size in (300, 477, 31)]
        decoded = through_wrappers(wrapper, packets, *shared)[1]
        assert all(map(np.array_equal, packets, decoded))
    assert (shared[0].rate(), shared[1].rate()) == (960 / 477, 477 / 960)
    assert (shared[0].get_input_size(), shared[1].get_input_size()) == (477, 960)


def test_a_refused_packet_is_logged_and_the_next_goes_through():
    output = log_of("""
        encoder = fec.async_encoder(learnphy.fec_encoder("nr-ldpc:k=100,n=80"))
        print(*map(len, answers(encoder, [np.ones(size, "B") for size in (30, 100)])))
    """)
    assert "refused a packet of 30 bits: a code with n < k" in output and "0 80\n" in output


def test_a_packet_over_the_decoders_mtu_does_not_overrun_its_buffer():
    output = log_of("""
        decoder = fec.async_decoder(learnphy.fec_decoder("nr-ldpc"), True, False, 1000)
        print(len(answers(decoder, [np.ones(16 * 1100, "f4")], seconds=0.5)), "came out")
    """)
    assert "larger than the decoder's MTU" in output and "0 came out" in output
