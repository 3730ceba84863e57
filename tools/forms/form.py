"""A form as data, and its text in the Companion's YAML format."""

import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

Entry = dict[str, Any]

CONVENTIONS = """
    Conventions:
    Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is
    Es/N0 with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).
"""


def field(
    id: str,
    label: str,
    dtype: str,
    default: object,
    options: Mapping[str, str] | Sequence[str] = (),
    hide: str = "",
) -> Entry:
    """`options` are values, or values with their labels. `hide` is "part", or an expression."""
    entry: Entry = {"id": id, "label": label, "dtype": dtype, "default": str(default)}
    if options:
        entry["options"] = list(options)
    if options and isinstance(options, Mapping):
        entry["option_labels"] = list(options.values())
    if hide:
        entry["hide"] = hide if hide == "part" else expression(hide)
    return entry


def optional(id: str, label: str, dtype: str, default: object) -> Entry:
    """A field that shows on the canvas only once it is set."""
    is_set = f"{id} is not None" if default is None else id
    return field(id, label, dtype, default, hide=f"'none' if {is_set} else 'part'")


YES_NO = {"True": "Yes", "False": "No"}


def flag(id: str, label: str, default: bool, hide: str = "") -> Entry:
    return field(id, label, "bool", default, YES_NO, hide)


def stream(label: str, dtype: str, **more: object) -> Entry:
    return {"label": label, "domain": "stream", "dtype": dtype, **more}


def message(id: str, optional: bool = False) -> Entry:
    return {"id": id, "domain": "message", "optional": optional}


def expression(source: str) -> str:
    return f"${{ {source} }}"


def within(id: str, *limits: object) -> str:
    """The check that a field is at least one limit, and at most the other if there is one."""
    return f"within('{id}', {id}, {', '.join(map(str, limits))})"


def rule(condition: str, complaint: str) -> str:
    return f"rule({condition}, {complaint!r})"


def _unwrapped(text: str) -> str:
    """The Companion wraps lines itself. A heading, a port and a list's item each start a line."""
    starts_line = r"\n|- |[\w-]+: "
    return re.sub(rf"(?<![\n:])\n(?!{starts_line})", " ", inspect.cleandoc(text))


class _Prose(str):
    pass


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_list(self, data: Sequence[Any]) -> yaml.Node:
        is_short = all(isinstance(x, str) and not x.startswith(("${", "set_")) for x in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=is_short)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = ">" if isinstance(data, _Prose) else "|" if "\n" in data else None
        return self.represent_scalar("tag:yaml.org,2002:str", str(data), style)


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_multi_representer(str, _Dumper.represent_str)
_Dumper.add_representer(str, _Dumper.represent_str)


@dataclass(frozen=True)
class Form:
    """`folder` is empty for the top of the tree. `checks` are calls into `learnphy.forms`.

    With a `value` it is a variable block, and `make` is the expression that its ID is set to.
    """

    id: str
    label: str
    folder: str
    make: str
    about: Sequence[str]
    fields: Sequence[Entry] = ()
    inputs: Sequence[Entry] = ()
    outputs: Sequence[Entry] = ()
    checks: Sequence[str] = ()
    callbacks: Sequence[str] = ()
    value: str = ""
    needs_qt: bool = False

    def as_yaml(self) -> str:
        templates: Entry = {"imports": "from gnuradio import learnphy"}
        if self.value:
            templates["var_make"] = "self.${id} = ${id} = " + self.make
        else:
            templates["make"] = self.make
        if self.callbacks:
            templates["callbacks"] = list(self.callbacks)
        heading = {
            "id": self.id,
            "label": self.label,
            "category": "/".join(filter(None, ["[learnphy]", self.folder])),
            "flags": ["show_id"] * bool(self.value) + ["need_qt_gui"] * self.needs_qt + ["python"],
        }
        sections = {
            "parameters": list(self.fields),
            "inputs": list(self.inputs),
            "outputs": list(self.outputs),
            "value": self.value and expression(self.value),
            "asserts": [expression(f"learnphy.forms.{check}") for check in self.checks],
            "templates": templates,
            "documentation": _Prose("\n\n".join(map(_unwrapped, [*self.about, CONVENTIONS]))),
            "file_format": 1,
        }
        parts = [heading, *({name: part} for name, part in sections.items() if part)]
        return "\n".join(yaml.dump(x, Dumper=_Dumper, sort_keys=False, width=96) for x in parts)
