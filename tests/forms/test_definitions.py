"""The variable blocks for a code, a modulation and a channel."""

import os
import shutil

import numpy as np
import own_models
import pytest
from companion import built, flowgraph_of, mistakes, platform
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.core import specs
from gnuradio.learnphy.forms.variables import KINDS, fields_of
from support import STOCK_MATRICES, random_bits

CODE, MODULATION, CHANNEL = (f"variable_learnphy_{noun}" for noun in KINDS)
MATRIX = STOCK_MATRICES / "n_0100_k_0042_gap_02.alist"


def shown(block):
    return {x.key: x for x in block.params.values() if x.hide != "all" and x.key != "comment"}


def edit(block, **fields):
    """As the form's window does."""
    for name, text in fields.items():
        block.params[name].set_value(text)
    block.rewrite()
    block.validate()


def specs_of(block):
    """The spec in the Companion, and the one in the generated program."""
    members = {"learnphy": learnphy, "self": type("Top", (), {})()}
    exec(block.get_var_make(), members)
    return block.evaluate(block.value), members[block.name]


@pytest.mark.parametrize("noun", KINDS)
def test_each_family_shows_its_own_keys_with_their_defaults(noun):
    flowgraph = flowgraph_of(it=(f"variable_learnphy_{noun}", {}))
    block, kind = flowgraph.get_block("it"), KINDS[noun]
    assert list(block.params["family"].options) == list(kind.families)
    for name, family in kind.families.items():
        edit(block, family=name)
        fields = list(fields_of(noun, name))
        visible = shown(block).keys() - {"id", "family", "next_stage", "python_arguments"}
        assert {x.id for x in fields if not x.condition} <= visible <= {x.id for x in fields}
        assert all((block.params[x.id].dtype == "file_open") == x.key.is_path for x in fields)
        if any(key.required for key in family.keys):
            assert "cannot be empty" in mistakes(block)
        else:
            edited, generated = specs_of(block)
            assert edited == generated and not mistakes(block)
            assert kind.settle(edited, {}) == kind.settle(name, {})


@pytest.mark.parametrize("noun", KINDS)
def test_every_field_reaches_the_spec(noun):
    flowgraph = flowgraph_of(it=(f"variable_learnphy_{noun}", {}))
    block = flowgraph.get_block("it")
    for name in KINDS[noun].families.keys() - {f"gam{2**x}" for x in range(11)}:
        for field in fields_of(noun, name):
            key = field.key
            other = {bool: not key.default, int: 77, float: 0.0625, str: "7/5"}[key.value_type]
            value = key.choices[-1] if key.choices else 0.75 if key.name == "rate" else other
            changes = dict(filter(None, [field.condition, (field.id, value)]))
            edit(block, family=name, **changes)
            for spec in specs_of(block):
                assert specs.parse(spec)[1][key.name] == specs.spell(value), field.id
            for changed in map(block.params.get, changes):
                changed.set_value(changed.default)


def test_one_definition_feeds_both_ends(tmp_path, rng):
    both = {"code": "fec", "mod": "points"}
    flowgraph = flowgraph_of(
        fec=(CODE, {"nr_ldpc_k": "k", "nr_ldpc_n": "2*k", "nr_ldpc_qm": '"auto"'}),
        points=(MODULATION, {"family": "gmi16"}),
        noise=(CHANNEL, {}),
        k="120",
        n="learnphy.link(fec, points).code.n",  # it has the name of a key, and uses the code
        tx=("learnphy_transmitter", both),
        air=("learnphy_any_channel", {"channel": "noise", "noise_var": "0.03"}),
        rx=("learnphy_receiver", both | {"noise_var": "0.03"}),
    )
    assert not any(map(mistakes, flowgraph.blocks))
    top = built(flowgraph, tmp_path)
    assert str(top.tx.link) == str(top.rx.link) == "nr-ldpc:k=120,n=240,qm=4 + gmi16"
    assert top.n == 240
    bits, sink, runner = random_bits(rng, 1200), blocks.vector_sink_b(), gr.top_block()
    runner.connect(blocks.vector_source_b(bits), top.tx, top.air, top.rx, sink)
    runner.run()
    assert np.array_equal(sink.data(), bits)


def test_every_block_takes_a_definition(tmp_path):
    """Each gets a definition of the family that it has by default."""
    nouns = {"code": "code", "mod": "modulation", "channel": "channel", "chain": "channel"}
    listed, users = {}, []
    for key, form in platform().blocks.items():
        defaults = {x["id"]: x.get("default") for x in form.parameters_data}
        if key.startswith("learnphy_") and (fields := defaults.keys() & nouns):
            names = {}
            for field in fields:
                family = specs.parse(defaults[field] or {"code": "rsc"}.get(field, "qam16"))[0]
                names[field] = f"a_{family.replace('-', '_')}"
                listed[names[field]] = (f"variable_learnphy_{nouns[field]}", {"family": family})
            users.append((key, names))
    flowgraph = flowgraph_of(**listed, **{f"user{x}": user for x, user in enumerate(users)})
    assert len(users) > 25
    for index, (key, names) in enumerate(users):
        block = flowgraph.get_block(f"user{index}")
        assert not mistakes(block), key
        for field, name in names.items():
            assert block.params[field].to_code() == name
            assert block.params[field].get_evaluated() == flowgraph.namespace[name]


def test_channels_chain(tmp_path):
    flowgraph = flowgraph_of(
        first=(CHANNEL, {"family": "rapp", "rapp_backoff": "db / 2", "next_stage": "second"}),
        second=(CHANNEL, {"family": "phase-noise", "next_stage": "adc:bits=6"}),
        db="9",
        filter_module=("import", {"imports": "from gnuradio import filter"}),
    )
    spec = "rapp:backoff=4.5+phase-noise+adc:bits=6"
    assert flowgraph.namespace["first"] == built(flowgraph, tmp_path).first == spec


@pytest.mark.parametrize(
    ("key", "fields", "field", "message"),
    [
        (CODE, {"nr_ldpc_k": "9000"}, "nr_ldpc_k", "from 1 to 8448"),
        (CODE, {"nr_ldpc_qm": "5"}, None, "multiple of qm = 5"),
        (CODE, {"nr_ldpc_rate": "3/4"}, None, "any two of them"),
        (CODE, {"family": "rsc", "rsc_poly": "19/15"}, None, "octal"),
        (CODE, {"family": "ca-polar", "ca_polar_list_size": "3"}, None, "1, 2, 4, 8, 16 or 32"),
        (CODE, {"family": "ldpc", "ldpc_matrix": "gone.alist"}, "ldpc_matrix", "no file 'gone"),
        (CODE, {"nr_ldpc_k": "undefined"}, "nr_ldpc_k", "'undefined' is not defined"),
        (CHANNEL, {"family": "tdl", "tdl_doppler": "1"}, "tdl_doppler", "from 0 to 0.01"),
        (CHANNEL, {"next_stage": "rayleigh"}, "next_stage", "one noise"),
    ],
)
def test_a_mistake_shows_our_message(key, fields, field, message, caplog):
    flowgraph = flowgraph_of(it=(key, fields))
    block = flowgraph.get_block("it")
    ((part, text),) = block.iter_error_messages()
    assert message in text and part is (block.params[field] if field else block)
    assert not caplog.records


def test_a_mistake_in_a_hidden_field_does_not_count():
    flowgraph = flowgraph_of(it=(CODE, {"nr_ldpc_k": "undefined", "nr_ldpc_iters": "1 +"}))
    edit(block := flowgraph.get_block("it"), family="turbo-lte")
    assert not mistakes(block) and specs_of(block) == ("turbo-lte:k=100",) * 2


def test_a_rate_sets_the_length_that_is_left_open():
    flowgraph = flowgraph_of(it=(CODE, {"nr_ldpc_n": "None", "nr_ldpc_rate": "2/3"}))
    assert [learnphy.code(x).n for x in specs_of(flowgraph.get_block("it"))] == [792, 792]


@pytest.mark.parametrize(
    "name", ["it's, k=3.alist", 'a "b"+awgn', "${id} {0} %s \\n.alist", "x'); exit(); ('", "é ü"]
)
def test_a_files_name_stays_text(name, tmp_path, monkeypatch):
    shutil.copy(MATRIX, tmp_path / name)
    fields = {"family": "ldpc", "ldpc_matrix": name}
    flowgraph = flowgraph_of(tmp_path / "saved.grc", it=(CODE, fields))
    assert not mistakes(flowgraph.get_block("it"))
    monkeypatch.chdir(tmp_path)
    assert learnphy.code(built(flowgraph, tmp_path).it).n == 100


def test_a_users_files_are_opened_only_by_the_program(tmp_path):
    mark, program, pipe = tmp_path / "ran", tmp_path / "m.py", tmp_path / "points.csv"
    shutil.copy(own_models.__file__, tmp_path / "parts.py")
    program.write_text(
        f"from parts import Hamming\ndef make(text):\n    open('{mark}', 'w').write(text)\n"
        "    return Hamming()"
    )
    os.mkfifo(pipe)  # reading it would block
    fields = {"python_file": program, "python_name": "make", "python_arguments": "{'text': word}"}
    flowgraph = flowgraph_of(
        word="'a, b=c'",
        own=(CODE, {"family": "python", **fields}),
        points=(MODULATION, {"family": "file", "file_path": pipe}),
        tx=("learnphy_transmitter", {"code": "own", "mod": "points"}),
    )
    assert not any(map(mistakes, flowgraph.blocks)) and not mark.exists()
    edit(flowgraph.get_block("tx"), mod="qpsk")
    assert built(flowgraph, tmp_path).tx.link.k == 4 and mark.read_text() == "a, b=c"
    edit(flowgraph.get_block("own"), python_arguments="5")
    assert "not a dictionary" in mistakes(flowgraph.get_block("own"))


def test_spec_quotes_what_needs_it():
    assert learnphy.spec("rsc", n=480, k=None, terminated=False) == "rsc:n=480,terminated=no"
    for text in ("a,b=c", ' "x" ', "one+awgn", "two\nlines"):
        spec = learnphy.spec("echoes", path=text)
        assert specs.parse(spec)[1] == {"path": text}
        assert learnphy.registry.flat.parts_of(f"{spec}+adc") == [spec, "adc"]
    with pytest.raises(ValueError, match="cannot be a key"):
        learnphy.spec("rsc", **{"n=8,k": 1})
