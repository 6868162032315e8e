"""What the machine computes with, and the operators on it. A struct's value is a tuple of its scalars."""

import operator
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rmc_lsp.ir.instructions import Op
from rmc_lsp.ir.integers import BINARY
from rmc_lsp.ir.layout import Layout
from rmc_lsp.ir.source import Span
from rmc_lsp.model.program import Value

_SPARE_BITS = 7  # every object is aligned well enough to keep a mark in these


class UndefinedError(Exception):
    """The program has undefined behaviour, or fails an assertion."""


class UnknowableError(Exception):
    """The machine cannot tell what happens next."""


@dataclass(frozen=True, slots=True)
class Object:
    name: str
    owner: Hashable = None  # tells apart those that have one name; None if it is static
    size: int | None = None  # None if it is not known
    zeroed: bool = False
    layout: Layout | None = field(default=None, compare=False, repr=False)


class Cell(NamedTuple):
    """The location of one scalar."""

    object: Object
    offset: int


@dataclass(frozen=True, slots=True)
class Pointer:
    object: Object
    offset: int = 0
    within: range | None = None  # the offsets of the member array that it came from


@dataclass(frozen=True, slots=True)
class Unknown:
    """A value that the front end could not follow. It may be copied, and nothing else."""

    span: Span


@dataclass(frozen=True, slots=True)
class Unset:
    """What an object holds before it is initialised."""


class Null(int):
    """Zero, as a pointer holds it. It differs only in how it is shown."""


UNSET = Unset()
NULL = Null()


_ORDERINGS = (Op.LESS, Op.LESS_EQUAL, Op.GREATER, Op.GREATER_EQUAL)
_ON_INTEGERS: dict[Op, Callable[..., int]] = {
    **BINARY,
    Op.CAST: operator.pos,
    Op.NEGATE: operator.neg,
    Op.COMPLEMENT: operator.invert,
}


def wrap(value: int, bits: int, signed: bool) -> int:
    value &= (1 << bits) - 1
    return value - (1 << bits) if signed and value >> (bits - 1) else value


def as_held(value: Value, layout: Layout) -> Value:
    if layout.is_pointer and value == 0:
        return NULL
    return wrap(value, layout.size * 8, layout.signed) if isinstance(value, int) else value


def known(value: Value) -> int | Pointer:
    if isinstance(value, int | Pointer):
        return value
    if isinstance(value, Unset):
        raise UndefinedError("this uses a value that is not initialised")
    origin = f", from line {value.span.line}," if isinstance(value, Unknown) else ""
    raise UnknowableError(f"this uses a value{origin} that cannot be worked out")


def integer(value: Value) -> int:
    if isinstance(number := known(value), int):
        return number
    raise UnknowableError("this uses an address as a number")


def is_true(value: Value) -> bool:
    return known(value) != 0


def equal(left: Value, right: Value) -> bool:
    if isinstance(left, Pointer) and isinstance(right, Pointer):
        return (left.object, left.offset) == (right.object, right.offset)
    return known(left) == known(right)


def apply(op: Op, operands: list[Value], bits: int, signed: bool) -> Value:
    """Any operator that needs no layout. Signed arithmetic wraps."""
    if op in (Op.EQUAL, Op.NOT_EQUAL):
        return int(equal(*operands) == (op is Op.EQUAL))
    if op is Op.NOT:
        return int(not is_true(operands[0]))
    if op in (Op.LOGICAL_AND, Op.LOGICAL_OR):
        return int((all if op is Op.LOGICAL_AND else any)(map(is_true, operands)))
    if op not in _ON_INTEGERS:
        raise UnknowableError("this operation is not supported")
    values = [known(each) for each in operands]
    numbers = [each for each in values if isinstance(each, int)]
    if len(numbers) < len(values):
        return _on_address(op, values, bits)
    if op in (Op.DIVIDE, Op.REMAINDER) and numbers[1] == 0:
        raise UndefinedError("this divides by zero")
    if op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT) and not 0 <= numbers[1] < bits:
        raise UndefinedError(f"this shifts a value of {bits} bits by {numbers[1]}")
    return wrap(int(_ON_INTEGERS[op](*numbers)), bits, signed)


def _on_address(op: Op, values: list[int | Pointer], bits: int) -> Value:
    """Only what gives the same answer wherever the object lies."""
    left, right = values[0], values[-1]
    if op is Op.CAST and bits == 64:
        return left
    if isinstance(left, int) and op in (Op.ADD, Op.AND, Op.OR, Op.XOR):
        left, right = right, left
    if isinstance(left, Pointer) and isinstance(right, Pointer):
        if left.object == right.object and (op in _ORDERINGS or op is Op.SUBTRACT):
            return int(_ON_INTEGERS[op](left.offset, right.offset))
    elif isinstance(left, Pointer) and isinstance(right, int):
        right = wrap(right, 64, signed=True)
        if op is Op.AND and 0 <= right <= _SPARE_BITS:
            return left.offset & right
        marks = ~right if op is Op.AND else right
        if op in (Op.ADD, Op.SUBTRACT) or (op in (Op.AND, Op.OR, Op.XOR) and 0 <= marks <= _SPARE_BITS):
            return replace(left, offset=_ON_INTEGERS[op](left.offset, right))
    raise UnknowableError("the result of this depends on where an object lies in memory")
