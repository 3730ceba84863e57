"""The fuzzer's checks, on seeded edits of good input."""

import pytest
from fuzz.python_parsers import PARSERS, exercise
from hypothesis import given
from hypothesis import strategies as st

ODD = [
    b"",
    b"-1",
    b"1e999",
    b"NaN",
    b"9" * 30,
    b"null",
    b"[]",
    b"{}",
    b'"',
    b"\x1b[2J",
    b"\n",
    b",",
]
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(ODD) | st.binary(max_size=4))
each_parser = pytest.mark.parametrize(
    "index", range(len(PARSERS)), ids=[parser.__name__ for parser, *_ in PARSERS]
)


@each_parser
def test_good_input_is_taken(index):
    assert exercise(index, PARSERS[index][2])


@each_parser
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_any_edit_gives_a_value_or_a_clean_error(index, edits):
    data = bytearray(PARSERS[index][2])
    for share, removed, added in edits:
        place = round(share * len(data))
        data[place : place + removed] = added
    exercise(index, bytes(data))
