"""Flowgraphs as the releases saved them. `examples-2` has those that release 2 added or changed."""

import ast
import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec

import pytest
from companion import generated, load, read
from gnuradio import learnphy
from support import PINNED

SAVED = [*sorted(PINNED.rglob("*.grc")), *sorted((PINNED.parent / "examples-2").glob("*.grc"))]
#: These need a radio, a port or a network interface, so only our blocks in them are built.
OUTSIDE = re.compile(r"id: (soapy|network)_")

#: One process runs them all, since starting GNU Radio and Qt takes longer than a short run.
RUNNER = """
import json, runpy, sys, time
from PyQt5 import Qt
application, kept = Qt.QApplication([]), []
for path, name, is_finite in json.loads(sys.argv[1]):
    print(f"running {path}", flush=True)
    members = runpy.run_path(path)
    if is_finite:
        members["main"]()
    else:
        kept.append(top := members[name]())
        top.start()
        time.sleep(0.2)
        top.stop()
        top.wait()
        errors = [getattr(x, "error", None) for x in vars(top).values()]
        assert not any(isinstance(x, Exception) for x in errors), errors
"""


def opened(path):
    return load(read(path), path)


def can_run(path):
    return "torch" not in path.read_text() or find_spec("torch")


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_opens_with_nothing_red_and_nothing_lost(path, tmp_path):
    flowgraph = opened(path)
    assert flowgraph.get_error_messages() == []
    for saved in (block for block in read(path)["blocks"] if "learnphy" in block["id"]):
        block = flowgraph.get_block(saved["name"])
        assert {name: block.params[name].get_value() for name in saved["parameters"]} == {
            name: str(value) for name, value in saved["parameters"].items()
        }
        if OUTSIDE.search(path.read_text()) and not block.is_variable:
            assert eval(
                block.templates.render("make"), flowgraph.namespace | {"learnphy": learnphy}
            )
    ast.parse(generated(flowgraph, tmp_path).read_text())


def test_their_programs_run(tmp_path):
    programs = []
    for path in (x for x in SAVED if can_run(x) and not OUTSIDE.search(x.read_text())):
        (folder := tmp_path / path.parent.name).mkdir(exist_ok=True)
        script = generated(opened(path), folder)
        programs.append((str(script), script.stem, "bits wrong" in path.read_text()))
    done = subprocess.run(
        [sys.executable, "-c", RUNNER, json.dumps(programs)],
        cwd=tmp_path,
        env=os.environ | {"HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout[-3000:]
    outputs = done.stdout.split("running /")[1:]
    assert len(outputs) > 20
    for (*_, is_finite), output in zip(programs, outputs, strict=True):
        assert "Traceback" not in output and " :error:" not in output, output
        assert not is_finite or re.search(r"^0 of [1-9]\d* bits wrong", output, re.MULTILINE), (
            output
        )
