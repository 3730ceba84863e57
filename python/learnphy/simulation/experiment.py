"""What a sweep simulates, and the files that it needs."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import registry
from ..core import weights
from ..core.files import read_bytes
from ..core.specs import Kind


@dataclass(frozen=True)
class Experiment:
    """What is simulated, as specs, so that each worker can build its own copy."""

    code: str
    mod: str | None = None
    channel: str = "awgn"
    demap_rounds: int = 1

    def files(self) -> dict[str, list[Path]]:
        """The user's files, under "code" and "mod" and the key that names them."""
        found: dict[str, list[Path]] = {}
        for part, kind, spec in self._parts():
            family, values = kind.settle(spec, {})
            found |= {f"{part}-{key}": paths for key, paths in family.files(values).items()}
        return found

    def with_paths(self, place: Callable[[str, Path], Path]) -> "Experiment":
        """The same with each path replaced by `place(its name in files(), the path)`."""
        specs: dict[str, Any] = {}
        for part, kind, spec in self._parts():
            family, values = kind.settle(spec, {})
            for key, (path, *_) in family.files(values).items():
                values[key] = str(place(f"{part}-{key}", path))
            specs[part] = family.spec(values)
        return replace(self, **specs)

    def fingerprint(self) -> str:
        """Changes with any setting, and with what the files hold, but not with where they lie."""
        plain = self.with_paths(lambda name, _: Path(name))
        settings = (plain.code, plain.mod, registry.channel(self.channel).spec, self.demap_rounds)
        digest = hashlib.sha256(" ".join(map(str, settings)).encode())
        for paths in self.files().values():
            for path in paths:
                digest.update(read_bytes(path, weights.MAX_BYTES))
        return digest.hexdigest()[:16]

    def _parts(self) -> list[tuple[str, Kind, str]]:
        parts = (("code", registry.CODES, self.code), ("mod", registry.MODULATIONS, self.mod))
        return [(part, kind, spec) for part, kind, spec in parts if spec]
