"""Writes the generated pages of docs/reference. Usage: ./run python tools/make_reference.py"""

import inspect
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import yaml
from gnuradio import learnphy
from gnuradio.learnphy import cli, links, registry
from gnuradio.learnphy.codes import base, feedback, ldpc, nr_ldpc, nr_transport
from gnuradio.learnphy.core import specs
from gnuradio.learnphy.protocols.array_modem import Burst
from gnuradio.learnphy.simulation.notebooks import Sweep

ROOT = Path(__file__).resolve().parents[1]
COMMAND = "./run python tools/make_reference.py"

# Whatever the manual shows becomes public, so the methods are listed here and not discovered.
METHODS = """ber bit_errors bits close combine decode decode_combined decode_with_status demap
dropped_messages encode extrinsic frame_symbols gain lost_bits map noise_var plot receive
receive_with_status save set_noise_var statistics to_gnuradio transmit apply bad_frames widget"""
#: Methods whose names are internal on other classes.
METHODS_OF = {
    learnphy.burst_transmitter: "send",
    learnphy.ofdm_transmitter: "send",
    feedback.Sender: "start advance",
    feedback.Receiver: "finish",
}
RETURNED = {
    "Binary code": base.Code,
    "Symbol code": registry.SymbolCode,
    "5G NR code block": nr_ldpc.NrLdpc,
    "5G NR transport block": nr_transport.NrTransport,
    "LDPC code from a matrix": ldpc.Ldpc,
    "Decoding result": base.Decoded,
    "Modulation object": registry.Modulation,
    "Channel object": registry.Channel,
    "Link object": links.Link,
    "Sender with feedback": feedback.Sender,
    "Receiver with feedback": feedback.Receiver,
    "Simulation result": Sweep,
    "Received burst": Burst,
}


def prose(text: str) -> str:
    """Escapes what Markdown would take for markup, outside code spans."""
    parts = re.split(r"(`[^`]*`)", text.strip())
    return "".join(x if x.startswith("`") else re.sub(r"([*<])", r"\\\1", x) for x in parts)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(x.split()).replace("|", r"\|") for x in cells) + " |"

    body = list(map(line, rows))
    return "\n".join([line(headings), "|---" * len(headings) + "|", *body]) if body else ""


def code(value: object) -> str:
    return f"`{value}`" if str(value) else ""


def sentence(text: str) -> str:
    return prose(text[:1].upper() + text[1:] if re.match("[a-z]+[ ,]", text) else text)


def link_to(heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"


def form_field(field: dict[str, Any]) -> list[str]:
    options = list(map(str, field.get("options", ())))
    labels = dict(zip(options, map(str, field.get("option_labels", ())), strict=False))
    default = str(field.get("default", options[0] if options else ""))
    kind = field.get("dtype", "raw")
    if "${" in kind:
        kind = re.findall(r"'(\w+)'", kind)[0] if kind.startswith("${ '") else "varies"
    elif kind == "enum":
        kind = ", ".join(prose(labels.get(x, x)) for x in options)
    shown = prose(labels[default]) if default in labels else code(default)
    return [prose(field.get("label", "")), code(field["id"]), kind, shown]


def form_port(port: dict[str, Any]) -> str:
    kind = "message" if port.get("domain") == "message" else str(port["dtype"])
    notes = ["type depends on the fields" if "${" in kind else kind]
    notes += ["optional"] * bool(port.get("optional") or port.get("hide"))
    return f"`{port.get('label') or port.get('id') or 'stream'}` ({', '.join(notes)})"


def form_help(text: str) -> str:
    """Lines such as "port: meaning" become a list, and the page links to the conventions once."""
    text = re.sub(r"^Conventions:\n.*\n?", "", text, flags=re.MULTILINE)
    return re.sub(r"^([a-z][\w-]*): ", r"- `\1`: ", prose(text), flags=re.MULTILINE)


def blocks_page() -> Iterator[str]:
    yield "# Block reference"
    yield (
        "This page lists the blocks as they appear in GNU Radio Companion, under **learnphy** in "
        "the block tree. [Blocks](../guides/blocks.md) gives an overview. All blocks follow the "
        "same [conventions](../guides/links.md#conventions) for bits, LLRs and SNR."
    )
    forms = [yaml.safe_load(x.read_text()) for x in sorted((ROOT / "grc").glob("*.block.yml"))]
    groups: dict[str, list[dict[str, Any]]] = {}
    for form in sorted(forms, key=lambda x: (x["category"].split("/"), x["label"])):
        groups.setdefault(form["category"].partition("/")[2] or "Main blocks", []).append(form)
    yield table(
        ["Category", "Blocks"],
        ([name, ", ".join(link_to(x["label"]) for x in group)] for name, group in groups.items()),
    )
    for name, group in groups.items():
        yield f"## {name}"
        for form in group:
            yield f"### {form['label']}"
            yield f"Block id: `{form['id']}`"
            yield form_help(form["documentation"])
            fields = map(form_field, form.get("parameters", ()))
            yield table(["Field", "Id", "Type or choices", "Default"], fields)
            for side in ("inputs", "outputs"):
                if ports := form.get(side):
                    yield f"{side.capitalize()}: {', '.join(map(form_port, ports))}."


def key_row(key: specs.Key) -> list[str]:
    default = "auto" if key.default is None else specs.spell(key.default)
    return [code(key.name), "required" if key.required else code(default), sentence(key.help)]


def specs_page() -> Iterator[str]:
    yield "# Spec reference"
    yield (
        "A spec is `name` or `name:key=value,...`. This page lists every name and its keys, as "
        "`learnphy list` does. A key whose default is `auto` may be left out. "
        "[Choosing a link](../guides/links.md) helps you to pick one."
    )
    for kind in (registry.CODES, registry.MODULATIONS, registry.CHANNELS):
        yield f"## {kind.noun.capitalize()}s"
        for keys, alike in itertools.groupby(kind.families.values(), lambda x: x.keys):
            by_summary = itertools.groupby(alike, lambda x: x.summary)
            named = [([x.name for x in group], summary) for summary, group in by_summary]
            names = [name for group, _ in named for name in group]
            yield "### " + (", ".join(names) if len(names) < 4 else f"{names[0]} to {names[-1]}")
            if len(names) == 1:
                yield sentence(named[0][1]) + "."
            else:
                rows = ([", ".join(map(code, group)), sentence(text)] for group, text in named)
                yield table(["Name", "Description"], rows)
            yield table(["Key", "Default", "Meaning"], map(key_row, keys))


def option_row(option: click.Option) -> list[str]:
    usage = ", ".join(option.opts + option.secondary_opts)
    text = option.help or ""
    if isinstance(option.type, click.Choice):
        usage += " " + "|".join(option.type.choices)
    elif not option.is_flag:
        usage += " " + (option.metavar or option.type.name.removesuffix(" range").upper())
    if option.show_default:
        text += f" [default: {option.default}]"
    return [code(usage), prose(text + " [required]" * option.required)]


def command_sections(name: str, command: click.Command) -> Iterator[str]:
    if isinstance(command, click.Group):
        for part in command.list_commands(context := click.Context(command)):
            yield from command_sections(f"{name} {part}", command.get_command(context, part))
        return
    usage = [name, "[OPTIONS]"]
    for argument in (x for x in command.params if isinstance(x, click.Argument)):
        word = argument.name.upper() if argument.required else f"[{argument.name.upper()}]"
        usage.append(argument.metavar or word + "..." * (argument.nargs < 0))
    yield f"## {name}"
    yield f"Usage: `{' '.join(usage)}`"
    for paragraph in inspect.cleandoc(command.help).split("\n\n"):
        is_verbatim = paragraph.startswith("\b")
        yield f"```console{paragraph[1:]}\n```" if is_verbatim else prose(paragraph)
    options = (x for x in command.params if isinstance(x, click.Option) and not x.hidden)
    yield table(["Option", "Meaning"], map(option_row, options))


def commands_page() -> Iterator[str]:
    yield "# Command reference"
    yield (
        "This page lists every command and its options, as `learnphy COMMAND --help` does. In a "
        "checkout, type `./run` for `learnphy`. SNRs are Es/N0 in dB. "
        "[Getting started](../guides/getting-started.md#the-command) has the exit statuses."
    )
    sections = list(command_sections("learnphy", cli.learnphy))
    yield ", ".join(link_to(x[3:]) for x in sections if x.startswith("## "))
    yield from sections


def call_of(name: str, function: Any) -> str:
    """The signature without annotations, which name classes that are not public."""
    bare = [
        x.replace(annotation=x.empty)
        for x in inspect.signature(function).parameters.values()
        if x.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def methods_of(owner: type, inherited: bool = True) -> Iterator[str]:
    for name in sorted(f"{METHODS} {METHODS_OF.get(owner, '')}".split()):
        method = getattr(owner, name, None)
        is_ours = inspect.isfunction(method) and method.__module__.startswith(learnphy.__name__)
        if is_ours and (inherited or method is not getattr(base.Code, name, None)):
            text = prose(inspect.getdoc(method) or "").replace("\n", "\n  ").replace("  \n", "\n")
            yield f"- **`{call_of(name, method)}`**: {text}"


def python_page() -> Iterator[str]:
    yield "# Python reference"
    yield (
        "This page lists every public name of `gnuradio.learnphy`, with the text that `help()` "
        "shows. [Python and C++](api.md) gives an overview."
    )
    groups: dict[str, list[str]] = {"Functions and classes": [], "Blocks": []}
    for name in learnphy.__all__:
        is_block = re.search(r"\.(blocks|displays)\.", getattr(learnphy, name).__module__)
        groups["Blocks" if is_block else "Functions and classes"].append(name)
    for title, names in groups.items():
        yield f"## {title}"
        yield ", ".join(map(link_to, names))
        for name in names:
            public = getattr(learnphy, name)
            yield f"### {name}"
            is_class = inspect.isclass(public)
            yield f"`learnphy.{call_of(name, public.__init__ if is_class else public)}`"
            yield prose(inspect.getdoc(public))
            if is_class:
                yield from methods_of(public)
    yield "## Returned objects"
    yield "The functions above return these objects. Their classes have no public names."
    for title, owner in RETURNED.items():
        yield f"### {title}"
        yield prose(inspect.getdoc(owner))
        is_special_code = issubclass(owner, base.Code) and owner is not base.Code
        yield from methods_of(owner, inherited=not is_special_code)


def pages() -> dict[Path, str]:
    notice = f"<!-- Generated from the source. Do not edit; run: {COMMAND} -->"
    made = {
        "blocks": blocks_page,
        "specs": specs_page,
        "commands": commands_page,
        "python": python_page,
    }
    return {
        ROOT / f"docs/reference/{name}.md": "\n\n".join(filter(None, [notice, *parts()])) + "\n"
        for name, parts in made.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
        print(f"Wrote {path.relative_to(ROOT)}")
