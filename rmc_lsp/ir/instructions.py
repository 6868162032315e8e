"""What one node of a function's graph does.

This is three-address code over locals that no other thread can see. Everything else is memory, reached
through an `Access`. Fields that only help to word a message take no part in equality.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from rmc_lsp.ir.handles import Handle
from rmc_lsp.ir.orders import Operation, Stated


class Local(NamedTuple):
    """A variable whose address is never taken, or a temporary. `number` is unique within the function."""

    number: int
    name: str = ""  # empty for a temporary


@dataclass(frozen=True, slots=True)
class Constant:
    value: int


@dataclass(frozen=True, slots=True)
class Symbol:
    """The address of a named object: a global, a function, a literal, or a local that lives in memory."""

    name: str
    automatic: bool = False  # each call has its own


Operand = Local | Constant | Symbol


class Op(StrEnum):
    COPY = "copy"
    CAST = "cast"  # to `Compute.bits` bits; a conversion to bool is NOT_EQUAL with zero
    FIELD = "field"  # (address): the address of the member `Compute.member`
    INDEX = "index"  # (address, integer): pointer arithmetic, counted in elements
    ADD = "+"
    SUBTRACT = "-"
    MULTIPLY = "*"
    DIVIDE = "/"
    REMAINDER = "%"
    AND = "&"
    OR = "|"
    XOR = "^"
    SHIFT_LEFT = "<<"
    SHIFT_RIGHT = ">>"
    NEGATE = "negate"
    COMPLEMENT = "~"
    EQUAL = "=="
    NOT_EQUAL = "!="
    LESS = "<"
    LESS_EQUAL = "<="
    GREATER = ">"
    GREATER_EQUAL = ">="
    NOT = "!"
    LOGICAL_AND = "&&"  # the value of an `&&` whose right side ran; the short-circuit is a `Branch`
    LOGICAL_OR = "||"
    UNKNOWN = "unknown"  # some value that carries no dependency: `sizeof`, a float, an uninitialised local


COMPARISONS = frozenset({Op.EQUAL, Op.NOT_EQUAL, Op.LESS, Op.LESS_EQUAL, Op.GREATER, Op.GREATER_EQUAL})
TRUTH_VALUES = COMPARISONS | {Op.NOT, Op.LOGICAL_AND, Op.LOGICAL_OR}


class Order(StrEnum):
    """The ordering that the program itself asks of an access or a fence."""

    PLAIN = "plain"
    RELAXED = "relaxed"  # also `consume`, and an order that is not a constant
    ACQUIRE = "acquire"
    RELEASE = "release"
    ACQ_REL = "acq_rel"
    SEQ_CST = "seq_cst"

    @property
    def acquires(self) -> bool:
        return self in (Order.ACQUIRE, Order.ACQ_REL, Order.SEQ_CST)

    @property
    def releases(self) -> bool:
        return self in (Order.RELEASE, Order.ACQ_REL, Order.SEQ_CST)


class AccessKind(StrEnum):
    READ = "read"
    WRITE = "write"
    RMW = "read-modify-write"
    CAS = "compare-exchange"
    GIVE = "give"
    TAKE = "take"
    OPAQUE = "opaque"  # a call, inline assembly, or anything else that was not understood


ADDRESSED = frozenset({AccessKind.READ, AccessKind.WRITE, AccessKind.RMW, AccessKind.CAS})
OPERATIONS = {
    AccessKind.READ: Operation.LOAD,
    AccessKind.WRITE: Operation.STORE,
    AccessKind.RMW: Operation.RMW,
    AccessKind.CAS: Operation.CAS,
}


@dataclass(frozen=True, slots=True)
class Nop:
    """A point with no effect: the entry, the exit, a join, a loop's head, an edge declaration, an action's bound."""


@dataclass(frozen=True, slots=True)
class Compute:
    result: Local
    op: Op
    operands: tuple[Operand, ...] = ()
    bits: int = 64  # the result's width
    signed: bool = True
    member: str = ""
    is_wide: bool = field(default=False, repr=False)  # it has 64 bits on a 32-bit processor too
    owner: str = field(default="", repr=False)  # FIELD: stands for the struct, if each member has storage of its own


@dataclass(frozen=True, slots=True)
class Access:
    """One touch of shared memory, or for OPAQUE any number of them."""

    kind: AccessKind
    address: Operand | None = None  # None where it is unknown
    value: Operand | None = None  # what is stored, combined, desired, given or taken
    result: Local | None = None  # the value read or returned; a compare-exchange's success flag
    order: Order = Order.PLAIN  # a compare-exchange acquires only if it does so when it fails too
    combine: Op | None = None  # an RMW's operator; None for an exchange
    expected: Operand | None = None  # a compare-exchange's expected value
    observed: Local | None = None  # where a compare-exchange leaves the value that it read
    scalar: bool = False  # one aligned integer or pointer, which fits a register
    bits: int = 64  # the width of the value read; 1 for a `bool`
    handle: Handle | None = None  # without one, it cannot become an acquire or a release
    result_kept: bool = False  # an RMW through our headers, which always keep its result in a register
    callee: str = ""  # OPAQUE: the function called, if it has a name
    arguments: tuple[Operand, ...] = ()
    reenters: bool = False  # OPAQUE: it may call this function again
    assembly: str = ""  # OPAQUE: the template of a volatile `asm` that clobbers memory
    doubt: str = field(default="", compare=False, repr=False)  # OPAQUE: why, as in "calls `more`"
    remedy: str = field(default="", compare=False, repr=False)  # OPAQUE: a sentence on how to have it understood
    on_success: Order | None = field(default=None, repr=False)  # a compare-exchange's order then
    order_is_known: bool = field(default=True, repr=False)  # or else it may be stronger than `order`
    in_halves: bool = field(default=False, repr=False)  # a 32-bit processor makes two plain stores of it
    stated: Stated | None = field(default=None, repr=False)  # for pricing; an OPAQUE call may have one too

    @property
    def reads(self) -> bool:
        return self.kind is not AccessKind.WRITE

    @property
    def may_acquire(self) -> bool:
        return (self.on_success or self.order).acquires or self.order.acquires or not self.order_is_known

    @property
    def writes(self) -> bool:
        return self.kind not in (AccessKind.READ, AccessKind.TAKE)


@dataclass(frozen=True, slots=True)
class Fence:
    """A fence that the program has already, such as `atomic_thread_fence`."""

    order: Order
    stated: Stated | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class Push:
    """`rmc_push()` or `rmc_push_here()`. It has one arc out, which has a site and leads to a `Nop` of its own."""


@dataclass(frozen=True, slots=True)
class Branch:
    """Picks among the node's arcs by their `when`. A branch on a constant is folded away and never appears."""

    condition: Operand
    select: bool = False  # from a `?:`, `&&` or `||` whose value is used, so it may compile to no branch at all


Instruction = Nop | Compute | Access | Fence | Push | Branch


def inputs(instruction: Instruction) -> list[Local]:
    """The locals that an instruction uses."""
    operands: tuple[Operand | None, ...] = ()
    if isinstance(instruction, Compute):
        operands = instruction.operands
    elif isinstance(instruction, Access):
        operands = (instruction.address, instruction.value, instruction.expected, *instruction.arguments)
    elif isinstance(instruction, Branch):
        operands = (instruction.condition,)
    return [operand for operand in operands if isinstance(operand, Local)]


def outputs(instruction: Instruction) -> list[Local]:
    """The locals that an instruction overwrites."""
    if isinstance(instruction, Compute):
        return [instruction.result]
    if isinstance(instruction, Access):
        return [local for local in (instruction.result, instruction.observed) if local is not None]
    return []
