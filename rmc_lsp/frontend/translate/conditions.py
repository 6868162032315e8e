"""Expressions that branch: conditions, `&&`, `||` and `?:`."""

from collections.abc import Sequence
from dataclasses import dataclass

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, Value
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.graph_builder import Exit
from rmc_lsp.frontend.translate.loads_and_stores import (
    constant_of,
    convert,
    in_locals,
    load,
    store,
    tested,
    truth,
    value_of,
)
from rmc_lsp.ir.function import Anchor, Site
from rmc_lsp.ir.instructions import Branch, Constant, Local, Op
from rmc_lsp.ir.source import Span

EXPECT = ("__builtin_expect", "__builtin_expect_with_probability")
SHORT_CIRCUIT = "on short-circuit"
_UNPLACED = "unplaced"


@dataclass(slots=True)
class Outcome:
    """The arcs on which a condition has one truth value."""

    exits: list[Exit]

    def shown(self, span: Span, note: str = "") -> list[Exit]:
        """Says where a reader is to see the arcs that are not yet shown anywhere."""
        for exit in self.exits:
            site = exit.site
            if site is not None and site.note == _UNPLACED:
                exit.site = Site(site.anchor, span, site.extent, note)
        return self.exits


def condition(
    context: Context, node: Syntax, likely: bool | None = None, select: bool = False, under: str = ""
) -> tuple[Outcome, Outcome]:
    """Branches on an expression, and gives the ways on when it is true and when it is false."""
    node = node.unwrapped()
    if node.kind == "unary_expression" and node.word == "!":
        false, true = condition(context, node["argument"], None if likely is None else not likely, select, "!")
        return true, false
    if node.kind == "binary_expression" and (word := node["operator"].word) in ("&&", "||"):
        true, false = condition(context, node["left"], likely, select, word)
        onward, short = (true, false) if word == "&&" else (false, true)
        short.shown(node["operator"].span.start(), SHORT_CIRCUIT)
        context.graph.exits = onward.shown(node["right"].span.start())
        # The left operand bears the odds, and the right is expected to agree with it.
        true, false = condition(context, node["right"], None if likely is None else word == "&&", select, word)
        (false if word == "&&" else true).exits[:0] = short.exits
        return true, false
    if node.kind == "comma_expression":
        discard(context, node["left"])
        return condition(context, node["right"], likely, select, under)
    if (expected := expectation(context, _without_truth_test(node))) is not None:
        return condition(context, expected[0], bool(expected[1]), select)
    return branch(context, tested(context, node, under), node, likely, select)


def expectation(context: Context, node: Syntax) -> tuple[Syntax, int] | None:
    """For `__builtin_expect(operand, value)`, the operand and the value."""
    if node.kind != "call_expression" or node["function"].name not in EXPECT:
        return None
    arguments = node["arguments"].children
    value = constant_of(context, arguments[1]) if len(arguments) > 1 else None
    return None if value is None else (arguments[0], value)


def _without_truth_test(node: Syntax) -> Syntax:
    """Takes `!= 0` off a call, which may be `__builtin_expect`."""
    if node.kind == "binary_expression" and node["operator"].word == "!=" and node["right"].tokens[-1].text == "0":
        call = node["left"].unwrapped()
        if node["right"].start == node.end and call.kind == "call_expression" and call["function"].name in EXPECT:
            return call
    return node


def branch(context: Context, value: Value, node: Syntax, likely: bool | None, select: bool) -> tuple[Outcome, Outcome]:
    graph = context.graph
    if value.constant is not None:
        taken, dead = Outcome(graph.leave()), Outcome([])
        return (taken, dead) if value.constant else (dead, taken)
    operand = value.operand if isinstance(value.operand, Local) else context.unknown(types.INT, node).operand
    source = graph.add(Branch(operand, select), node.place)
    graph.leave()
    true = graph.fork(source, Site(Anchor.WHEN_TRUE, *node.place, _UNPLACED), None, likely)
    unlikely = None if likely is None else not likely
    false = graph.fork(source, Site(Anchor.WHEN_FALSE, *node.place, _UNPLACED), (0,), unlikely)
    return Outcome([true]), Outcome([false])


def discard(context: Context, node: Syntax) -> None:
    """Evaluates an expression for its effects."""
    node = node.unwrapped()
    if node.kind == "binary_expression" and (word := node["operator"].word) in ("&&", "||"):
        true, false = condition(context, node["left"], under=word)
        onward, short = (true, false) if word == "&&" else (false, true)
        context.graph.exits = onward.shown(node["right"].span.start())
        discard(context, node["right"])
        context.graph.exits += short.shown(node["operator"].span.start(), SHORT_CIRCUIT)
    elif node.kind == "conditional_expression" and (consequence := node.get("consequence")):
        exits = []
        for outcome, arm in zip(condition(context, node["condition"]), (consequence, node["alternative"]), strict=True):
            context.graph.exits = outcome.shown(arm.span.start())
            discard(context, arm)
            exits += context.graph.leave()
        context.graph.exits = exits
    elif context.language.discard is not None:
        context.language.discard(context, node)
    else:
        context.record.valueless.add(node.extent)
        load(context, context.evaluate(node), node)


def logical(context: Context, node: Syntax) -> Value:
    """An `&&` or `||` whose value is used."""
    graph = context.graph
    word = node["operator"].word
    is_and = word == "&&"
    left = tested(context, node["left"], word)
    if left.constant is not None:
        if bool(left.constant) == is_and:
            return truth(context, tested(context, node["right"], word), types.INT, node)
        with context.unevaluated():
            value_of(context, node["right"])
        return Value(types.INT, Constant(int(not is_and)))
    true, false = branch(context, left, node["left"], None, select=True)
    onward, short = (true, false) if is_and else (false, true)
    result = graph.local()
    graph.exits = short.shown(node["operator"].span.start(), SHORT_CIRCUIT)
    context.assign(result, truth(context, left, types.INT, node), node.place)
    exits = graph.leave()
    graph.exits = onward.shown(node["right"].span.start())
    operands = (left.operand, tested(context, node["right"], word).operand)
    both = context.compute(Op.LOGICAL_AND if is_and else Op.LOGICAL_OR, operands, types.INT, node)
    context.assign(result, both, node.place)
    graph.exits += exits
    return Value(types.INT, result)


def conditional(context: Context, node: Syntax) -> Value:
    test, consequence, alternative = node["condition"], node.get("consequence"), node["alternative"]
    first = NO_VALUE
    if consequence is None:
        first = value_of(context, test)
        true, false = branch(context, first, test, None, select=True)
        true.shown(test.span.end(), SHORT_CIRCUIT)
    else:
        true, false = condition(context, test, select=True)
        true.shown(consequence.span.start())
    false.shown(alternative.span.start())
    arms = []
    for outcome, arm in ((true, consequence), (false, alternative)):
        context.graph.exits = outcome.exits
        live = bool(outcome.exits)
        value = first if arm is None else value_of(context, arm)
        arms.append(Arm(value, context.graph.leave(), live))
    return merge(context, arms, either(arms[0].value, arms[1].value), node)


@dataclass(slots=True)
class Arm:
    value: Value
    exits: list[Exit]
    live: bool


def merge(context: Context, arms: Sequence[Arm], type: Type, node: Syntax) -> Value:
    """Joins alternatives that each gave a value."""
    graph = context.graph
    live = [arm for arm in arms if arm.live]
    if len(live) == 1:
        graph.exits = live[0].exits
        return convert(context, live[0].value, type, node)
    result = in_locals(context, "", node.first.index, type)
    exits = []
    for arm in live:
        graph.exits = arm.exits
        if type.kind is not Kind.VOID:
            store(context, result, arm.value, node)
        exits += graph.leave()
    graph.exits = exits
    if type.kind is Kind.VOID:
        return NO_VALUE
    return Value(type, result.local) if isinstance(result, InLocal) else load(context, result, node)


def either(one: Value, other: Value) -> Type:
    kinds = (one.type.kind, other.type.kind)
    if Kind.VOID in kinds:
        return types.VOID
    if Kind.POINTER in kinds:
        pointers = [value for value in (one, other) if value.type.kind is Kind.POINTER]
        return min(pointers, key=lambda value: value.constant == 0).type
    return one.type if kinds[0] is Kind.RECORD else types.common(one.type, other.type)


def one_of(context: Context, candidates: Sequence[Syntax], node: Syntax) -> Value:
    """The compiler picks one of these expressions, and we cannot tell which."""
    graph = context.graph
    source = graph.add(Branch(context.unknown(types.INT, node).operand, select=True), node.place)
    arms = []
    for position, candidate in enumerate(candidates):
        site = Site(Anchor.BEFORE_EXPRESSION, candidate.span.start(), candidate.extent)
        graph.exits = [graph.fork(source, site, (position - 1,) if position else None)]
        value = value_of(context, candidate)
        arms.append(Arm(value, graph.leave(), live=True))
    same = all(arm.value.type == arms[0].value.type for arm in arms)
    return merge(context, arms, arms[0].value.type if same else types.UNRESOLVED, node)
