"""What an rmc.toml says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from rmc_lsp.targets import TARGETS
from rmc_lsp.targets.table import Target


@dataclass(frozen=True, slots=True)
class Rule:
    """What some functions may not use on some targets."""

    patterns: tuple[str, ...]
    targets: tuple[str, ...]
    forbidden: frozenset[str]
    fence_free: bool = False
    reentrant: bool = True  # or else the user promises that no call in them starts them again

    def covers(self, function: str, target: str) -> bool:
        return target in self.targets and any(fnmatchcase(function, pattern) for pattern in self.patterns)


@dataclass(frozen=True, slots=True)
class Config:
    """The defaults are those of a project with no rmc.toml."""

    targets: tuple[str, ...] = tuple(TARGETS)
    time_limit: float = 10.0
    include_dirs: tuple[str, ...] = ()
    macros: tuple[tuple[str, str], ...] = ()
    compile_commands: str | None = None
    costs: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by target, then by kind
    rules: tuple[Rule, ...] = ()
    path: str = field(default="", compare=False)

    def target(self, name: str) -> Target:
        return TARGETS[name].with_costs(self.costs.get(name, {}))
