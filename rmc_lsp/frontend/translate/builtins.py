"""Compiler builtins and standard macros that are not calls at all."""

from collections.abc import Callable

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Result, Split
from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.calls import expect_arguments
from rmc_lsp.frontend.translate.conditions import EXPECT, condition
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.expressions import choose
from rmc_lsp.frontend.translate.loads_and_stores import constant_of, convert, reveal, tested, value_of
from rmc_lsp.frontend.translate.sequencing import skippable, values_of
from rmc_lsp.ir.instructions import Op

Intrinsic = Callable[[Context, Syntax, list[Syntax]], Result]


def _first_argument(type: Type | None) -> Intrinsic:
    def intrinsic(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
        expect_arguments(node, arguments[:1], 1)
        value = values_of(context, arguments, node)[0]
        return value if type is None else convert(context, value, type, node)

    return intrinsic


def _unevaluated(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    with context.unevaluated():
        values_of(context, arguments, node)
    return context.unknown(types.LONG, node)


def _assume(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    """What the optimiser is told of a local may let it use a constant instead."""
    for token in node.tokens:
        if isinstance(binding := context.scope.find(token.text), InLocal | InMemory | Split):
            reveal(context, binding, node)
    return _unevaluated(context, node, arguments)


def _assert(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    for argument in arguments:
        with skippable(context, argument):
            if context.graph.call is None:
                _test_each(context, argument)
            else:  # a callee's values cannot be hidden, so the optimiser learns from this as from a branch
                context.graph.exits = condition(context, argument)[0].exits
    return NO_VALUE


def _test_each(context: Context, node: Syntax, under: str = "") -> None:
    """The program goes no further if an operand of `&&` is false, so that takes no branch."""
    inner = node.unwrapped()
    if inner.kind == "binary_expression" and inner["operator"].word == "&&":
        _test_each(context, inner["left"], "&&")
        _test_each(context, inner["right"], "&&")
    else:
        tested(context, node, under)


def _assume_aligned(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    expect_arguments(node, arguments[:1], 1)
    pointer = convert(context, values_of(context, arguments, node)[0], types.VOID_POINTER, node)
    aligned = context.compute(Op.COPY, (pointer.operand,), pointer.type, node)
    context.record.note_pointee(aligned.operand)
    return aligned


def _kill_dependency(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    expect_arguments(node, arguments, 1)
    return context.unknown(value_of(context, arguments[0]).type, node)


def _choose(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    expect_arguments(node, arguments, 3)
    test, *arms = arguments
    known = constant_of(context, test)
    return choose(context, arms if known is None else [arms[0 if known else 1]], arms, node)


BUILTINS: dict[str, Intrinsic] = {
    **dict.fromkeys(EXPECT, _first_argument(types.LONG)),
    "__builtin_assume_aligned": _assume_aligned,
    "ATOMIC_VAR_INIT": _first_argument(None),
    **{
        f"{prefix}INT{bits}_C": _first_argument(types.promoted(types.integer(bits, not prefix)))
        for prefix in ("", "U")
        for bits in (8, 16, 32, 64)
    },
    "__builtin_constant_p": _unevaluated,
    "__builtin_object_size": _unevaluated,
    "__builtin_dynamic_object_size": _unevaluated,
    "__builtin_classify_type": _unevaluated,
    "__builtin_assume": _assume,
    "__builtin_choose_expr": _choose,
    "assert": _assert,
    "kill_dependency": _kill_dependency,
}
