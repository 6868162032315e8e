"""The shape of a target's table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from rmc_lsp.ir.instructions import Access, AccessKind, Order

RECHECK = "recheck"


class Role(Enum):
    """How a mechanism acts, and so where it can go."""

    FENCE = auto()  # on an arc
    BRANCH_FENCE = auto()  # on an arc, and only after a control dependency
    ADDED_CTRL = auto()  # on an arc, for one read
    CTRL = auto()  # on a branch
    DATA = auto()  # on an access of the destination
    RELEASE = auto()  # on an access of the destination
    ACQUIRE = auto()  # on an access of the source
    RECHECK = auto()  # on a compare-exchange of the destination
    ADDED_ADDR = auto()  # on an access, for one read


class Reach(StrEnum):
    """The pairs of actions that a mechanism orders."""

    NEVER = "never"
    ALWAYS = "always"
    FROM_WRITES = "from pure writes"
    FROM_UPDATES = "from writes and RMWs that always write"
    INTO_WRITES = "into writes and relaxed RMWs that write"
    INTO_READS = "into reads and RMWs"
    INTO_FAILURES = "into a compare-exchange that fails"
    IN_PAIRS = "from one write made a release to one read made an acquire"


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
    only_updates: bool = False  # an order that only an RMW can have
    statement: str = ""  # how to write it in C, if not as an `asm` of its instruction

    @property
    def is_fence(self) -> bool:
        """Whether `fence-free` rules it out."""
        return bool(self.instruction) or self.role is Role.ADDED_ADDR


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
            and all(_is_at_least(macros, *each) for each in self.least)
            and not any(name in macros for name in self.unless)
        )


class Arithmetic(NamedTuple):
    """What a processor cannot do in one instruction, where a dependency can get lost."""

    splits_wide: bool = False  # it keeps a 64-bit integer in two registers
    calls_to_divide: bool = False


@dataclass(frozen=True, slots=True)
class CompilerFault:
    """An order that only some compilers can be trusted to emit."""

    fence: str  # the kind that lowering puts in its place
    mended_in: tuple[tuple[str, int], ...]  # a predefined macro, and the value from which it shows a sound compiler

    def under(self, predefined: Mapping[str, str]) -> "CompilerFault | None":
        return None if any(_is_at_least(predefined, *sign) for sign in self.mended_in) else self


@dataclass(frozen=True, slots=True)
class Target:
    name: str
    mechanisms: tuple[Mechanism, ...]
    macros: Mapping[str, str] = field(compare=False, repr=False)  # what its compilers predefine
    cpu: Cpu = field(compare=False, repr=False)
    title: str = field(compare=False, repr=False)  # its name in a sentence
    rmw_is_fence: bool = False
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    cas_fault: CompilerFault | None = None  # a compare-exchange gets only the order that it has when it fails
    exchange_fault: CompilerFault | None = None  # an exchange's acquire does not depend on the value read
    signal_fence_is_free: bool = False  # elsewhere clang may spend an instruction on one
    dependent_zero: str = ""  # sets operand `%0` to zero, but only once operand `%1` is there
    added_branch: str = ""  # tests operand `%0`, and goes to the label `1` either way
    branch_clobbers: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return hash(self.name)  # each plan's key holds one, and hashing every mechanism is slow

    def __getitem__(self, kind: str) -> Mechanism:
        for mechanism in self.mechanisms:
            if mechanism.kind == kind:
                return mechanism
        raise KeyError(kind)

    def order_on_success(self, access: Access) -> Order:
        """What can be relied on. Lowering works round a faulty compiler wherever it can reach the access."""
        is_faulty = self.cas_fault is not None and access.kind is AccessKind.CAS and access.handle is None
        return Order.RELAXED if is_faulty and access.order is not Order.SEQ_CST else access.on_success or access.order

    def under(self, predefined: Mapping[str, str]) -> "Target":
        """For lowering: without the faults that this compiler is known not to have."""
        cas, exchange = (fault and fault.under(predefined) for fault in (self.cas_fault, self.exchange_fault))
        return replace(self, cas_fault=cas, exchange_fault=exchange)

    def fence_spelt(self, assembly: str) -> Mechanism | None:
        """The fence that a piece of inline assembly consists of, if it is one of ours."""
        for fence in self.mechanisms:
            if fence.role is Role.FENCE and _words(assembly) in map(_words, (fence.instruction, *fence.aliases)):
                return fence
        return None

    def with_costs(self, costs: Mapping[str, float]) -> "Target":
        priced = (replace(mechanism, cost=costs.get(mechanism.kind, mechanism.cost)) for mechanism in self.mechanisms)
        return replace(self, mechanisms=tuple(priced))


def _is_at_least(macros: Mapping[str, str], name: str, value: int) -> bool:
    return macros.get(name, "").isdecimal() and int(macros[name]) >= value


def _words(assembly: str) -> list[str]:
    return re.findall(r"[^\s;,]+", assembly.lower().replace("\\n", " ").replace("\\t", " "))
