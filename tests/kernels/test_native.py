"""The compiled module's stub, and the layers of its source."""

import ast
import re
from pathlib import Path

from gnuradio.learnphy.native import lib
from support import ROOT

STUB = ast.parse(Path(lib.__file__).with_name("learnphy_python.pyi").read_text())
CLASSES = {node.name: node for node in STUB.body if isinstance(node, ast.ClassDef)}


def public(names):
    return {name for name in names if not name.startswith("_")}


def definitions(node):
    """What a module or class of the stub defines, with what its private bases do."""
    for base in map(ast.unparse, getattr(node, "bases", [])):
        if base.startswith("_"):
            yield from definitions(CLASSES[base])
    for item in node.body:
        if isinstance(item, ast.FunctionDef | ast.ClassDef):
            yield item.name, item
        elif isinstance(item, ast.AnnAssign):
            yield item.target.id, item


def scopes():
    yield STUB, lib
    yield from ((CLASSES[name], getattr(lib, name)) for name in public(CLASSES))


def test_the_stub_has_the_names_of_the_module():
    for node, compiled in scopes():
        assert public(dict(definitions(node))) == public(vars(compiled)), compiled


def test_the_stub_has_as_many_arguments_as_the_module():
    for node, compiled in scopes():
        for name, item in definitions(node):
            if isinstance(item, ast.FunctionDef) and not item.decorator_list:
                signature = getattr(compiled, name).__doc__.splitlines()[0]
                count = len(re.findall(r"[( ]\w+: ", signature))
                assert len(item.args.posonlyargs + item.args.args) == count, signature


def test_the_kernels_include_one_way():
    may_use = {
        "common": set(),
        "mapping": {"common"},
        "trellis": {"common", "mapping"},
        "ldpc": {"common"},
        "polar": {"common"},
        "source_coding": {"common"},
        "ofdm": {"common", "ldpc", "mapping"},
        "packets": {"common", "ldpc"},
        "modem": {"common", "ldpc"},
    }
    files = [path for path in (ROOT / "lib/kernels").rglob("*") if path.suffix in (".h", ".cc")]
    assert {path.parent.name for path in files} == set(may_use)
    # A public header belongs to the folder of its source file, and those with none to common.
    owners = {path.stem: path.parent.name for path in files if path.suffix == ".cc"}
    owners |= {"ofdm": "ofdm"}
    owners |= {"burst": "modem", "api": "common", "span": "common", "soft_rule": "common"}
    for path in files:
        text, folder = path.read_text(), path.parent.name
        used = set(re.findall(r'#include "\.\./([^/]+)/', text))
        used |= {
            owners.get(name, name) for name in re.findall(r"<gnuradio/(?:learnphy/)?(\w+)", text)
        }
        assert used - {folder} <= may_use[folder], path
