"""What is known of a value: enough to tell shared memory from the stack and from constants, and to read jump tables.

A value is a number, one of these classes, or None for unknown.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stack:
    offset: int | None


@dataclass(frozen=True)
class Indexed:
    """An address plus an unknown amount."""

    base: int


@dataclass(frozen=True)
class Entries:
    """Any entry of a constant table, in the table's order. The list may run past the table's end."""

    values: tuple


LOWEST_ADDRESS = 0x10000
OPERATORS = {
    "add": lambda left, right: left + right,
    "sub": lambda left, right: left - right,
    "shl": lambda left, right: left << (right & 63),
    "zext": lambda left, bits: left % (1 << bits),
    "sext": lambda left, bits: (left + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1),
}


def evaluate(expression, known, bits):
    if isinstance(expression, str):
        return known.get(expression)
    if isinstance(expression, int):
        return OPERATORS["sext"](expression, bits)
    if expression[0] not in OPERATORS:
        return None
    name, left, right = expression[0], evaluate(expression[1], known, bits), evaluate(expression[2], known, bits)
    if name == "add" and (isinstance(left, int) or left is None):
        left, right = right, left
    if isinstance(right, int):
        return _with_number(name, left, right, bits)
    if name == "add" and right is None:
        if isinstance(left, int):
            return Indexed(left) if left >= LOWEST_ADDRESS else None
        return Stack(None) if isinstance(left, Stack) else left if isinstance(left, Indexed) else None
    return None


def _with_number(name, left, right, bits):
    def operate(number):
        return OPERATORS["sext"](OPERATORS[name](number, right), bits)

    match left:
        case int():
            return operate(left)
        case Entries(values):
            return Entries(tuple(map(operate, values)))
        case Stack(offset) if name in ("add", "sub"):
            return left if offset is None else Stack(operate(offset))
        case Indexed(base) if name in ("add", "sub"):
            return Indexed(operate(base))
        case None if name == "add" and right >= LOWEST_ADDRESS:
            return Indexed(right)
    return None


def join(one, other):
    """What is known where two paths meet."""
    joined = {key: value if value == other.get(key) else _either(value, other.get(key)) for key, value in one.items()}
    return {key: value for key, value in joined.items() if value is not None}


def _either(one, other):
    match one, other:
        case Stack(), Stack():
            return Stack(None)
        case (Indexed(base), int(address)) | (int(address), Indexed(base)) if 0 <= address - base < LOWEST_ADDRESS:
            return Indexed(base)
    return None
