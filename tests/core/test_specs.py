import contextlib

import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core import specs
from hypothesis import given
from hypothesis import strategies as st


def test_spellings_of_one_spec():
    for spec in (
        "rsc-urc:n=480,iters=8",
        " RSC-URC: iters = 8 , N=480,",
        "rsc-urc:n=480.0,k=auto,iters=8",
    ):
        assert learnphy.code(spec).spec == "rsc-urc:n=480,iters=8"
    assert learnphy.code("rsc-urc:iters=8", n=480).spec == "rsc-urc:n=480,iters=8"


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("rsc_urc", "did you mean rsc-urc"),
        ("rsc-urc:m=3", "no key 'm': its keys are n, k"),
        ("rsc-urc:n=47", "'47' is out of range.*48 to 65536"),
        ("rsc-urc:n=" + "9" * 5000, "out of range"),
        ("rsc-urc:n=abc", "whole number"),
        ("rsc-urc:iters=65", "1 to 64"),
        ("rsc-urc:n=96,n=96", "twice"),
        ("rsc-urc:960", "not key=value"),
        ("rsc-urc:decoder=best", "exact, max-log"),
        ("\x1b[2J", r"\\x1b"),
        ("x" * 10_000, "limit of 8192"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_errors_name_the_cause(spec, cause):
    with pytest.raises(ValueError, match=cause):
        learnphy.code(spec)


@given(st.text(min_size=1))
def test_any_value_survives_spelling(value):
    assert specs.parse(f"file:path={specs.spell(value)},a=1") == ("file", {"path": value, "a": "1"})


@given(st.text(alphabet='nk=,:"0123456789 -.iters', max_size=20))
def test_any_text_gives_a_code_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        code = learnphy.code("rsc-urc:" + text)
        assert learnphy.code(code.spec).n == code.n


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("64qam", "qam64"),
        ("256-QAM", "qam256"),
        ("qam_16", "qam16"),
        ("8psk", "psk8"),
        ("4qam", "qpsk"),
        ("ae8_rayleigh", "ae8-rayleigh"),
        ("gam64-relabeled", "gam64-relabelled"),
    ],
)
def test_a_near_miss_names_the_right_modulation(typed, meant):
    with pytest.raises(ValueError, match=rf"did you mean {meant}\?"):
        learnphy.modulation(typed)
