"""C11's memory orders, as a program states them. `instructions.Order` is only what the planner may rely on."""

from enum import StrEnum
from typing import NamedTuple


class MemoryOrder(StrEnum):
    """In the order of C11's constants."""

    RELAXED = "relaxed"
    CONSUME = "consume"
    ACQUIRE = "acquire"
    RELEASE = "release"
    ACQ_REL = "acq_rel"
    SEQ_CST = "seq_cst"
    UNKNOWN = "unknown"  # not a constant, or not one that the operation may have

    @property
    def acquires(self) -> bool:
        return self in ("consume", "acquire", "acq_rel", "seq_cst")

    @property
    def releases(self) -> bool:
        return self in ("release", "acq_rel", "seq_cst")

    def joined(self, other: "MemoryOrder") -> "MemoryOrder":
        """The weakest that is as strong as both."""
        if self.acquires != other.acquires and self.releases != other.releases and "relaxed" not in (self, other):
            return max(MemoryOrder.ACQ_REL, self, other, key=_NUMBERED.index)
        return max(self, other, key=_NUMBERED.index)


_NUMBERED = list(MemoryOrder)


class Operation(StrEnum):
    LOAD = "load"
    STORE = "store"
    RMW = "read-modify-write"
    CAS = "compare-exchange"
    FENCE = "fence"

    def takes(self, order: MemoryOrder) -> bool:
        forbidden = {"load": ("release", "acq_rel"), "store": ("consume", "acquire", "acq_rel")}
        return order not in forbidden.get(self, ())


class Stated(NamedTuple):
    operation: Operation
    order: MemoryOrder
    on_failure: MemoryOrder = MemoryOrder.RELAXED  # of a compare-exchange

    @property
    def strongest(self) -> MemoryOrder:
        return self.order.joined(self.on_failure)

    @property
    def orders(self) -> str:
        return f"{self.order}, {self.on_failure}" if self.operation is Operation.CAS else self.order


def stated(operation: Operation, *constants: int | None) -> Stated:
    """From the values of a call's orders. With one, a compare-exchange that fails has the part that a load can."""

    def named(constant: int | None, operation: Operation) -> MemoryOrder:
        order = _NUMBERED[constant] if constant in range(6) and constant is not None else MemoryOrder.UNKNOWN
        return order if operation.takes(order) else MemoryOrder.UNKNOWN

    order = named(constants[0], operation)
    if operation is not Operation.CAS:
        return Stated(operation, order)
    return Stated(operation, order, named(constants[1], Operation.LOAD) if constants[1:] else as_load(order))


def as_load(order: MemoryOrder) -> MemoryOrder:
    return {"release": MemoryOrder.RELAXED, "acq_rel": MemoryOrder.ACQUIRE}.get(order, order)


def number_of(order: str) -> int:
    return _NUMBERED.index(MemoryOrder(order))
