"""The public surface as data: Python names, flags, spec keys and the Companion's forms.

Usage: python surface.py > surface.json, once for each release.
"""

import inspect
import json
import re
from importlib.util import find_spec

import click
import yaml
from gnuradio import fec, gr, learnphy
from gnuradio.learnphy import cli, registry
from support import ROOT, STOCK_MATRICES

KINDS = {"code": registry.CODES, "modulation": registry.MODULATIONS, "channel": registry.CHANNELS}
MATRIX = STOCK_MATRICES / "n_0100_k_0042_gap_02.alist"
#: For the arguments that have no default.
ARGUMENTS = {"code": "nr-ldpc", "mod": "qpsk", "poly": "3/2", "k": 8, "chain": "rapp"}
#: For the names that need another kind of code or modulation.
SPECIAL_ARGUMENTS = {
    "symbol_encoder": ["turboae"],
    "symbol_decoder": ["turboae"],
    "torch_encoder": ["turboae"],
    "torch_decoder": ["turboae"],
    "torch_mapper": ["ae8"],
    "torch_demapper": ["ae8"],
    "feedback_sender": ["aic"],
    "feedback_receiver": ["aic"],
    "simulate": ["gam", 0],
    "link_monitor": ["gam"],
    "link": ["nr-ldpc", "qpsk"],
    "transmitter": ["nr-ldpc", "qpsk"],
    "receiver": ["nr-ldpc", "qpsk"],
    "burst_encoder": ["nr-ldpc", "qpsk"],
    "burst_transmitter": ["nr-ldpc", "qpsk"],
    "ofdm_transmitter": ["nr-ldpc", "qpsk"],
    "ofdm_receiver": ["nr-ldpc", "qpsk"],
}
#: The functions that return no object of their own. `objects()` covers what they do return.
PLAIN = {*KINDS, "feedback_pair", "noise_var_of", "modulate", "demodulate", "torch_code", "spec"}
PLAIN |= {"power_constraint", "differentiable_channel", "exact_llrs", "gmi_loss"}
STOCK_CLASSES = (
    gr.block,
    gr.basic_block,
    gr.sync_block,
    gr.hier_block2,
    fec.generic_encoder,
    fec.generic_decoder,
    tuple,
)
STOCK_MEMBERS = {name for stock in STOCK_CLASSES for name in dir(stock)} | {
    "gateway",
    "msg_handlers",
}
#: What our own modules call on each other. The manual shows none of them, so they are not public.
INTERNAL = """adds_awgn after before compiled connect_chain end fail for_bulk guarded guarded_work
handle is_from_spec is_gaussian is_impaired last_mismatch listen_for_noise_var names_noise
process publish ask_for_large_batches at_once quantiser retune shaped simulate"""


def signature_of(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # pybind11 gives none
        return {}
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    names = {p: p.name for p in named} | {
        p: f"#{place}" for place, p in enumerate(named) if p.kind == p.POSITIONAL_ONLY
    }
    return {
        "order": [names[p] for p in named if p.kind != p.KEYWORD_ONLY],
        "arguments": {
            names[p]: {} if p.default is p.empty else {"default": repr(p.default)} for p in named
        },
    } | ({"any keyword": True} if any(p.kind == p.VAR_KEYWORD for p in parameters) else {})


def members_of(thing):
    members = {}
    for name in sorted(set(dir(thing)) - STOCK_MEMBERS):
        if not name.startswith("_"):
            is_method = inspect.isroutine(getattr(type(thing), name, None))
            members[name] = signature_of(getattr(thing, name)) if is_method else {}
    return members


def objects():
    """One of everything that the public names return."""
    for noun, kind in KINDS.items():
        for name, family in kind.families.items():
            if not any(key.required for key in family.keys):
                yield f"{noun}({name})", getattr(learnphy, noun)(name)
    yield "code(ldpc)", learnphy.code("ldpc", matrix=MATRIX)
    yield "decode_with_status()", learnphy.code("uncoded:k=8").decode_with_status([1.0] * 8)
    yield "demodulate()[0]", learnphy.demodulate(learnphy.modulate("gam", [b""]))[0]
    for code in ("aic", "harq"):
        ends = learnphy.feedback_pair(code)
        yield from zip((f"{code} sender", f"{code} receiver"), ends, strict=True)


def returned_by(name):
    make = getattr(learnphy, name)
    needed = [x for x, about in signature_of(make)["arguments"].items() if not about]
    return make(*SPECIAL_ARGUMENTS.get(name) or [ARGUMENTS[x] for x in needed])


def python_names():
    return {name: signature_of(getattr(learnphy, name)) for name in learnphy.__all__}


def members(names):
    """Those of `objects()`, and of what each of `names` returns."""
    made = {
        name: returned_by(name)
        for name in names
        if name not in PLAIN and (find_spec("torch") or "torch" not in name)
    }
    return {name: members_of(thing) for name, thing in (dict(objects()) | made).items()}


def effective_default(parameter):
    """Click's own, or else the one that the help states, unless that is a sentence."""
    default = parameter.to_info_dict()["default"]
    if default is None or default == ():
        stated = re.search(
            r"\[default: ([^ \]]+?)(, [^\]]*)?\]", getattr(parameter, "help", "") or ""
        )
        default = stated[1] if stated else None
    if getattr(parameter, "is_bool_flag", False):
        return default if parameter.secondary_opts else bool(default)
    if isinstance(default, list | tuple):
        default = " ".join(map(str, default))
    try:
        return float(default)
    except (TypeError, ValueError):
        return default and str(default)


def flag(parameter):
    about = {} if parameter.required else {"optional": True}
    if (default := effective_default(parameter)) is not None:
        about["default"] = default
    if isinstance(parameter.type, click.Choice):
        about["choices"] = dict.fromkeys(parameter.type.choices, True)
    if parameter.multiple or parameter.nargs < 0:
        about["repeats"] = True
    if isinstance(parameter, click.Option):
        if not parameter.is_flag:
            about["takes a value"] = True
        if parameter.is_flag or parameter._flag_needs_value:
            about["alone"] = parameter.flag_value
    return about


def flags_of(command):
    positional = [p for p in command.params if isinstance(p, click.Argument)]
    named = {x: p for p in command.params if p not in positional for x in p.opts + p.secondary_opts}
    named |= {f"#{place}": p for place, p in enumerate(positional)}
    return {"arguments": {name: flag(p) for name, p in named.items()}}


def commands():
    group, context = cli.learnphy, click.Context(cli.learnphy)
    found = {name: group.get_command(context, name) for name in group.list_commands(context)}
    return {name: flags_of(command) for name, command in ({"": group} | found).items()}


def spec_key(key):
    about = {} if key.required else {"default": key.default}
    return about | ({"choices": dict.fromkeys(key.choices, True)} if key.choices else {})


def specs():
    return {
        f"{noun} {name}": {"arguments": {key.name: spec_key(key) for key in family.keys}}
        for noun, kind in KINDS.items()
        for name, family in kind.families.items()
    }


def ports(listed):
    """By the key that a saved connection uses: a stream's number, or a message port's id."""
    streams = [port for port in listed if port.get("domain") != "message"]
    found = {str(place): port | {"domain": "stream"} for place, port in enumerate(streams)}
    found |= {port["id"]: port for port in listed if port not in streams}
    return {
        key: {x: port[x] for x in ("domain", "dtype", "optional") if port.get(x)}
        for key, port in found.items()
    }


def form_parameter(parameter):
    about = {"default": parameter.get("default"), "dtype": parameter["dtype"]}
    options = parameter.get("options")
    return about | ({"choices": dict.fromkeys(map(str, options), True)} if options else {})


def forms():
    loaded = (yaml.safe_load(x.read_text()) for x in sorted((ROOT / "grc").glob("*.block.yml")))
    return {
        form["id"]: {
            "arguments": {p["id"]: form_parameter(p) for p in form.get("parameters", [])},
            **{side: ports(form.get(side, [])) for side in ("inputs", "outputs")},
        }
        for form in loaded
    }


def breaks(released, today, path=""):
    """What a program written against `released` could no longer do. Additions are no break."""
    if isinstance(released, dict) and isinstance(today, dict):
        for name, old in released.items():
            if name in today:
                yield from breaks(old, today[name], f"{path}/{name}")
            else:
                yield f"{path}/{name} is gone"
        if path.endswith("/arguments"):
            for name in today.keys() - released.keys():
                if not today[name].keys() & {"default", "optional"}:
                    yield f"{path}/{name} is new and required"
    elif released != (today[: len(released)] if isinstance(released, list) else today):
        yield f"{path} was {released!r} and is {today!r}"


if __name__ == "__main__":
    parts = {"python": python_names(), "members": members(learnphy.__all__)}
    for owner, found in parts["members"].items():
        is_block = owner in learnphy.__all__
        for name in INTERNAL.split() + ["finish"] * is_block + ["send"] * ("learning" in owner):
            found.pop(name, None)
    parts |= {"commands": commands(), "specs": specs(), "forms": forms()}
    lines = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps({x: y})[1:-1]}" for x, y in items.items())
        for part, items in parts.items()
    )
    print("{" + "\n},\n".join(lines) + "\n}}")
