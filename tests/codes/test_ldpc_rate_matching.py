"""Puncturing and shortening a matrix by its keys."""

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.codes.matrix_files import alist_text, read_matrix
from support import STOCK_MATRICES, bpsk_llrs, random_bits

MATRIX = STOCK_MATRICES / "n_0300_k_0152_gap_03.alist"


def test_ar4ja_in_an_alist_is_the_code_of_its_qc_file(reference, tmp_path, rng):
    (path,) = reference.glob("matrices/*AR4JA*.qc")
    matrix, marked = read_matrix(path), learnphy.code("ldpc", matrix=path)
    (tmp_path / "plain.alist").write_text(alist_text(matrix))
    count = matrix.columns - marked.n
    keyed = learnphy.code("ldpc", matrix=tmp_path / "plain.alist", puncture=count)
    bits = random_bits(rng, 4, keyed.k)
    assert count > 0 and np.array_equal(keyed.encode(bits), marked.encode(bits))
    assert np.array_equal(keyed.decode(bpsk_llrs(rng, keyed.encode(bits), -1)), bits)


@pytest.mark.parametrize("by_ranges", [False, True])
def test_the_codewords_are_the_mother_codes(by_ranges, rng):
    mother = learnphy.code("ldpc", matrix=MATRIX)
    zeros = np.r_[0:30, 40] if by_ranges else mother.message_columns[-31:]
    punctured = np.r_[200:210] if by_ranges else np.r_[290:300]
    keys = {"shorten": "0-29/40-40", "puncture": "200-209"} if by_ranges else {}
    code = learnphy.code("ldpc", matrix=MATRIX, **{"shorten": 31, "puncture": 10} | keys)
    assert (code.k, code.n) == (152 - 31, 300 - 41)
    bits, padded = random_bits(rng, 300, code.k), np.zeros((300, 300), np.uint8)
    padded[:, code.message_columns] = bits
    whole = mother.encode(padded[:, mother.message_columns])
    coded = code.encode(bits)
    assert np.array_equal(coded, np.delete(whole, [*zeros, *punctured], 1))

    llrs = bpsk_llrs(rng, whole, -1.5)
    llrs[:, zeros], llrs[:, punctured] = -1000, 0
    decoded, extrinsic = code.decode_soft(np.delete(llrs, [*zeros, *punctured], 1).copy())
    expected = mother.decode(llrs)[:, np.isin(mother.message_columns, code.message_columns)]
    assert np.array_equal(decoded.bits, expected) and 0 < (expected != bits).any(1).sum() < 200
    assert ((extrinsic > 0) == coded)[decoded.converged].mean() > 0.95


def test_columns_that_cannot_be_left_out_are_refused():
    for keys, cause in [
        ({"puncture": "last"}, "neither a count"),
        ({"puncture": "300"}, "must be under 300"),
        ({"puncture": "290-300"}, "column 300, which is not in the matrix"),
        ({"puncture": "9-3"}, "runs backwards"),
        ({"shorten": "299-299"}, "not a message bit"),
        ({"shorten": "0-3", "puncture": "3-3"}, "column 3, which is not a message bit that is"),
        ({"shorten": "152"}, "must be under 152"),
    ]:
        with pytest.raises(ValueError, match=cause):
            learnphy.code("ldpc", matrix=MATRIX, **keys)
