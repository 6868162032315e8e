"""The functions of `<math.h>`, which clang emits as intrinsics or as calls."""

import math
from collections.abc import Callable

from rmc_lsp.explorer.machine.code import Operation
from rmc_lsp.explorer.machine.running import arithmetic
from rmc_lsp.explorer.machine.running.site import Site
from rmc_lsp.explorer.machine.values import unsupported


def _rounding(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda number: math.copysign(function(number), number) if math.isfinite(number) else number


ON_FLOATS: dict[str, Callable[..., float]] = {
    "fabs": abs,
    "sqrt": math.sqrt,
    "copysign": math.copysign,
    "floor": _rounding(math.floor),
    "ceil": _rounding(math.ceil),
    "trunc": _rounding(math.trunc),
    "rint": _rounding(round),
    "nearbyint": _rounding(round),
    "round": _rounding(lambda number: math.floor(abs(number)) + (abs(number) % 1 >= 0.5)),
    "fmuladd": lambda a, b, c: a * b + c,
    "maxnum": arithmetic.FLOAT_OPERATORS["fmax"],
    "minnum": arithmetic.FLOAT_OPERATORS["fmin"],
}
# These may set `errno`, so they stay calls. Their last bit is the host's.
_OF_ONE = ("sqrt", "exp", "log", "log2", "log10", "sin", "cos", "tan", "atan")
_OF_TWO = ("pow", "fmod", "atan2", "hypot")


def library_call(site: Site) -> Operation | None:
    call = site.instruction
    name = call.text.removesuffix("f")
    arity = (name in _OF_ONE) + 2 * (name in _OF_TWO)
    if not arity or call.types != (call.type,) * arity or site.code.module.find(call.text):
        return None
    function: Callable[..., float] = getattr(math, name)

    def apply(*numbers: float) -> float:
        try:
            return function(*numbers)
        except (ValueError, OverflowError):
            raise unsupported(f"an error of domain or range in `{call.text}` is not supported") from None

    return site.computing(arithmetic.on_floats(apply, call.type))
