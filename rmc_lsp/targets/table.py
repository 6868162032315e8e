"""The shape of a target's table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto


class Role(Enum):
    """How a mechanism acts, and so where it can go."""

    FENCE = auto()  # on an arc
    BRANCH_FENCE = auto()  # on an arc, and only after a control dependency
    ADDED_CTRL = auto()  # on an arc, for one read
    CTRL = auto()  # on a branch
    DATA = auto()  # on an access of the destination
    RELEASE = auto()  # on an access of the destination
    ACQUIRE = auto()  # on an access of the source


class Reach(StrEnum):
    """The pairs of actions that a mechanism orders."""

    NEVER = "never"
    ALWAYS = "always"
    FROM_WRITES = "from pure writes"
    INTO_WRITES = "into pure writes"
    INTO_READS = "into pure reads"


@dataclass(frozen=True, slots=True)
class Mechanism:
    kind: str  # its name in reports and in rmc.toml
    cost: float
    role: Role = Role.FENCE
    execution: Reach = Reach.NEVER
    visibility: Reach = Reach.NEVER
    push: Reach = Reach.NEVER
    instruction: str = ""  # as an assembler spells it; empty if it is no instruction
    needs_result: bool = False  # it does not order an RMW whose result is discarded
    aliases: tuple[str, ...] = ()  # other spellings, and stronger instructions, that users' inline assembly may hold

    @property
    def is_fence(self) -> bool:
        """Whether `fence-free` rules it out."""
        return bool(self.instruction)


@dataclass(frozen=True, slots=True)
class Cpu:
    """How to tell that a compiler makes code for a target: by its predefined macros, and where those are gone."""

    signs: tuple[str, ...]  # it predefines one of these,
    least: tuple[tuple[str, int], ...] = ()  # and each of these with at least this value,
    unless: tuple[str, ...] = ()  # and none of these
    clang_names: tuple[str, ...] = ()  # for `__is_target_arch`
    gcc_proof: str = ""  # declarations that emit nothing, and that gcc cannot build for any other CPU

    def predefines(self, macros: Mapping[str, str]) -> bool:
        return (
            any(name in macros for name in self.signs)
            and all(macros.get(name, "").isdecimal() and int(macros[name]) >= value for name, value in self.least)
            and not any(name in macros for name in self.unless)
        )


@dataclass(frozen=True, slots=True)
class Target:
    name: str
    mechanisms: tuple[Mechanism, ...]
    macros: Mapping[str, str] = field(compare=False, repr=False)  # what its compilers predefine
    cpu: Cpu = field(compare=False, repr=False)
    title: str = field(compare=False, repr=False)  # its name in a sentence
    rmw_is_fence: bool = False
    loses_cas_release: bool = False  # gcc before 13 compiles a compare-exchange with its failure order alone
    added_branch: str = ""  # tests operand `%0`, and goes to the label `1` either way
    branch_clobbers: tuple[str, ...] = ()

    def __getitem__(self, kind: str) -> Mechanism:
        return {mechanism.kind: mechanism for mechanism in self.mechanisms}[kind]

    def fence_spelt(self, assembly: str) -> Mechanism | None:
        """The fence that a piece of inline assembly consists of, if it is one of ours."""
        for fence in self.mechanisms:
            if fence.role is Role.FENCE and _words(assembly) in map(_words, (fence.instruction, *fence.aliases)):
                return fence
        return None

    def with_costs(self, costs: Mapping[str, float]) -> "Target":
        priced = (replace(mechanism, cost=costs.get(mechanism.kind, mechanism.cost)) for mechanism in self.mechanisms)
        return replace(self, mechanisms=tuple(priced))


def _words(assembly: str) -> list[str]:
    return re.findall(r"[^\s;,]+", assembly.lower().replace("\\n", " ").replace("\\t", " "))
