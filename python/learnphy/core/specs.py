"""Specs: `name` or `name:key=value,...`, and the families of objects that they name."""

import difflib
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .errors import quoted, user_traceback, whole_number

MAX_LENGTH = 8192


@dataclass(frozen=True)
class Key:
    """One option of a family. A default of None means that the family works it out."""

    name: str
    default: Any
    help: str
    parse: Callable[[str], Any]
    required: bool = False
    is_path: bool = False
    choices: tuple[str, ...] = ()
    #: For a path: the files beside it that are read with it.
    companions: Callable[[Path], list[Path]] = lambda _: []
    #: What `parse` gives, so that a form can offer a field of that type.
    value_type: type = str


def integer(name: str, default: int | None, low: int, high: int, help: str) -> Key:
    def parse(text: str) -> int:
        is_number = re.fullmatch(r"[+-]?[0-9]{1,20}(\.0*)?", text)
        return whole_number(name, int(text.split(".")[0]) if is_number else text, low, high)

    return Key(name, default, f"{help} ({low} to {high})", parse, value_type=int)


def number(name: str, default: float | None, low: float, high: float, help: str) -> Key:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ValueError(
                f"{name} = {quoted(text)} is out of range: "
                f"it must be a number from {low:g} to {high:g}"
            )
        return value

    return Key(name, default, f"{help} ({low:g} to {high:g})", parse, value_type=float)


def choice(name: str, options: Iterable[str], help: str) -> Key:
    """The first option is the default."""
    names = list(options)

    def parse(text: str) -> str:
        if (option := text.lower().replace("_", "-")) not in names:
            raise ValueError(f"{name} = {quoted(text)} is not one of {', '.join(names)}")
        return option

    return Key(name, names[0], f"{help} ({', '.join(names)})", parse, choices=tuple(names))


def flag(name: str, default: bool, help: str) -> Key:
    def parse(text: str) -> bool:
        if text.lower() not in ("yes", "true", "1", "no", "false", "0"):
            raise ValueError(f"{name} = {quoted(text)} is not yes or no")
        return text.lower() in ("yes", "true", "1")

    return Key(name, default, f"{help} (yes, no)", parse, value_type=bool)


def path(name: str, help: str, required: bool = True, **more: Any) -> Key:
    return Key(name, None, help, os.path.expanduser, required, is_path=True, **more)


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def spell(value: Any) -> str:
    """A value as a spec has it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = str(value)
    return _in_quotes(text) if re.search(r'[,"]|^\s|\s$', text) else text


def spec(name: str, /, **options: Any) -> str:
    """Returns the text of a spec: `spec("rsc", n=480)` is "rsc:n=480".

    It leaves out an option that is None, and quotes a value where that is needed, so any path is
    safe. The name and the values are checked when the spec is used.
    """
    parts = []
    for key, value in options.items():
        if not re.fullmatch(r"[\w-]+", key):
            raise ValueError(f"{quoted(key)} cannot be a key: use letters, digits and underscores")
        if value is not None:
            # A bare plus could be read as the start of the next stage of a chain.
            parts.append(f"{key}={_in_quotes(str(value)) if '+' in str(value) else spell(value)}")
    return f"{name}:{','.join(parts)}" if parts else name


@dataclass(frozen=True)
class Family:
    """A name in the registry. `build` takes every key as a keyword argument.

    A burst's header has `air_number`, and the keys of `air_fields` in so many bits each, 48 at
    most.
    Those, and the order of such a key's choices, can never change.
    """

    name: str
    summary: str
    keys: tuple[Key, ...]
    build: Callable[..., Any]
    air_number: int = 0
    air_fields: Mapping[str, int] = field(default_factory=dict)
    #: A base class of what `build` gives, so that a spec's kind is known before it is built.
    builds: type = object
    #: Settles keys that depend on each other, from every value and the names of those given.
    resolve: Callable[[dict[str, Any], Set[str]], dict[str, Any]] | None = None
    #: For a family that builds tables from a few keys: how many values they would hold.
    table_size: Callable[[Mapping[str, Any]], int] = lambda _: 0
    #: It runs a user's program, which gets any further keys as text. No header may name it.
    runs_code: bool = False

    def settle(self, given: Mapping[str, str]) -> dict[str, Any]:
        """Every key's value, checked."""
        names = [key.name for key in self.keys]
        values: dict[str, Any] = {name: text for name, text in given.items() if name not in names}
        if values and not self.runs_code:
            known = f"its keys are {', '.join(names)}" if names else "it takes none"
            raise ValueError(f"there is no key {quoted(next(iter(values)))}: {known}")
        for key in self.keys:
            text = given.get(key.name)
            if text is None and key.required:
                raise ValueError(f"the key {key.name} is needed: {key.help}")
            is_default = text is None or (
                text == "auto" and key.default is None and not key.required
            )
            values[key.name] = key.default if is_default else key.parse(str(text))
        named = {name for name in given if values[name] is not None}
        return self.resolve(values, named) if self.resolve else values

    def paths(self, values: Mapping[str, Any], folder: Path = Path()) -> dict[str, Path]:
        """The keys that name a file. A further key does if there is such a file in `folder`."""
        found = {k.name: folder / values[k.name] for k in self.keys if k.is_path and values[k.name]}
        further = {name: folder / os.path.expanduser(values[name]) for name in self.further(values)}
        return found | {name: path for name, path in further.items() if os.path.isfile(path)}

    def further(self, values: Mapping[str, Any]) -> list[str]:
        return sorted(values.keys() - {key.name for key in self.keys}) if self.runs_code else []

    def files(self, values: Mapping[str, Any]) -> dict[str, list[Path]]:
        """For each key that names a file: that file, and those that are read from beside it."""
        found = {name: [path] for name, path in self.paths(values).items()}
        for key in self.keys:
            if key.name in found:
                found[key.name] += key.companions(found[key.name][0])
        if "path" in found and values.get("demapper") == "neural" and "weights" not in found:
            found["path"].append(found["path"][0].with_suffix(".safetensors"))
        return found

    def spec(self, values: Mapping[str, Any]) -> str:
        """The shortest spec that gives these values."""
        changed = [key.name for key in self.keys if values[key.name] != key.default]
        changed += self.further(values)
        options = ",".join(f"{name}={spell(values[name])}" for name in changed)
        return f"{self.name}:{options}" if options else self.name


# A value is quoted, or runs up to the next ",key=", so that a path may hold commas.
_OPTION = re.compile(
    r'\s*([\w-]+)\s*=(?:\s*"((?:[^"]|"")*)"\s*(?:,|\Z)|(.*?)(?:,(?=\s*[\w-]+\s*=)|,?\Z))', re.DOTALL
)


def parse(spec: str) -> tuple[str, dict[str, str]]:
    if not isinstance(spec, str):
        raise ValueError(f"a spec is text such as 'rsc-urc:n=960', not {quoted(repr(spec))}")
    if len(spec) > MAX_LENGTH:
        raise ValueError(f"the spec {quoted(spec)} is over the limit of {MAX_LENGTH} characters")
    name, _, rest = spec.strip().partition(":")
    options: dict[str, str] = {}
    position = 0
    while position < len(rest):
        match = _OPTION.match(rest, position)
        if not match:
            raise ValueError(f"{quoted(rest[position:])} in {quoted(spec)} is not key=value")
        key = match[1].lower().replace("-", "_")
        if key in options:
            raise ValueError(f"{quoted(spec)} gives {quoted(key)} twice")
        options[key] = match[3].strip() if match[2] is None else match[2].replace('""', '"')
        position = match.end()
    return name.strip().lower(), options


def _words(name: str) -> list[str]:
    """A name's words and then its numbers, so that 64-QAM and qam64 give the same."""
    return sorted(re.findall("[a-z]+|[0-9]+", name), key=str.isdigit)


_SYNONYMS = {"psk2": "bpsk", "qam2": "bpsk", "psk4": "qpsk", "qam4": "qpsk"}


def suggestion(name: str, known: Iterable[str]) -> str:
    """Such as "did you mean qam64? ", or nothing if no known name is near."""
    spelled = {"".join(_words(other)): other for other in known}
    wanted = "".join(_words(name))
    near = difflib.get_close_matches(_SYNONYMS.get(wanted, wanted), spelled, 1)
    return f"did you mean {spelled[near[0]]}? " if near else ""


class Recipe(NamedTuple):
    """A family, and the value of each of its keys."""

    family: Family
    values: dict[str, Any]


class Kind:
    """The families of one kind of object, by name."""

    def __init__(self, noun: str, families: Iterable[Family]) -> None:
        self.noun = noun
        self.families = {family.name: family for family in families}

    def settle(self, spec: str, options: Mapping[str, Any]) -> tuple[Family, dict[str, Any]]:
        name, given = parse(spec)
        if name not in self.families:
            raise ValueError(
                f"there is no {self.noun} {quoted(name)}: {suggestion(name, self.families)}"
                f"choose from {', '.join(self.families)}"
            )
        for key, value in options.items():
            if key in given:
                raise ValueError(f"{key} is given twice: in {quoted(spec)} and as an argument")
            if value is not None:
                given[key] = str(value)
        try:
            return self.families[name], self.families[name].settle(given)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def build(self, spec: str, options: Mapping[str, Any]) -> Any:
        family, values = self.settle(spec, options)
        try:
            built = family.build(**values)
        except ValueError as error:
            if user_traceback(error):
                raise
            raise ValueError(f"{family.name}: {error}") from None
        built.spec, built.is_from_spec = family.spec(values), True
        # What a user's program made from one of our specs keeps that spec's name on the air.
        if not (family.runs_code and built.recipe):
            built.recipe = Recipe(family, values)
        assert isinstance(built, family.builds)
        return built


class Specified:
    """An object that the registry makes. Its `spec` is the text that makes another like it."""

    spec = "custom"
    #: Bytes that stand for the signal, where floats in it may differ between machines.
    signal_digest = b""
    recipe: Recipe | None = None
    #: False for a user's object, whose `spec` is only a label.
    is_from_spec = False

    def __str__(self) -> str:
        return self.spec

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.spec}>"
