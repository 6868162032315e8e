"""As much of C's types as decides what an expression touches and which dependencies it keeps."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

MAX_PARTS = 8
MAX_NESTED_PARTS = 64


class Kind(Enum):
    VOID = auto()
    BOOL = auto()
    INTEGER = auto()
    FLOAT = auto()
    POINTER = auto()
    ARRAY = auto()
    FUNCTION = auto()
    RECORD = auto()
    UNRESOLVED = auto()


class Member(NamedTuple):
    type: "Type"
    bit_field: bool = False
    packed: bool = False


@dataclass(eq=False, slots=True)
class Record:
    """A struct or union. Its members arrive when it is completed."""

    members: dict[str, Member] = field(default_factory=dict)
    overlapping: bool = False  # it is a union, or holds an anonymous one
    padded: bool = False  # an attribute may make it larger than its members
    is_ours = False  # it is one of rmc++.h's atomics

    def fields(self) -> dict[str, Member] | None:
        """Everything that an object holds, if that is known and each member has storage of its own."""
        return None if self.overlapping or not self.members else self.members

    def element(self) -> "Type | None":
        """What it holds, if it is one of C++'s atomic classes."""
        return None


@dataclass(frozen=True, slots=True)
class Type:
    kind: Kind
    bits: int = 64  # the widest that any target makes it
    signed: bool = False
    portable: range | None = None  # where targets differ: the values that it holds on all of them
    target: "Type | None" = None  # what it points to, holds or returns
    single: bool = False  # an array that may have one element, or a pointer to such: the index can be assumed 0
    record: Record | None = None
    parameters: tuple["Type", ...] = ()
    const: bool = False
    volatile: bool = False
    atomic: bool = False
    misaligned: bool = False  # from an attribute that may lower its alignment
    reference: str = ""  # "&" or "&&", on the type of a declaration. No expression has one
    name: str = ""  # of an enumeration or an unresolved type, in C++
    trivial: bool = False  # unresolved, but known to be copied and destroyed without running any code

    @property
    def is_integer(self) -> bool:
        return self.kind is Kind.INTEGER or self.kind is Kind.BOOL

    @property
    def is_tracked(self) -> bool:
        """Whether its values can carry a dependency."""
        return self.kind is Kind.INTEGER or self.kind is Kind.POINTER or self.kind is Kind.BOOL

    @property
    def is_scalar(self) -> bool:
        return self.is_tracked and self.bits <= 64 and not self.misaligned

    @property
    def is_wide(self) -> bool:
        """Whether a 32-bit processor needs two registers for it."""
        return self.kind is Kind.INTEGER and self.bits > 32 and self.portable is None

    @property
    def pointee(self) -> "Type":
        return self.target if self.kind is Kind.POINTER and self.target is not None else UNRESOLVED

    def unqualified(self) -> "Type":
        if self.const or self.volatile or self.atomic:
            return replace(self, const=False, volatile=False, atomic=False)
        return self

    def qualified(self, const: bool = False, volatile: bool = False, atomic: bool = False) -> "Type":
        if not (const or volatile or atomic):
            return self
        if self.kind is Kind.ARRAY and self.target is not None:
            return replace(self, target=self.target.qualified(const, volatile, atomic))
        return replace(
            self, const=self.const or const, volatile=self.volatile or volatile, atomic=self.atomic or atomic
        )

    def referred(self) -> "Type":
        return replace(self, reference="") if self.reference else self

    @property
    def parts(self) -> dict[str, "Type"] | None:
        """The members of a struct that is small and plain enough to be followed one member at a time."""
        fields = self.record.fields() if self.record and self.kind is Kind.RECORD and not self.volatile else None
        if fields is None or len(fields) > MAX_PARTS or _is_sprawling(self):
            return None
        parts = {}
        for name, (type, bit_field, _) in fields.items():
            held = pointer_to(type.referred()) if type.reference else type
            is_plain = held.is_tracked or held.kind is Kind.FLOAT or (held.record is not self.record and held.parts)
            if bit_field or held.volatile or held.atomic or not is_plain:
                return None
            parts[name] = held.unqualified()
        return parts

    @property
    def words(self) -> int | None:
        """How many integers and pointers it is made of, if that is all there is to it."""
        if self.is_scalar:
            return 1
        parts = self.parts
        if parts is None or self.record is None or self.misaligned:
            return None
        counts = [part.words or 0 for part in parts.values()]
        is_packed = any(member.packed for member in (self.record.fields() or {}).values())
        is_oversized = self.record.padded and sum(counts) == 1  # a pair is aligned so that it can be atomic
        return sum(counts) if all(counts) and not is_packed and not is_oversized else None

    def misalign(self) -> "Type":
        inner = self.target.misalign() if self.kind is Kind.ARRAY and self.target is not None else self.target
        return replace(self, misaligned=True, target=inner)

    def decayed(self) -> "Type":
        if self.kind is Kind.ARRAY:
            return Type(Kind.POINTER, target=self.target, single=self.single)
        return pointer_to(self) if self.kind is Kind.FUNCTION else self

    def wrap(self, value: int) -> int | None:
        """`value` converted to this type, or None if that depends on the target."""
        if self.kind is Kind.POINTER:
            return value if 0 <= value < 1 << 31 else None
        if self.portable is not None:
            return value if value in self.portable else None
        value &= (1 << self.bits) - 1
        return value - (1 << self.bits) if self.signed and value >> (self.bits - 1) else value


def _is_sprawling(type: Type) -> bool:
    """Structs of structs can double in size with each line of source."""
    found = [type]
    for each in found:
        if each.kind is Kind.RECORD and each.record is not None and not each.reference:
            found += [member.type for member in (each.record.fields() or {}).values()]
        if len(found) > MAX_NESTED_PARTS:
            return True
    return False


def integer(bits: int, signed: bool) -> Type:
    return Type(Kind.INTEGER, bits, signed)


def pointer_to(target: Type) -> Type:
    return Type(Kind.POINTER, target=target)


VOID = Type(Kind.VOID)
BOOL = Type(Kind.BOOL, 8)
FLOAT = Type(Kind.FLOAT)
UNRESOLVED = Type(Kind.UNRESOLVED)
INT = integer(32, True)
UNSIGNED = integer(32, False)
CHAR = Type(Kind.INTEGER, 8, True, range(128))
ENUM = Type(Kind.INTEGER, 32, True, range(1 << 31))
LONG = Type(Kind.INTEGER, 64, True, range(-1 << 31, 1 << 31))
UNSIGNED_LONG = Type(Kind.INTEGER, 64, False, range(1 << 32))
VOID_POINTER = pointer_to(VOID)


def promoted(type: Type) -> Type:
    return INT if type.is_integer and type.bits < 32 else type


def common(left: Type, right: Type) -> Type:
    """The usual arithmetic conversions."""
    if not (left.is_integer and right.is_integer):
        return FLOAT if {left.kind, right.kind} <= {Kind.FLOAT, Kind.INTEGER, Kind.BOOL} else UNRESOLVED
    if left is right:
        return promoted(left)
    narrow, wide = sorted((promoted(left), promoted(right)), key=lambda t: (t.bits, t.portable is None, not t.signed))
    if narrow.signed == wide.signed or (narrow.portable is None and wide.portable is None):
        return wide
    if wide.signed:  # whether it can hold the other's values depends on the target
        return replace(wide, portable=range(1 << 31))
    return wide


def compatible(left: Type, right: Type) -> bool | None:
    """Whether two types are the same one, or None where we cannot tell."""
    if Kind.UNRESOLVED in (left.kind, right.kind):
        return None
    if left.kind is not right.kind or left.record is not right.record:
        return False
    if left.kind is Kind.POINTER:
        return False if compatible(left.pointee, right.pointee) is False else None
    if left.kind is Kind.INTEGER:
        if left.portable is not None or right.portable is not None:
            return None
        same = (left.bits, left.signed) == (right.bits, right.signed)
        return None if same and left.bits == 64 else same  # `int64_t` is `long` on some targets
    return True if left.kind in (Kind.BOOL, Kind.RECORD) else None
