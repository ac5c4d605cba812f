"""What a verdict depends on besides the line and the slowdowns: the rules, the trains, and scmt itself."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

from railway.rules import RuleOrigin, Rules
from railway.train import Train
from scmt.slowdowns.trains import DEFAULT_FLEET, EveryTrain

PACKAGES = ("scmt", "operations", "sst", "ssb", "railway", "telegrams", "braking", "scmt_jit", "scmt_messages")
_LIBRARIES = ("numpy", "numba")  # those that do the check's arithmetic


def digest(*parts: object) -> str:
    """Of parts whose `repr` is the same in every process."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def source_digest(root: Path) -> str:
    """Of every source and catalogue, so that nobody has to remember which of them can change a verdict."""
    sources = hashlib.sha256()
    for package in PACKAGES:
        for path in sorted([*(root / package).rglob("*.py"), *(root / package).rglob("*.mo")]):
            sources.update(hashlib.sha256(path.read_bytes()).digest())
    return sources.hexdigest()


@cache
def checker_version() -> str:
    return digest(source_digest(Path(__file__).parents[3]), *map(metadata.version, _LIBRARIES))


@dataclass(frozen=True, eq=False)
class Checker:
    rules: Rules
    fleet: Sequence[Train] = DEFAULT_FLEET
    version: str = field(default_factory=lambda: checker_version())

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.version, self.rules.model_dump_json(), isinstance(self.fleet, EveryTrain), *self.fleet)

    @cached_property
    def own_rules(self) -> tuple[str, ...]:
        """The entries of the rule book that the user has overridden."""
        overridden = (entry for entry in self.rules.entries() if entry.origin is RuleOrigin.USER)
        return tuple(f"{entry.name} = {entry.shown}" for entry in overridden)
