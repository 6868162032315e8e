"""Where lowering can get hold of a value or an access. The planner relies only on what has a handle."""

from dataclasses import dataclass, field
from enum import StrEnum

from rmc_lsp.ir.source import Extent


class Form(StrEnum):
    """How an expression relates to a local."""

    SCALAR = "scalar"  # it has the local's value
    BIT_FIELD = "bit-field"
    STRUCT = "struct"  # its value holds the local's
    ATOMIC = "atomic"  # it is a C++ atomic, whose implicit load gives the local
    OBJECT = "object"  # it is an lvalue at the local's address
    UNCHANGED = "unchanged"  # it is a struct that holds the local, and is passed to a callee which only reads it


@dataclass(frozen=True, slots=True)
class Use:
    local: int
    form: Form
    extent: Extent = field(compare=False, repr=False)
    in_body: bool  # a variable of the body can save it: not in a constructor's initialisers, nor with OpenMP's threads
    first_node: int  # the nodes from here on get the local by way of the expression
    end_node: int | None = None  # for UNCHANGED, the one after the callee's

    def reaches(self, node: int) -> bool:
        return self.first_node <= node and (self.end_node is None or node < self.end_node)


class Ordering(StrEnum):
    """How an access is given an order, and so what a handle's extents are."""

    MARKER = "marker"  # none: it is one of rmc.h's accesses
    BUILTIN = "builtin"  # its order arguments, which are integers
    STANDARD = "standard"  # its order arguments, which are `std::memory_order`s
    LOAD = "load"  # the object of a plain read
    STORE = "store"  # the left side of a plain assignment
    MEMBER = "member"  # the name of the `rmc::atomic` member that is called
    OPERAND = "operand"  # the `rmc::atomic` that an operator or a conversion applies to


@dataclass(frozen=True, slots=True)
class Handle:
    ordering: Ordering
    extents: tuple[Extent, ...] = field(default=(), compare=False, repr=False)
    orders: tuple[int | None, ...] = ()  # the values of the order arguments, where they are constants
