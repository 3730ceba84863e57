"""5G transport blocks, against outside vectors and a plain reading of TS 38.212."""

import numpy as np
import pytest
from gnuradio import learnphy
from support import bpsk_llrs, random_bits, with_noise

CRC16, CRC24A, CRC24B = 0x11021, 0x1864CFB, 0x1800063
THREE_BLOCKS = "nr-tb:k=19968,qm=2,bg=1"


def with_crc(bits, polynomial):
    size, remainder = polynomial.bit_length() - 1, 0
    for bit in [*bits.tolist(), *[0] * size]:
        remainder = remainder << 1 | bit
        remainder ^= polynomial * (remainder >> size)
    return np.append(bits, [remainder >> i & 1 for i in reversed(range(size))]).astype(np.uint8)


def by_the_book(bits, n, bg, rv, qm, layers, lbrm):
    """Only the mother code is the product's, and test_nr_ldpc.py checks that."""
    whole, largest = with_crc(bits, CRC24A if len(bits) > 3824 else CRC16), (8448, 3840)[bg - 1]
    count = 1 if len(whole) <= largest else -(-len(whole) // (largest - 24))
    blocks = [with_crc(x, CRC24B) if count > 1 else x for x in whole.reshape(count, -1)]
    k, unit, sent = len(blocks[0]), qm * layers, []
    z = learnphy.code("nr-ldpc", k=k, bg=bg).lifting_size
    full, fillers = (66, 50)[bg - 1] * z, (22, 10)[bg - 1] * z - k
    mother = learnphy.code("nr-ldpc", k=k, n=full - fillers, bg=bg)
    size = min(full, int(lbrm / (count * 2 / 3))) if lbrm else full
    start = ((0, 17, 33, 56), (0, 13, 25, 43))[bg - 1][rv] * size // full * z
    for r, block in enumerate(blocks):
        ring = np.insert(mother.encode(block).astype(int), k - 2 * z, [-1] * fillers)[:size]
        ring = np.roll(ring, -start)
        length = unit * (n // unit // count + (r > count - n // unit % count - 1))
        sent.append(np.resize(ring[ring >= 0], length).reshape(qm, -1).T.ravel())
    return np.concatenate(sent)


@pytest.mark.parametrize("case", [0, 1, 2, 3, 7])
def test_the_reference_transport_blocks(case, reference):
    vectors = np.load(reference / f"nr-transport-blocks/tb_testcase_{case}.npz")
    bits, coded = vectors["u_ref"], vectors["c_ref_no_scr"]
    qm, layers = vectors["num_bits_per_symbol"], vectors["num_layers"]
    code = learnphy.code("nr-tb", k=bits.size, n=coded.size, qm=qm, layers=layers)
    assert np.array_equal(code.encode(bits), coded)
    decoded = code.decode_with_status(8.0 * coded - 4)
    assert np.array_equal(decoded.bits, bits) and decoded.converged.all()


@pytest.mark.parametrize("rv", range(4))
@pytest.mark.parametrize(
    ("k", "n", "bg", "qm", "layers", "lbrm"),
    [
        (24, 300, 2, 2, 1, None),
        (3824, 6000, 2, 4, 3, 4000),
        (3840, 16002, 2, 6, 1, None),
        (8424, 12000, 1, 8, 1, 9000),
        (19968, 100_024, 1, 2, 4, 25104),
    ],
)
def test_segmentation_and_the_limited_buffer(k, n, bg, qm, layers, lbrm, rv, rng):
    keys, bits = {"n": n, "bg": bg, "rv": rv, "qm": qm, "layers": layers}, random_bits(rng, k)
    code = learnphy.code("nr-tb", k=k, lbrm=lbrm, **keys)
    coded = code.encode(bits)
    assert np.array_equal(coded, by_the_book(bits, lbrm=lbrm, **keys))
    decoded = code.decode_with_status(bpsk_llrs(rng, coded, 6))
    assert decoded.converged == np.array_equal(decoded.bits, bits)
    assert decoded.converged or rv in (1, 2)


def test_the_crcs_on_every_instruction_set(simd, rng):
    for k in (1, 63, 130, 3001, 9994):
        bits, keys = random_bits(rng, k), {"n": 2 * k + 90, "bg": 1, "rv": 0, "qm": 1, "layers": 1}
        coded = learnphy.code("nr-tb", k=k, **keys).encode(bits)
        assert np.array_equal(coded, by_the_book(bits, lbrm=None, **keys))


def test_each_code_block_has_its_verdict(rng):
    code = learnphy.code(THREE_BLOCKS, n=36000)
    bits = random_bits(rng, 4, code.k)
    llrs = bpsk_llrs(rng, code.encode(bits), 3)
    llrs[1, 12000:24000] = rng.normal(size=12000)
    llrs[2, 24000:] = 0
    llrs[3, :12000] = llrs[0, :12000]  # a true code block, of another transport block
    decoded = code.decode_with_status(llrs)
    assert code.code_blocks == 3 and decoded.converged.tolist() == [True, False, False, False]
    assert decoded.block_crc.astype(int).tolist() == [[1, 1, 1], [1, 0, 1], [1, 1, 0], [1, 1, 1]]
    assert np.array_equal(decoded.bits[0], bits[0])


def test_short_blocks_in_noise_pass_exactly_when_they_are_right(rng):
    code = learnphy.code("nr-tb:k=112,n=300")
    bits = random_bits(rng, 1500, code.k)
    decoded = code.decode_with_status(bpsk_llrs(rng, code.encode(bits), -2.5))
    is_right = (decoded.bits == bits).all(1)
    assert 100 < is_right.sum() < 1400 and is_right[decoded.converged].all()
    assert decoded.converged.sum() > 0.98 * is_right.sum()


def test_retransmissions_combine(rng):
    bits, buffer, verdicts = random_bits(rng, 2, 19968), None, []
    for rv, n in ((0, 24002), (2, 30000)):
        link = learnphy.link(f"nr-tb:k=19968,n={n},qm=auto,bg=1,rv={rv},lbrm=40000", "qpsk")
        llrs = link.modulation.demap(*with_noise(rng, link.transmit(bits), 1.5))
        assert not link.code.decode_with_status(llrs).converged.any()
        buffer = link.code.combine(llrs, buffer)
        decoded = link.code.decode_combined(buffer)
        verdicts.append(decoded.block_crc.sum())
    assert verdicts == [0, 6] and np.array_equal(decoded.bits, bits)


def test_impossible_sizes_are_refused():
    for spec, cause in [
        ("nr-tb:k=9993", "try k=9994"),
        ("nr-tb:n=20004,qm=4,layers=2", "which is 8"),
        ("nr-tb:lbrm=5000", "holds no parity bits"),
        ("nr-tb:k=100,n=300000", "over 2\\^18"),
    ]:
        with pytest.raises(ValueError, match=cause):
            learnphy.code(spec)
