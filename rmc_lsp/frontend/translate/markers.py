"""The markers that rmc.h leaves for tags, edges and pushes."""

from collections.abc import Callable

from rmc_lsp.frontend.semantics import literals
from rmc_lsp.frontend.semantics.places import Result, Value
from rmc_lsp.frontend.semantics.types import Kind
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import BEGIN, Text
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.builtins import Intrinsic
from rmc_lsp.frontend.translate.calls import expect_arguments
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.graph_builder import Where
from rmc_lsp.frontend.translate.loads_and_stores import copy_of, received
from rmc_lsp.ir.function import POST, PRE, Anchor, Edge, EdgeKind, Site
from rmc_lsp.ir.instructions import Access, AccessKind, Push
from rmc_lsp.ir.source import Diagnostic, Severity

ACTION = "__rmc_action"
EDGE = "__rmc_edge"
_DISABLED = "__rmc_disabled"
_EDGE_KINDS = {
    "__rmc_execution": EdgeKind.EXECUTION,
    "__rmc_visibility": EdgeKind.VISIBILITY,
    "__rmc_pushed": EdgeKind.PUSH,
    _DISABLED: EdgeKind.PUSH,
}


def _tag(text: Text, token: int) -> str:
    tag = literals.string(text.word(token))
    if not tag:
        raise NotUnderstoodError("a tag's name is missing", text.span(token))
    return tag


def open_action(context: Context, marker: int, tag_token: int, where: Where) -> None:
    tag, tag_span = _tag(context.text, tag_token), context.text.span(tag_token)
    if tag in (PRE, POST):
        raise NotUnderstoodError(f"`{tag}` has a meaning of its own in an edge, and cannot be a tag", tag_span)
    context.forms.accounted.add(marker)
    context.effects.count += 1
    context.graph.open(tag, tag_span, where)


def action(
    context: Context, node: Syntax, arguments: list[Syntax], evaluate: Callable[[Context, Syntax], Value] = copy_of
) -> Result:
    expect_arguments(node, arguments, 3)
    kind, tag, operand = arguments[0].word, arguments[1], arguments[2]
    if kind in ("__rmc_give", "__rmc_take"):
        return _hand_over(context, node, tag, operand, gives=kind == "__rmc_give")
    if kind in ("__rmc_pre", "__rmc_post"):
        name = _tag(context.text, tag.first.index)
        ends = (PRE, name) if kind == "__rmc_pre" else (name, POST)
        point = context.graph.point(node.place)
        context.graph.edges.append(Edge(EdgeKind.VISIBILITY, *ends, True, point, node.span, tag.span, tag.span, True))
    context.site_before(node)
    open_action(context, node.first.index, tag.first.index, node.place)
    if node.extent in context.record.valueless:
        context.record.valueless.add(operand.unwrapped().extent)
    value = evaluate(context, operand)
    if value.type.kind is Kind.VOID and evaluate is copy_of:
        context.record.valueless.add(node.extent)
    elif value.type.kind is Kind.RECORD and context.language.value_of is not None:
        context.record.objects.add(node.extent)
    context.graph.close(node.place)
    context.site_after(node)
    return value


def _hand_over(context: Context, node: Syntax, tag: Syntax, operand: Syntax, gives: bool) -> Value:
    value = copy_of(context, operand)
    context.site_after(operand)
    open_action(context, node.first.index, tag.first.index, node.place)
    result = None if gives else context.graph.local()
    context.access(Access(AccessKind.GIVE if gives else AccessKind.TAKE, value=value.carrier, result=result), node)
    context.graph.close(node.place)
    context.site_after(node)
    if result is not None:
        value = received(context, result, value.type, node)
        context.record.note_value(value, node)
    return value


def _edge(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    expect_arguments(node, arguments, 4)
    kind, scoped, source, destination = arguments
    if kind.word not in _EDGE_KINDS:
        raise node.unsupported()
    if kind.word == _DISABLED:
        message = "RMC_DISABLE_PEDGE forbids push edges; use `rmc_push_here()` or sequentially consistent accesses"
        context.forms.diagnostics.append(Diagnostic(node.span, Severity.ERROR, "push-edge-disabled", message))
    context.forms.accounted.add(node.first.index)
    context.effects.count += 1
    ends = _tag(context.text, source.first.index), _tag(context.text, destination.first.index)
    point = context.graph.point(node.place)
    edge = Edge(_EDGE_KINDS[kind.word], *ends, scoped.word == "1", point, node.span, source.span, destination.span)
    context.graph.edges.append(edge)
    return NO_VALUE


def push(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    context.forms.accounted.add(node.first.index)
    context.effects.count += 1
    context.record.valueless.add(node.extent)
    context.graph.add(Push(), node.place)
    context.graph.mark(Site(Anchor.AFTER_EXPRESSION, node.span.start(), node.extent))
    context.graph.point(node.place)
    return NO_VALUE


MARKERS: dict[str, Intrinsic] = {ACTION: action, EDGE: _edge, "__rmc_push": push}
ORDERING = frozenset({*MARKERS, BEGIN})
