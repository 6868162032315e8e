"""C11's memory orders, as a program states them. `instructions.Order` is only what the planner may rely on."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import reduce
from typing import NamedTuple

ORDER_WORD = re.compile(r"relaxed|consume|acquire|release|acq_rel|seq_cst", re.IGNORECASE)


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
    varies: bool = False  # the code picks one of several orders, and these are the strongest

    @property
    def strongest(self) -> MemoryOrder:
        return self.order.joined(self.on_failure)

    def joined(self, other: "Stated") -> "Stated":
        return Stated(self.operation, self.order.joined(other.order), self.on_failure.joined(other.on_failure))

    def covers(self, other: "Stated") -> bool:
        return self.joined(other) == self

    @property
    def orders(self) -> str:
        return f"{self.order}, {self.on_failure}" if self.operation is Operation.CAS else self.order


def stated(operation: Operation, *given: Sequence[int]) -> Stated:
    """From the values that each of a call's orders may have. With one order, a failure has the part that a load can."""

    def strongest(constants: Sequence[int], operation: Operation) -> MemoryOrder:
        orders = [_NUMBERED[each] if each in range(len(_NUMBERED)) else MemoryOrder.UNKNOWN for each in constants]
        return (
            reduce(MemoryOrder.joined, orders) if orders and all(map(operation.takes, orders)) else MemoryOrder.UNKNOWN
        )

    order = strongest(given[0], operation)
    on_failure = strongest(given[1], Operation.LOAD) if given[1:] else as_load(order)
    varies = any(len(set(constants)) > 1 for constants in given)
    return Stated(operation, order, on_failure if operation is Operation.CAS else MemoryOrder.RELAXED, varies)


def as_load(order: MemoryOrder) -> MemoryOrder:
    return {"release": MemoryOrder.RELAXED, "acq_rel": MemoryOrder.ACQUIRE}.get(order, order)


def number_of(order: str) -> int:
    return _NUMBERED.index(MemoryOrder(order))
