"""help() explains every public name, and every public member of what those names return."""

import inspect
import json
import re
from importlib.util import find_spec

import pytest
import surface
from gnuradio import learnphy
from support import PINNED, ROOT

RELEASED = json.loads((PINNED / "surface.json").read_text())["members"]
IN_MANUAL = set(re.findall(r"`(\w+)[`(]", (ROOT / "docs/reference/api.md").read_text()))


def undocumented(owner, thing, factory=None):
    """A Python method or property needs a docstring of its own. An attribute, or a method written
    in C++, must be named in the docstring of a class of the object, or of its factory.
    """
    ours = [x for x in type(thing).__mro__ if x.__module__.startswith(learnphy.__name__)]
    text = " ".join(x.__doc__ or "" for x in [*ours, *filter(None, [factory])])
    for name in sorted({*RELEASED.get(owner, ()), *IN_MANUAL & surface.members_of(thing).keys()}):
        member = getattr(type(thing), name, None)
        if inspect.isfunction(member) or isinstance(member, property):
            is_documented = inspect.getdoc(member)
        else:
            is_documented = re.search(rf"`{name}[`(]", text)
        if not is_documented:
            yield f"{owner}.{name}"


@pytest.mark.parametrize("name", learnphy.__all__)
def test_a_public_name_and_its_members_have_docstrings(name):
    public = getattr(learnphy, name)
    assert public.__doc__
    if name not in surface.PLAIN and (find_spec("torch") or "torch" not in name):
        assert not list(undocumented(name, surface.returned_by(name), public))


def test_the_members_of_codes_modulations_and_channels_have_docstrings():
    assert not [x for owner, thing in surface.objects() for x in undocumented(owner, thing)]
