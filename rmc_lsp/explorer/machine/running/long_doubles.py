"""A `long double` as an exact fraction. `<chrono>` compares durations in them, so even `sleep_for` needs some."""

import math
from fractions import Fraction

from rmc_lsp.explorer.machine.reading.types import PRIMITIVES, Type
from rmc_lsp.explorer.machine.values import Halt, ones, unsupported

# The bits below the exponent, and how many of them follow the point. x87 stores the leading one too.
FORMATS = {PRIMITIVES["fp128"]: (112, 112), PRIMITIVES["x86_fp80"]: (64, 63)}
_BIAS = 16383
_FURTHEST = 1022  # so that each also fits a `double`


def refusal() -> Halt:
    return unsupported("a `long double` is supported only in plain arithmetic, within the range of a `double`")


def decode(bits: int, kind: Type) -> Fraction:
    field, places = FORMATS[kind]
    if not bits & ones(kind.bits - 1):
        return Fraction(0)
    exponent = (bits >> field & ones(15)) - _BIAS
    if abs(exponent) > _FURTHEST:
        raise refusal()
    magnitude = (bits & ones(field) | 1 << places) * Fraction(2) ** (exponent - places)
    return -magnitude if bits >> kind.bits - 1 else magnitude


def encode(number: Fraction | float, kind: Type) -> int:
    field, places = FORMATS[kind]
    if isinstance(number, float) and not math.isfinite(number):
        raise refusal()
    magnitude = abs(Fraction(number))
    if not magnitude:
        return 0
    exponent = magnitude.numerator.bit_length() - magnitude.denominator.bit_length()
    exponent -= magnitude < Fraction(2) ** exponent
    significand = round(magnitude * Fraction(2) ** (places - exponent))
    carry = significand >> places + 1
    return (number < 0) << kind.bits - 1 | exponent + carry + _BIAS << field | significand >> carry & ones(field)
