"""Every value is an int that holds its bits, unless some of them were never initialised."""

from typing import Any, NoReturn, TypeAlias

from rmc_lsp.explorer.program import Ending, Tagged, Value
from rmc_lsp.ir.experiment import Fault

# An `int` or an `Undefined`. The latter answers to an int's operators, so that arithmetic need not test for it.
Bits: TypeAlias = Any

POINTER_MASK = (1 << 64) - 1


class Halt(Exception):  # noqa: N818 - a thread that finishes halts too
    """Ends the running thread where it stands."""

    def __init__(
        self, ending: Ending, reason: str = "", fault: Fault | None = None, *, cycle: int = 0, result: Value = None
    ) -> None:
        super().__init__(reason)
        self.ending, self.reason, self.fault, self.cycle, self.result = ending, reason, fault, cycle, result


def failure(reason: str, fault: Fault = Fault.UNDEFINED) -> Halt:
    return Halt(Ending.FAILED, reason, fault)


def unsupported(reason: str) -> Halt:
    return Halt(Ending.UNSUPPORTED, reason)


class Undefined:
    """A value with uninitialised bits. They can be moved about and masked away; any other use fails."""

    __slots__ = ("bits", "mask")

    def __init__(self, bits: int, mask: int) -> None:
        self.bits, self.mask = bits & ~mask, mask

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Undefined) and (self.bits, self.mask) == (other.bits, other.mask)

    def __hash__(self) -> int:
        return hash((self.bits, self.mask))

    def __repr__(self) -> str:
        return f"Undefined({self.bits:#x}, {self.mask:#x})"

    def __and__(self, other: Bits) -> Bits:
        bits, mask = split(other)
        return combine(self.bits & bits, self.mask & (bits | mask) | mask & self.bits)

    def __or__(self, other: Bits) -> Bits:
        bits, mask = split(other)
        return combine(self.bits | bits, (self.mask | mask) & ~(self.bits | bits))

    def __lshift__(self, count: int) -> Bits:
        return Undefined(self.bits << count, self.mask << count)

    def __rshift__(self, count: int) -> Bits:
        return combine(self.bits >> count, self.mask >> count)

    def _use(self, *_: object) -> NoReturn:
        raise failure("it uses a value that is not initialised")

    __rand__, __ror__ = __and__, __or__
    __bool__ = __index__ = __neg__ = __invert__ = __lt__ = __le__ = __gt__ = __ge__ = _use
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __xor__ = __rxor__ = _use
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __rlshift__ = __rrshift__ = _use


class Given(int):
    """The result of an `LGIVE`. Arithmetic on it gives a plain int, so only whole copies remember the action."""

    action: Tagged


def split(value: Bits) -> tuple[int, int]:
    """The bits that are known, and a mask of those that are not."""
    return (value.bits, value.mask) if type(value) is Undefined else (value, 0)


def combine(bits: int, mask: int) -> Bits:
    return Undefined(bits, mask) if mask else bits


def defined(value: Bits) -> int:
    """Fails unless every bit is initialised."""
    number: int = value + 0
    return number


def ones(width: int) -> int:
    return (1 << width) - 1


def signed(value: Bits, width: int) -> int:
    sign = 1 << width - 1
    number: int = (value ^ sign) - sign
    return number


def insert(whole: Bits, part: Bits, shift: int, width: int) -> Bits:
    return whole & ~(ones(width) << shift) | part << shift
