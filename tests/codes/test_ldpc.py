import tracemalloc

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.codes.matrix_files import read_matrix
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import STOCK_MATRICES, bpsk_llrs, random_bits, rows_of, same_rate

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def alist(matrix, padded=False):
    halves = [sparse.lil_matrix(m).rows for m in (matrix.T, matrix)]
    widths = [max(map(len, half)) for half in halves]
    lines = [matrix.shape[::-1], widths, *([len(x) for x in half] for half in halves)]
    for half, width in zip(halves, widths, strict=True):
        lines += [[i + 1 for i in x] + [0] * (width - len(x)) * padded for x in half]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def code_of(matrix, folder, **keys):
    (folder / "h.alist").write_text(alist(matrix))
    return learnphy.code("ldpc", matrix=folder / "h.alist", **keys)


def rank(matrix):
    basis = []
    for row in matrix:
        value = int("0" + "".join(map(str, row)), 2)
        for pivot in basis:
            value = min(value, value ^ pivot)
        basis += [value] * (value > 0)
    return len(basis)


def circulants(rng, z, layers, columns):
    """Random blocks of weight 0, 1 or 2."""

    def block():
        shifts = rng.choice(z, rng.choice([0, 1, 1, 2]), replace=False)
        return sum((np.roll(np.eye(z, dtype=int), s, 1) for s in shifts), np.zeros((z, z), int))

    return np.block([[block() for _ in range(columns)] for _ in range(layers)])


def dvb_like(rng, z, layers, groups, weights):
    """The construction of DVB-S2, with random addresses: groups of z bits, and an accumulator."""
    checks, t = z * layers, np.arange(z)
    places = [(np.arange(checks), groups * z + np.arange(checks))]
    places.append((np.arange(1, checks), groups * z + np.arange(checks - 1)))
    for group in range(groups):
        for address in rng.choice(checks, weights[group % len(weights)], replace=False):
            places.append(((address + t * layers) % checks, group * z + t))
    rows, columns = np.concatenate(places, 1)
    return sparse.csr_matrix((np.ones(len(rows), int), (rows, columns)))


@given(seed=st.integers(0, 10**6), rows=st.integers(1, 30), columns=st.integers(31, 90))
def test_encoder_of_any_matrix(seed, rows, columns, tmp_path_factory):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((rows, columns)) < rng.uniform(0.03, 0.3)).astype(int)
    matrix[0, 0] = 1
    matrix = np.vstack([matrix, matrix[0] ^ matrix[-1]])
    code = code_of(matrix, tmp_path_factory.getbasetemp())
    assert code.k == columns - rank(matrix)
    ranks = [rank(matrix[:, i:]) for i in range(columns + 1)]
    assert list(code.message_columns) == [i for i in range(columns) if ranks[i] == ranks[i + 1]]
    bits = random_bits(rng, 5, code.k)
    words = code.encode(bits)
    assert not (words @ matrix.T % 2).any()
    assert np.array_equal(words[:, code.message_columns], bits)
    assert np.array_equal(code.decode(bpsk_llrs(rng, words, 15)), bits)


def layered_sum_product(matrix, layers, llrs, iterations):
    """Extrinsic LLRs by the tanh rule. The checks of one layer all see the same beliefs."""
    beliefs, said = -llrs.astype(float), np.zeros(matrix.shape)
    for _ in range(iterations):
        for layer in layers:
            before = beliefs.copy()
            for check in layer:
                (bits,) = np.nonzero(matrix[check])
                halves = np.tanh((before[bits] - said[check, bits]) / 2)
                new = [2 * np.arctanh(np.delete(halves, i).prod()) for i in range(len(bits))]
                beliefs[bits] += new - said[check, bits]
                said[check, bits] = new
    return -beliefs - llrs


def structures(rng):
    for z in (9, 32, 45):
        yield circulants(rng, z, 3, 8), z, np.arange(3 * z).reshape(3, z)
    yield dvb_like(rng, 40, 4, 3, [3, 5]).toarray(), 40, np.arange(160).reshape(40, 4).T
    shuffled = circulants(rng, 10, 3, 8)[:, rng.permutation(80)]
    yield shuffled, 1, np.arange(30)[:, None]


def test_decoders_equal_a_plain_one_on_every_structure(simd, rng, tmp_path):
    for matrix, z, layers in structures(rng):
        exact = code_of(matrix, tmp_path, decoder="sum-product", iters=2, stop_early=False)
        assert exact.circulant_size == z
        llrs = bpsk_llrs(rng, exact.encode(random_bits(rng, 3, exact.k)), -1)
        expected = [layered_sum_product(matrix, layers, frame, 2) for frame in llrs]
        np.testing.assert_allclose(exact.decode_soft(llrs)[1], expected, atol=2e-3)
        rough = code_of(matrix, tmp_path, iters=2, stop_early=False).decode_soft(llrs)[1]
        assert np.corrcoef(rough.ravel(), np.ravel(expected))[0, 1] > 0.95


@pytest.mark.parametrize("decoder", ["min-sum", "sum-product"])
def test_success_means_a_codeword_whatever_frames_are_near(decoder, simd, rng, tmp_path):
    for matrix, _, _ in structures(rng):
        code = code_of(matrix, tmp_path, decoder=decoder, iters=8)
        llrs = bpsk_llrs(rng, code.encode(random_bits(rng, 70, code.k)), -1.2)
        decoded, extrinsic = code.decode_soft(llrs)
        assert 0 < decoded.converged.sum() < 70
        if decoder == "sum-product":
            assert np.array_equal(
                decoded.converged, ~((llrs + extrinsic > 0) @ matrix.T % 2).any(1)
            )
        for frame, bits, iterations in zip(llrs, decoded.bits, decoded.iterations, strict=True):
            alone = code.decode_with_status(frame)
            assert np.array_equal(alone.bits, bits) and alone.iterations == iterations


def decoded_in_batches(code, llrs, size):
    parts = [code.decode_soft(llrs[i : i + size]) for i in range(0, len(llrs), size)]
    whole = [(x.bits, x.iterations, x.converged, extrinsic) for x, extrinsic in parts]
    return [np.concatenate(arrays).tobytes() for arrays in zip(*whole, strict=True)]


@pytest.mark.parametrize("stop_early", [True, False])
@pytest.mark.parametrize(("k", "bg"), [(12, 2), (70, 2), (528, 1), (500, 2), (1000, 1)])
def test_results_depend_on_neither_batch_nor_target(k, bg, stop_early, rng, monkeypatch):
    """Batches of these sizes are packed 1, 2, 4 and 8 frames to a vector."""
    keys = {"k": k, "n": 2 * k + 4, "bg": bg, "iters": 9, "stop_early": stop_early}
    words = learnphy.code("nr-ldpc", **keys).encode(random_bits(rng, 37, k))
    llrs = bpsk_llrs(rng, words, -1.5) * rng.choice(np.float32([0.5, 1, 4]), (37, 1))
    llrs[::3] += 2.0 * words[::3] - 1
    min_sum = []
    for target in learnphy.native.lib.simd_targets():
        monkeypatch.setenv("LEARNPHY_SIMD", target)
        rough, exact = (
            learnphy.code("nr-ldpc", decoder=rule, **keys) for rule in ("min-sum", "sum-product")
        )
        min_sum += [decoded_in_batches(rough, llrs, size) for size in (1, 2, 4, 37)]
        assert decoded_in_batches(exact, llrs, 1) == decoded_in_batches(exact, llrs, 37)
    assert all(result == min_sum[-1] for result in min_sum)
    assert 0 < rough.decode_with_status(llrs).converged.sum() < 37


def test_a_matrix_the_size_of_dvb_s2(rng, tmp_path):
    matrix = dvb_like(rng, 360, 90, 90, [8, 8, 3, 3, 3])
    code = code_of(matrix, tmp_path)
    assert (code.n, code.k, code.circulant_size) == (64800, 32400, 360)
    bits = random_bits(rng, 2, code.k)
    words = code.encode(bits)
    assert np.array_equal(words[:, : code.k], bits) and not (matrix @ words.T % 2).any()
    decoded = code.decode_with_status(bpsk_llrs(rng, words, -1.6))
    assert decoded.converged.all() and np.array_equal(decoded.bits, bits)


@pytest.mark.parametrize("path", sorted(STOCK_MATRICES.glob("n_*gap*")), ids=lambda path: path.stem)
def test_gnu_radios_own_matrices(path, rng):
    encoder, decoder = (learnphy.code("ldpc", matrix=path) for _ in range(2))
    bits = random_bits(rng, 3, encoder.k)
    words = encoder.encode(bits)
    assert all(not (words[:, row].sum(1) % 2).any() for row in read_matrix(path).rows)
    assert np.array_equal(decoder.decode(bpsk_llrs(rng, words, 7)), bits)


@pytest.mark.parametrize(
    ("name", "k", "iterations"),
    [
        ("WIMAX_288_576", 288, 100),
        ("CCSDS_64_128", 64, 50),
        ("10GBPS-ETHERNET_1723_2048", 1723, 100),
    ],
)
def test_reference_curves(name, k, iterations, reference, rng):
    for row in rows_of(reference / "curves/bpsk-awgn.csv", code=name)[1:5:2]:
        for decoder, allowance in (("sum-product", 0), ("min-sum", 0.25)):
            code = learnphy.code(
                "ldpc",
                matrix=reference / f"matrices/{name}.alist",
                iters=iterations,
                decoder=decoder,
            )
            bits = random_bits(rng, min(int(row["frames"]), 4000), k)
            llrs = bpsk_llrs(rng, code.encode(bits), float(row["es_n0_db"]) + allowance)
            lost = (code.decode(llrs) != bits).any(1).sum()
            assert same_rate(
                lost, len(bits), int(row["frame_errors"]), int(row["frames"]), "greater"
            )


def test_a_punctured_qc_file(reference, rng):
    code = learnphy.code("ldpc", matrix=reference / "matrices/AR4JA_4096_8192.qc")
    assert (code.k, code.n, code.circulant_size) == (4096, 8192, 512)
    bits = random_bits(rng, 4, code.k)
    assert np.array_equal(code.decode(bpsk_llrs(rng, code.encode(bits), -1.2)), bits)


def test_a_qc_file_is_its_expansion(tmp_path):
    (tmp_path / "h.qc").write_text("3 2 4\n\n1 -1 0\n 6 3 -1\n\n0 1 1\n")
    shift = [np.roll(np.eye(4), s, 1) for s in range(4)]
    expected = np.block([[shift[1], 0 * shift[0], shift[0]], [shift[2], shift[3], 0 * shift[0]]])
    assert read_matrix(tmp_path / "h.qc") == (
        12,
        [list(np.flatnonzero(r)) for r in expected],
        [0, 1, 2, 3],
    )


PLAIN = alist(HAMMING)


@pytest.mark.parametrize(
    "data",
    [
        alist(HAMMING, padded=True).encode(),
        ("# Hämming\n% code\n" + PLAIN.replace("\n", " # note\n\n")).encode("cp1252"),
        PLAIN.replace(" ", "\t").replace("\n", "\r\n").encode("utf-8-sig"),
        ("The Hamming code\n" + PLAIN.replace(" ", ", ").strip()).encode("utf-16"),
        PLAIN.replace("\n", "\r").replace(" ", ".0e+00 ").encode(),
        PLAIN.replace("2 2 2 3 ", "2 2 2 3\n").encode(),
    ],
    ids=range(6),
)
def test_alists_as_people_save_them(data, tmp_path):
    (tmp_path / "h.txt").write_bytes(data)
    assert read_matrix(tmp_path / "h.txt").rows == [list(np.flatnonzero(row)) for row in HAMMING]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no numbers"),
        (PLAIN[:-9], "line 13: the file ends early, in row 3"),
        (
            PLAIN.replace("2 3 4 7", "2 3 5 7"),
            r"line 14: row 3 has column 5, but that column \(line 9\)",
        ),
        (
            PLAIN.replace("2 3 4 7", "2 3 4 8"),
            "line 14: an entry of row 3 is '8', but the limits are 1 to 7",
        ),
        (PLAIN.replace("2 3 4 7", "2 3 x 7"), "line 14: 'x' is not a whole number"),
        (PLAIN.replace("2 3 4 7", "2 3 3 7"), "line 14: row 3 has one entry twice"),
        (PLAIN.replace("\n1 2\n", "\n1\n"), "line 5: column 1 needs 2 numbers, but has 1"),
        (PLAIN.replace("4 4 4", "4 4 5"), "line 4: the row weights add up to 13"),
        (PLAIN + "1 2\n", "line 15: there are more numbers"),
        (alist(HAMMING.T), "transposed"),
        ("2000000000 1000000000\n3 6\n", "line 1: .*limits are 1 to 131072"),
        ("20 10 1000000\n", "line 1: .*limits are 1 to 131072"),
        ("2 1 4\n0 1\n1\n", "line 3: .*2 flags"),
    ],
    ids=range(13),
)
def test_faults_are_named_with_little_memory(text, cause, tmp_path):
    (tmp_path / "h").write_text(text)
    tracemalloc.start()
    with pytest.raises(ValueError, match=cause):
        learnphy.code("ldpc", matrix=tmp_path / "h")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**22


@given(
    place=st.integers(0, len(PLAIN)),
    cut=st.integers(0, 3),
    new=st.text("0123456789- \n.e", max_size=3),
)
def test_any_edit_gives_a_code_or_a_value_error(place, cut, new, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "edited"
    path.write_text(PLAIN[:place] + new + PLAIN[place + cut :])
    try:
        assert learnphy.code("ldpc", matrix=path).n >= 2
    except ValueError as error:
        assert "edited" in str(error)
