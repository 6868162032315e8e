"""LLVM's types, laid out as on a 64-bit little-endian target."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache


class Shape(Enum):
    INTEGER = auto()  # also a pointer
    FLOAT = auto()
    STRUCT = auto()
    ARRAY = auto()
    VECTOR = auto()
    VOID = auto()


@dataclass(frozen=True, slots=True, eq=False)
class Type:
    shape: Shape
    bits: int
    size: int  # the distance between an array's elements, in bytes
    alignment: int
    members: tuple["Type", ...] = ()  # an array or a vector has one, `count` times
    offsets: tuple[int, ...] = ()
    count: int = 0

    @property
    def stored(self) -> int:
        """How many bytes a load or a store touches."""
        return (self.bits + 7) // 8

    def member(self, index: int) -> tuple["Type", int]:
        """With its offset."""
        if self.shape is Shape.STRUCT:
            return self.members[index], self.offsets[index]
        return self.members[0], index * self.members[0].size


def round_up(size: int, alignment: int) -> int:
    return -(-size // alignment) * alignment


def _natural_alignment(bits: int) -> int:
    return 1 << ((bits + 7) // 8 - 1).bit_length()


@cache
def integer(bits: int) -> Type:
    alignment = min(_natural_alignment(bits), 16)
    return Type(Shape.INTEGER, bits, round_up((bits + 7) // 8, alignment), alignment)


def array(element: Type, count: int) -> Type:
    size = element.size * count
    return Type(Shape.ARRAY, size * 8, size, element.alignment, (element,), count=count)


def vector(element: Type, count: int) -> Type:
    alignment = _natural_alignment(element.bits * count)
    return Type(Shape.VECTOR, element.bits * count, alignment, alignment, (element,), count=count)


def struct(members: Sequence[Type], *, packed: bool = False) -> Type:
    offsets, size, alignment = [], 0, 1
    for member in members:
        if not packed:
            size, alignment = round_up(size, member.alignment), max(alignment, member.alignment)
        offsets.append(size)
        size += member.size
    size = round_up(size, alignment)
    return Type(Shape.STRUCT, size * 8, size, alignment, tuple(members), tuple(offsets))


VOID = Type(Shape.VOID, 0, 0, 1)
POINTER = integer(64)
PRIMITIVES = {
    "void": VOID,
    "ptr": POINTER,
    "half": Type(Shape.FLOAT, 16, 2, 2),
    "float": Type(Shape.FLOAT, 32, 4, 4),
    "double": Type(Shape.FLOAT, 64, 8, 8),
    "x86_fp80": Type(Shape.FLOAT, 80, 16, 16),
    "fp128": Type(Shape.FLOAT, 128, 16, 16),
    "ppc_fp128": Type(Shape.FLOAT, 128, 16, 16),
}
