"""What an instruction does, in terms that fit every architecture.

An expression is a register's name, a number, or a tuple of an operator and its operands:

- `add`, `sub`, `shl`, `sext` and `zext` are computed where the operands are known; `mix` is any other arithmetic;
- `test` is a comparison: a branch on it is a control dependency, but it carries no other;
- `pick` is a conditional select, with the condition first.
"""

from dataclasses import dataclass

FULL = frozenset({"rr", "rw", "wr", "ww"})


class NotUnderstoodError(Exception):
    """The checker cannot give a verdict."""


@dataclass(frozen=True)
class Set:
    register: str
    value: object


@dataclass(frozen=True)
class Access:
    """`into` names the register that a read fills: None if it discards the value."""

    address: object
    size: int
    reads: bool = False
    writes: bool = False
    into: str | None = None
    value: object = ("mix",)
    signed: bool = False
    acquire: bool = False
    release: bool = False
    sequential: bool = False  # such an acquire stays after every such release, as `ldar` does and `ldapr` does not
    exclusive: bool = False  # half of a load-linked, store-conditional pair
    locked: bool = False
    compares: bool = False  # a compare-exchange in one instruction
    variable: str | None = None  # the global that it touches, once that is known


@dataclass(frozen=True)
class Fence:
    """`orders` holds pairs such as "rw": earlier reads stay before later writes. It is empty for `isync` and `isb`."""

    orders: frozenset


@dataclass(frozen=True)
class Jump:
    target: object
    call: bool = False


@dataclass(frozen=True)
class Return:
    pass


@dataclass(frozen=True)
class Trap:
    pass


@dataclass(frozen=True)
class Guard:
    """Makes the whole instruction conditional. `sense` is the outcome of the test called `name` on which it runs."""

    value: object
    name: str = ""
    sense: bool = True


def load(into, address, size, **details):
    return Access(address, size, reads=True, into=into, **details)


def store(value, address, size, **details):
    return Access(address, size, writes=True, value=value, **details)


def fence(*pairs):
    return Fence(frozenset(pairs))
