"""What a sweep simulates, and the files that it needs."""

import hashlib
import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from .. import registry
from ..channels.flat import parts_of
from ..core import weights
from ..core.files import read_bytes
from ..core.specs import Family


class _Spec(NamedTuple):
    """The code, the modulation, or one stage of the channel. `name` tells the stages apart."""

    part: str
    name: str
    family: Family
    values: dict[str, Any]


@dataclass(frozen=True)
class Experiment:
    """What is simulated, as specs, so that each worker can build its own copy."""

    code: str
    mod: str | None = None
    channel: str = "awgn"
    demap_rounds: int = 1
    #: Parts that no spec can build, under "code", "mod" or "channel". Those fields are then only
    #: labels, and the workers must be threads.
    objects: Mapping[str, Any] = field(default_factory=dict, compare=False, kw_only=True)

    def part(self, name: str) -> Any:
        """The "code", "mod" or "channel", as the registry takes it."""
        return self.objects.get(name, getattr(self, name))

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "objects"}

    @property
    def runs_code(self) -> bool:
        return any(spec.family.runs_code for spec in self._specs())

    def files(self) -> dict[str, list[Path]]:
        """The user's files, under the part and the key that name them."""
        return {
            f"{spec.name}-{key}": paths
            for spec in self._specs()
            for key, paths in spec.family.files(spec.values).items()
        }

    def with_paths(self, paths: Mapping[str, Path]) -> "Experiment":
        """The same with other paths, given by their names in files()."""
        return self._with_values(
            lambda x: {key: paths[name] for key in x.values if (name := f"{x.name}-{key}") in paths}
        )

    def within(self, folder: Path) -> "Experiment":
        """The same with its relative paths taken from `folder`."""
        return self._with_values(lambda spec: spec.family.paths(spec.values, folder))

    def fingerprint(self) -> str:
        """Changes with any setting, and with what the files hold, but not with where they lie."""
        if self.objects:  # nothing shows whether two of them are the same
            return secrets.token_hex(8)
        files = self.files()
        plain = self.with_paths({name: Path(name) for name in files})
        settings = (plain.code, plain.mod, plain.channel, self.demap_rounds)
        digest = hashlib.sha256(" ".join(map(str, settings)).encode())
        for paths in files.values():
            for path in paths:
                digest.update(read_bytes(path, weights.MAX_BYTES))
        return digest.hexdigest()[:16]

    def _specs(self) -> Iterator[_Spec]:
        for part, kind in (("code", registry.CODES), ("mod", registry.MODULATIONS)):
            if getattr(self, part) and part not in self.objects:
                yield _Spec(part, part, *kind.settle(getattr(self, part), {}))
        for place, stage in enumerate([] if "channel" in self.objects else parts_of(self.channel)):
            yield _Spec("channel", f"channel{place}", *registry.CHANNELS.settle(stage, {}))

    def _with_values(self, changes: Callable[[_Spec], Mapping[str, Path]]) -> "Experiment":
        stages: dict[str, list[str]] = {}
        for spec in self._specs():
            values = spec.values | {key: str(path) for key, path in changes(spec).items()}
            stages.setdefault(spec.part, []).append(spec.family.spec(values))
        specs: dict[str, Any] = {part: "+".join(texts) for part, texts in stages.items()}
        return replace(self, **specs)
