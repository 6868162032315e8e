"""What each operator makes of its operands' bits."""

import math
import operator
import struct
from collections.abc import Callable
from functools import cache, partial
from typing import cast

from rmc_lsp.explorer.machine.reading.types import Shape, Type
from rmc_lsp.explorer.machine.running import long_doubles
from rmc_lsp.explorer.machine.values import Bits, Undefined, defined, failure, ones, signed, unsupported

Unary = Callable[[Bits], Bits]
Binary = Callable[[Bits, Bits], Bits]

_RELATIONS: dict[str, Binary] = {
    "eq": operator.eq,
    "ne": operator.ne,
    "lt": operator.lt,
    "le": operator.le,
    "gt": operator.gt,
    "ge": operator.ge,
}
_FORMATS = {16: "<e", 32: "<f", 64: "<d"}


def _divisor(value: Bits) -> Bits:
    if not value:
        raise failure("it divides by zero")
    return value


def _quotient(left: Bits, right: Bits, width: int) -> int:
    dividend, divisor = signed(left, width), signed(_divisor(right), width)
    quotient = abs(dividend) // abs(divisor) * (1 if (dividend < 0) == (divisor < 0) else -1)
    if quotient > ones(width - 1):
        raise failure("it divides the most negative number by -1")
    return quotient


@cache
def _integer_operators(width: int) -> dict[str, Binary]:
    mask, sign = ones(width), 1 << width - 1

    def count(bits: Bits) -> Bits:
        if bits >= width:
            raise failure(f"it shifts a value of {width} bits by {signed(bits, width)}")
        return bits

    return {
        "add": lambda a, b: a + b & mask,
        "sub": lambda a, b: a - b & mask,
        "mul": lambda a, b: a * b & mask,
        "udiv": lambda a, b: a // _divisor(b),
        "urem": lambda a, b: a % _divisor(b),
        "sdiv": lambda a, b: _quotient(a, b, width) & mask,
        "srem": lambda a, b: a - _quotient(a, b, width) * b & mask,
        "shl": lambda a, b: a << count(b) & mask,
        "lshr": lambda a, b: a >> count(b),
        "ashr": lambda a, b: a >> count(b) | (mask ^ mask >> b if a & sign else 0),
        "and": operator.and_,
        "or": operator.or_,
        "xor": operator.xor,
        "nand": lambda a, b: a & b ^ mask,
        "umax": max,
        "umin": min,
        "smax": lambda a, b: a if a ^ sign > b ^ sign else b,
        "smin": lambda a, b: a if a ^ sign < b ^ sign else b,
        "uinc_wrap": lambda a, b: 0 if a >= b else a + 1,
        "udec_wrap": lambda a, b: b if not a or a > b else a - 1,
        "usub_cond": lambda a, b: a - b if a >= b else a,
        "usub_sat": lambda a, b: max(a - b, 0),
    }


def _format(kind: Type) -> str:
    if kind.shape is not Shape.FLOAT or kind.bits not in _FORMATS:
        raise unsupported("arithmetic on POWER's `long double`, or this on a vector, is not supported")
    return _FORMATS[kind.bits]


def to_float(kind: Type) -> Callable[[Bits], float]:
    if kind in long_doubles.FORMATS:  # a fraction has a float's operators
        return lambda bits: cast(float, long_doubles.decode(defined(bits), kind))
    unpack = struct.Struct(_format(kind)).unpack
    return lambda bits: float(unpack(defined(bits).to_bytes(kind.size, "little"))[0])


def from_float(kind: Type) -> Callable[[float], int]:
    if kind in long_doubles.FORMATS:
        return partial(long_doubles.encode, kind=kind)
    pack = struct.Struct(_format(kind)).pack

    def convert(number: float) -> int:
        try:
            return int.from_bytes(pack(number), "little")
        except (OverflowError, struct.error):  # the latter for an int
            return convert(math.copysign(math.inf, number))

    return convert


def on_floats(function: Callable[..., float], kind: Type) -> Callable[..., int]:
    read, write = to_float(kind), from_float(kind)

    def apply(*operands: Bits) -> int:
        try:
            result = function(*map(read, operands))
        except ValueError:
            result = math.nan
        if kind in long_doubles.FORMATS and isinstance(result, float):  # which has lost precision
            raise long_doubles.refusal()
        return write(result)

    return apply


def _divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


FLOAT_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "fadd": operator.add,
    "fsub": operator.sub,
    "fmul": operator.mul,
    "fdiv": _divide,
    "frem": math.fmod,
    "fmax": lambda a, b: b if math.isnan(a) else max(a, b),
    "fmin": lambda a, b: b if math.isnan(a) else min(a, b),
}


def binary(name: str, kind: Type) -> Binary:
    if kind.shape is Shape.VECTOR:
        lane, width = binary(name, kind.members[0]), kind.members[0].bits
        shifts, mask = range(0, kind.bits, width), ones(width)
        return lambda a, b: sum(lane(a >> shift & mask, b >> shift & mask) << shift for shift in shifts)
    if name in FLOAT_OPERATORS:
        return on_floats(FLOAT_OPERATORS[name], kind)
    if name not in _integer_operators(kind.bits):
        raise unsupported(f"LLVM's `{name}` is not supported")
    return _integer_operators(kind.bits)[name]


def _differ(left: Bits, right: Bits) -> bool:
    return bool(left - right)  # unlike `!=`, this fails if either is not initialised


def comparison(predicate: str, kind: Type) -> Binary:
    if kind.shape is Shape.INTEGER:
        relation, sign = _RELATIONS[predicate[-2:]], 1 << kind.bits - 1
        if predicate in ("eq", "ne"):
            return _differ if predicate == "ne" else lambda a, b: not a - b
        return relation if predicate[0] == "u" else lambda a, b: relation(a ^ sign, b ^ sign)
    read = to_float(kind)
    if_unordered = predicate[0] == "u" or predicate == "true"
    if_ordered = _RELATIONS.get(predicate[1:], lambda _a, _b: predicate in ("ord", "true"))
    return lambda a, b: if_unordered if math.isnan(read(a)) or math.isnan(read(b)) else if_ordered(read(a), read(b))


def conversion(name: str, source: Type, target: Type) -> Unary:
    mask, sign = ones(target.bits), 1 << source.bits - 1
    if name == "trunc":
        return lambda value: value & mask
    if name == "sext":
        extension = mask ^ ones(source.bits)
        return lambda value: value | extension if value & sign else value | 0
    if name == "fneg":
        to_float(source)
        return lambda value: value ^ sign
    if name in ("uitofp", "sitofp"):
        write = from_float(target)
        return lambda value: write(signed(value, source.bits) if name == "sitofp" else defined(value))
    read = to_float(source)
    if name in ("fpext", "fptrunc"):
        write = from_float(target)
        return lambda value: write(read(value))
    lowest = -(1 << target.bits - 1) if name == "fptosi" else 0

    def to_integer(value: Bits) -> Bits:
        number = read(value)
        return int(number) & mask if lowest - 1 < number < lowest + mask + 1 else Undefined(0, mask)

    return to_integer
