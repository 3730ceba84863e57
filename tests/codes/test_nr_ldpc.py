import json
import re

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.modulations.information import gmi
from gnuradio.learnphy.protocols.link_names import Directory, name_of
from hypothesis import given
from hypothesis import strategies as st
from support import (
    EXTREMES,
    ROOT,
    bpsk_llrs,
    frame_errors,
    random_bits,
    rows_of,
    same_rate,
    with_noise,
)

SIZES = [
    (a << j, index)
    for index, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for j in range(8)
    if a << j <= 384
]
DECODERS = ["min-sum", "sum-product"]


def base_graph(number):
    """Rows of (row, column, eight shifts), read from the source as text."""
    text = (ROOT / "lib/kernels/ldpc/nr_base_graphs.cc").read_text()
    table = text.split(f"graph_{number}[]")[1].split(";")[0]
    return np.array(re.findall(r"\d+", table), int).reshape(-1, 10)


@pytest.mark.parametrize("number", [1, 2])
def test_base_graphs_are_the_standards(number, reference):
    expected = np.loadtxt(
        reference / f"nr-ldpc/base-graph-{number}.csv", int, delimiter=",", skiprows=1
    )
    assert np.array_equal(base_graph(number), expected)


def test_reference_vectors_bit_for_bit(reference, simd):
    lines = (reference / "nr-ldpc/vectors.jsonl").read_text().splitlines()
    assert len(lines) > 20
    for vector in map(json.loads, lines):
        keys = {key: vector[key] for key in ("k", "n", "rv", "qm")}
        code = learnphy.code("nr-ldpc", bg=vector["bg"], **keys)
        message, word = (
            np.unpackbits(np.frombuffer(bytes.fromhex(vector[x]), "u1"))
            for x in ("message", "codeword")
        )
        assert code.lifting_size == vector["zc"]
        assert np.array_equal(code.encode(message[: code.k]), word[: code.n])
        assert (learnphy.code("nr-ldpc", **keys).base_graph == vector["bg"]) == vector[
            "bg_is_default"
        ]


@pytest.mark.parametrize(("number", "columns", "rows"), [(1, 22, 46), (2, 10, 42)])
def test_every_lifting_size_meets_its_checks_and_decodes(number, columns, rows, simd, rng):
    graph, seen = base_graph(number), set()
    assert len(SIZES) == 51
    for z, index in SIZES:
        k = z * (22 if number == 1 else 6 if z <= 32 else 8 if z < 64 else 9 if z == 64 else 10)
        code = learnphy.code("nr-ldpc", k=k, n=k + (rows - 2) * z, bg=number)
        seen.add(code.lifting_size)
        message = random_bits(rng, k)
        sent = code.encode(message)
        word = np.concatenate(
            [message, np.zeros(columns * z - k, "u1"), sent[k - 2 * z :]]
        ).reshape(-1, z)
        syndrome = np.zeros((rows, z), "u1")
        for row, column, *shifts in graph:
            syndrome[row] ^= np.roll(word[column], -shifts[index])
        assert np.array_equal(sent[: k - 2 * z], message[2 * z :]) and not syndrome.any()
        assert np.array_equal(code.decode(bpsk_llrs(rng, sent, 0)), message)
    assert seen == {z for z, _ in SIZES}


@given(
    st.integers(1, 1500),
    st.floats(1.3, 12),
    st.sampled_from([1, 2]),
    st.integers(0, 3),
    st.integers(1, 8),
    st.sampled_from(DECODERS),
)
def test_any_size_and_rate_combines_and_decodes(k, expansion, bg, rv, qm, decoder):
    rng, n = np.random.default_rng(k), qm * int(k * expansion / qm + 30)
    first = learnphy.code("nr-ldpc", k=k, n=n, bg=bg, qm=qm, decoder=decoder)
    second = learnphy.code("nr-ldpc", k=k, n=n // 2, bg=bg, rv=rv)
    bits = random_bits(rng, 2, k)
    llrs = bpsk_llrs(rng, first.encode(bits), 6)
    assert np.array_equal(first.decode(llrs), bits)
    buffer = second.combine(bpsk_llrs(rng, second.encode(bits), 0), first.combine(llrs))
    assert np.array_equal(first.decode_combined(buffer).bits, bits)


def test_combining_succeeds_where_each_transmission_fails(rng):
    versions = [learnphy.code("nr-ldpc:k=1000,n=1200,bg=1,qm=4", rv=rv) for rv in (0, 2, 3)]
    bits, buffer = random_bits(rng, 30, 1000), None
    for code in versions:
        llrs = bpsk_llrs(rng, code.encode(bits), -2.5)
        assert not code.decode_with_status(llrs).converged.any()
        buffer = code.combine(llrs, buffer)
    decoded = versions[0].decode_combined(buffer)
    assert decoded.converged.all() and np.array_equal(decoded.bits, bits)
    with pytest.raises(ValueError, match="a buffer of this k and bg"):
        learnphy.code("nr-ldpc:k=1000,n=1200,bg=2").combine(llrs, buffer)


def frames_lost(link, snr_db, frames, rng):
    bits = random_bits(rng, frames, link.k)
    return int((link.receive(*with_noise(rng, link.transmit(bits), snr_db)) != bits).any(1).sum())


@pytest.mark.parametrize(("mod", "qm"), [("qpsk", 2), ("qam16", 4), ("qam64", 6)])
def test_sum_product_is_as_good_as_the_reference_curves(mod, qm, reference, rng):
    link = learnphy.link(f"nr-ldpc:k=528,n=1056,bg=1,qm={qm},decoder=sum-product", mod)
    for row in rows_of(reference / "curves/nr-ldpc-qam-awgn.csv", modulation=mod):
        lost = frames_lost(link, float(row["es_n0_db"]), 3000, rng)
        assert same_rate(lost, 3000, int(row["frame_errors"]), int(row["frames"]), "greater")


@pytest.mark.parametrize(
    ("size", "mod", "snr_db"),
    [("bg=1", "qpsk", 1.4), ("bg=1,qm=8", "qam256", 15), ("k=400,n=2000", "qpsk", -3.5)],
)
def test_min_sum_is_within_a_tenth_of_a_decibel(size, mod, snr_db):
    exact = frame_errors(learnphy.link(f"nr-ldpc:{size},decoder=sum-product", mod), snr_db, 6000)
    assert frame_errors(learnphy.link(f"nr-ldpc:{size}", mod), snr_db + 0.1, 6000) <= exact > 50


def test_saturation_brings_down_no_frame(rng):
    link = learnphy.link("nr-ldpc:bg=1,qm=8", "qam256")
    bits = random_bits(rng, 20_000, link.k)
    errors = (link.receive(*with_noise(rng, link.transmit(bits), 16.4)) != bits).sum(1)
    assert errors.max() < 50 and np.count_nonzero(errors) < 12


@pytest.mark.parametrize(
    ("points", "snr_db", "least"), [(16, 7, 2.465), (64, 11.5, 3.785), (256, 15.5, 5.05)]
)
def test_gmi_of_the_shipped_points(points, snr_db, least):
    assert gmi(learnphy.modulation(f"gmi{points}"), snr_db) >= least


@pytest.mark.parametrize(("bits", "snr_db", "gain"), [(4, 6.5, 0.1), (6, 11, 0.45), (8, 15.1, 0.8)])
def test_learned_points_gain_on_gray_qam(bits, snr_db, gain, rng):
    code = f"nr-ldpc:k=528,n=1056,bg=1,qm={bits}"
    gray = frames_lost(learnphy.link(code, f"qam{2**bits}"), snr_db, 6000, rng)
    assert frames_lost(learnphy.link(code, f"gmi{2**bits}"), snr_db - gain, 6000, rng) < gray


def test_iterative_demapping_rescues_frames_and_spoils_none(rng):
    once, again = (learnphy.link("nr-ldpc:qm=6", "qam64", demap_rounds=rounds) for rounds in (1, 4))
    bits = random_bits(rng, 2, 400, once.k)
    y, noise_var = with_noise(rng, once.transmit(bits), 10.3)
    before, after = ((link.receive(y, noise_var, 1) != bits).any(-1) for link in (once, again))
    assert after.sum() < 0.6 * before.sum() and not (after & ~before).any()
    with pytest.raises(ValueError, match="only LDPC"):
        learnphy.link("rsc-urc", "qam64", demap_rounds=2)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("size", ["k=100,n=300", "k=100,n=3000,qm=4"])
def test_extreme_llrs(size, decoder, simd, rng):
    code = learnphy.code(f"nr-ldpc:{size}", decoder=decoder)
    bits = random_bits(rng, 5, code.k)
    signs = 2.0 * code.encode(bits) - 1
    assert np.isfinite(code.decode_soft(rng.choice(EXTREMES, signs.shape))[1]).all()
    for size in (1e30, np.inf):
        assert np.array_equal(code.decode(signs * size), bits)
    for nothing in (0, np.nan):
        assert not code.decode_with_status(signs * nothing).converged.any()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("k=8449", "1 to 8448"),
        ("k=3841,n=8000,bg=2", "at most 3840"),
        ("n=300000", "1 to 262144"),
        ("n=1000,qm=6", "multiple of qm"),
    ],
)
def test_limits_are_stated(keys, cause):
    with pytest.raises(ValueError, match=cause):
        learnphy.code(f"nr-ldpc:{keys}")


@pytest.mark.parametrize(
    ("keys", "mod", "same"),
    [
        ("rate=3/4", "qpsk", "k=528,n=704"),
        ("k=1000,rate=0.75", "qpsk", "k=1000,n=1334"),
        (f"k=1000,rate={2 / 3}", "qpsk", "k=1000,n=1500"),
        ("n=1056,rate=5/6", "qpsk", "k=880,n=1056"),
        ("k=1000,rate=3/4,qm=6", "qam64", "k=1000,n=1338,qm=6"),
        ("qm=auto", "qam16", "qm=4"),
        ("k=1000,rate=3/4,qm=auto,iters=9", "qam32", "k=1000,n=1335,qm=5,iters=9"),
        ("n=1200,rate=1/3,qm=auto", "gmi64", "k=400,n=1200,qm=6"),
    ],
)
def test_rate_and_automatic_qm_give_the_code_that_is_spelled_out(keys, mod, same, rng):
    ours, spelled = (learnphy.link(f"nr-ldpc:{x}", mod) for x in (keys, same))
    bits = random_bits(rng, 2, spelled.k)
    np.testing.assert_array_equal(ours.transmit(bits), spelled.transmit(bits))
    assert (str(ours), name_of(ours)) == (str(spelled), name_of(spelled))
    assert str(Directory(f"nr-ldpc:{keys}").link(name_of(spelled))) == str(spelled)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("k=528,n=1056,rate=1/2", "any two"),
        ("rate=4/3", "at most 1"),
        ("rate=1/0", "at most 1"),
        ("rate=0.0001", "with rate = 1/10000, n = '5280000' is out of range"),
        ("qm=5", "try n=1060"),
        ("qm=auto", "no modulation here"),
    ],
)
def test_sizes_that_cannot_be_settled_are_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        learnphy.encoder(f"nr-ldpc:{keys}")
