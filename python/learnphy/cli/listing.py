import itertools
import textwrap

import click

from .. import registry
from ..core import specs
from ..core.errors import quoted
from . import options
from .terminal import print_json


def _default(key: specs.Key) -> str:
    if key.required:
        return "PATH" if key.is_path else key.name.upper()
    return "auto" if key.default is None else specs.spell(key.default)


def _chosen(name: str | None) -> dict[str, list[specs.Family]]:
    """The families that `name` asks for, under the plural of their kind."""
    kinds = (registry.CODES, registry.MODULATIONS, registry.CHANNELS)
    groups = {f"{kind.noun}s": list(kind.families.values()) for kind in kinds}
    if name is None:
        return groups
    if (name := name.strip().lower()) in groups:
        return {name: groups[name]}
    if found := {f"{x.noun}s": [x.families[name]] for x in kinds if name in x.families}:
        return found
    known = [*groups, *(other for kind in kinds for other in kind.families)]
    raise ValueError(
        f"there is no code, modulation or channel {quoted(name)}: "
        f"{specs.suggestion(name.partition(':')[0], known)}`learnphy list` shows them all"
    )


@click.command()
@click.argument("name", required=False)
@options.as_json
def command(name: str | None, as_json: bool) -> None:
    """List the codes, modulations and channels, with their keys.

    Give a NAME to show only one of them, such as nr-ldpc, or only one kind: codes, modulations or
    channels.
    """
    groups = _chosen(name)
    if as_json:
        print_json(
            {
                title: {x.name: {key.name: key.default for key in x.keys} for x in group}
                for title, group in groups.items()
            }
        )
        return
    print("A spec is NAME or NAME:KEY=VALUE,... Each key is shown with its default.")
    for title, group in groups.items():
        print(f"\n{title.capitalize()}")
        for keys, alike in itertools.groupby(group, lambda family: family.keys):
            for summary, families in itertools.groupby(alike, lambda family: family.summary):
                names = ", ".join(family.name for family in families)
                print(textwrap.fill(f"  {names}: {summary}", 100, subsequent_indent="    "))
            for key in keys:
                print(f"      {f'{key.name}={_default(key)}':<20}{key.help}")
