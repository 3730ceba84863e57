"""The variable blocks for a code, a modulation and a channel: one field for each registered key."""

from collections import defaultdict
from collections.abc import Iterator

from form import YES_NO, Entry, Form, expression, field
from gnuradio.learnphy.core.specs import Key
from gnuradio.learnphy.forms.variables import ARGUMENTS, KINDS, NEXT_STAGE, SIZES, Field, fields_of
from labels import choice_labels, family_label, field_label

#: Any two of these give the third, so each can be left open.
_RELATED = ("nr_ldpc_k", "nr_ldpc_n", "nr_ldpc_rate")
#: The keys that show on the canvas even at their defaults.
_MAIN = (*SIZES, "model", "backoff", "degrees", "db", "bits", "spread")


def _takes_auto(key: Key) -> bool:
    try:
        return bool(key.parse("auto") == "auto")
    except ValueError:
        return False


def _type_and_options(item: Field) -> tuple[str, dict[str, str]]:
    key = item.key
    usual = {} if key.default is None else {str(key.default): str(key.default)}
    if key.choices:
        return "enum", choice_labels(key)
    if key.is_path:
        return "file_open", {}
    if key.value_type is bool:
        return "bool", YES_NO
    if item.id in _RELATED or (key.default is None and key.value_type is not str):
        return "raw", usual | {"None": "Automatic"}
    if key.value_type is int and _takes_auto(key):
        return "raw", usual | {'"auto"': "From the modulation"}
    return {int: "int", float: "real", str: "string"}[key.value_type], {}


def _is_text(item: Field) -> bool:
    return _type_and_options(item)[0] in ("string", "file_open", "enum")


def _default(item: Field) -> object:
    return "" if item.key.default is None and _is_text(item) else item.key.default


def _typed_while(applies: str, dtype: str) -> str:
    """A hidden field is text, so that a mistake left in it cannot turn the block red."""
    is_evaluated = dtype in ("int", "real", "bool", "raw")
    return expression(f"'{dtype}' if {applies} else 'string'") if is_evaluated else dtype


def _entry(item: Field, families: list[str], others: list[str]) -> Entry:
    is_usual = len(others) < len(families)
    names = others if is_usual else families
    if len(names) == 1:
        applies = f"family {'!=' if is_usual else '=='} '{names[0]}'"
    else:
        applies = f"family {'not in' if is_usual else 'in'} {tuple(names)}"
    if item.condition:
        applies += " and {} == {!r}".format(*item.condition)
    (dtype, options), default = _type_and_options(item), _default(item)
    is_main = item.key.required or (item.key.name in _MAIN and default is not None)
    shown = "'none'" if is_main else f"('part' if {item.id} == {default!r} else 'none')"
    label, hide = field_label(item.id, item.key), f"{shown} if {applies} else 'all'"
    return field(item.id, label, _typed_while(applies, dtype), default, options, hide)


def _entries(noun: str, default: str) -> Iterator[Entry]:
    names = list(KINDS[noun].families)
    yield field("family", "Family", "enum", default, {x: family_label(x) for x in names})
    items, users = {}, defaultdict(list)
    for name in names:
        for item in fields_of(noun, name):
            items[item.id] = item
            users[item.id].append(name)
    for id in sorted(items, key=lambda id: not items[id].key.required):
        yield _entry(items[id], users[id], [x for x in names if x not in users[id]])
    applies = "family == 'python'"
    hide = f"('none' if {ARGUMENTS} else 'part') if {applies} else 'all'"
    yield field(ARGUMENTS, "Arguments (dict)", _typed_while(applies, "raw"), "{}", hide=hide)
    if noun == "channel":
        yield field(
            NEXT_STAGE, "Followed By", "string", "", hide=f"'none' if {NEXT_STAGE} else 'part'"
        )


def _row(item: Field) -> str:
    """A key's name, the source of its value, and the source for which it is left out."""
    source = f"repr(str({item.id}))" if item.key.choices else f"str({item.id})"
    if item.condition:
        source += " if {}() == {!r} else ''".format(*item.condition)
    usual = "" if item.key.name in SIZES else repr(_default(item))
    return f"('{item.key.name}', {source}, {usual!r})"


def _make(noun: str) -> str:
    """A Mako template for the same spec as `forms.value_of` gives, in the flowgraph's variables.

    The keys are strings and not keywords, since the Companion would take `n=` for a use of a
    variable n, and might then find a circular dependency.
    """
    families = defaultdict(list)
    for name in KINDS[noun].families:
        families[tuple(map(_row, fields_of(noun, name)))].append(name)
    lines = ["rows = []"]
    for rows, names in families.items():
        if rows:
            lines.append("if family in (")
            lines += [
                f"    {', '.join(map(repr, names[x : x + 4]))}," for x in range(0, len(names), 4)
            ]
            if len(names) == 1:
                lines[-2:] = [f"if family == '{names[0]}':"]
            else:
                lines.append("):")
            lines += ["    rows = [", *(f"        {row}," for row in rows), "    ]"]
    lines += [
        "options = []",
        "for key, source, usual in rows:",
        "    if source not in ('', 'None', \"''\", usual):",
        "        options.append('%r: %s' % (key, source))",
        f"if family == 'python' and str({ARGUMENTS}) not in ('', '{{}}', 'None'):",
        f"    options.append('**(%s)' % str({ARGUMENTS}))",
        "text = repr(str(family))",
        "if options:",
        "    text = 'learnphy.spec(%s, **{%s})' % (text, ', '.join(options))",
    ]
    if noun == "channel":
        lines += [
            f"if str({NEXT_STAGE}) != \"''\":",
            f"    text = \"(%s + '+' + (%s)).removesuffix('+')\" % (text, str({NEXT_STAGE}))",
        ]
    return "<%\n" + "".join(f"    {line}\n" for line in lines) + "%>${text}"


def _reference(noun: str) -> Iterator[str]:
    """Each family with its fields. Families with the same fields are listed together."""
    groups = defaultdict(list)
    for name, family in KINDS[noun].families.items():
        lines = tuple(f"- {field_label(x.id, x.key)}: {x.key.help}" for x in fields_of(noun, name))
        groups[lines].append((name, family.summary))
    for lines, members in groups.items():
        if len(members) == 1:
            name, summary = members[0]
            head = [f"{family_label(name)}:", f"{name}: {summary}"]
        else:
            summaries = defaultdict(list)
            for name, summary in members:
                summaries[summary].append(name)
            head = ["Families:", *(f"- {', '.join(x)}: {text}" for text, x in summaries.items())]
            head += ["", "Their fields:"] if lines else []
        yield "\n".join([*head, *lines])


_FIELDS = """
    A field takes a value or an expression of flowgraph variables, such as 2*k. The values are read
    once, when the flowgraph starts. The block's own value is a spec, the text that you would
    otherwise type. Your files are opened only when the flowgraph runs.
"""


def _definition(noun: str, default: str, about: str) -> Form:
    return Form(
        f"variable_learnphy_{noun}",
        f"{noun.title()} Definition",
        "",
        fields=list(_entries(noun, default)),
        value=f"learnphy.forms.value_of('{noun}', locals())",
        checks=[f"definition('{noun}', locals())"],
        make=_make(noun),
        about=[about, _FIELDS, *_reference(noun)],
    )


FORMS = [
    _definition(
        "code",
        "nr-ldpc",
        """
        Defines a channel code once, for both ends of a link. Type this block's ID in the Code field
        of each block that uses it, such as a Link Transmitter and a Link Receiver.
        """,
    ),
    _definition(
        "modulation",
        "qpsk",
        """
        Defines a constellation and its demapper once, for both ends of a link. Type this block's ID
        in the Modulation field of each block that uses it. The number in a name is the number of
        points.
        """,
    ),
    _definition(
        "channel",
        "awgn",
        """
        Defines a simulated channel. Type this block's ID in the Channel field of a Channel
        Simulator, which sets the noise variance, or in the Chain field of an Impairments block.

        To make a chain, give the ID of the next Channel Definition, or a spec, in Followed By.
        """,
    ),
]
