"""`goto`, labels, `break`, `continue` and `return`."""

from itertools import pairwise

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import Result, Value
from rmc_lsp.frontend.semantics.types import Kind
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tokens import END, Text
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.conditions import discard
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.frame import Frame, Label, Target
from rmc_lsp.frontend.translate.graph_builder import Graph
from rmc_lsp.frontend.translate.loads_and_stores import convert, value_of
from rmc_lsp.ir.function import EXIT, Anchor, Site
from rmc_lsp.ir.instructions import Access, Branch

_BEFORE_LABEL = keywords.BEFORE_STATEMENT | {"]", END}


def _label(context: Context, name: str, use: Syntax) -> Label:
    local = context.scope.find(f"label {name}")
    key = f"{name} {local.constant}" if isinstance(local, Value) else name
    return context.frame.labels.setdefault(key, Label(first_use=use))


def define_label(context: Context, name: Syntax) -> None:
    label = _label(context, name.word, name)
    if label.node is not None:
        raise name.error(f"the label `{name.word}` is defined twice")
    context.graph.exits += label.exits
    label.node = context.graph.point(name.place)


def check_labels(frame: Frame) -> None:
    for key, label in frame.labels.items():
        if label.node is None and label.first_use is not None:
            raise label.first_use.error(f"there is no label `{key.split()[0]}`")


def go_to(context: Context, name: Syntax) -> None:
    outside = context.frame.cleanups
    staying = [
        _has_label(context.text, name.word, each.declared, each.block.end)
        for each in context.unwinding.cleanups[outside:]
    ]
    context.unwinding.clean_up(outside + sum(staying))
    _jump(context.graph, _label(context, name.word, name))


def _jump(graph: Graph, label: Label) -> None:
    if label.node is None:
        label.exits += graph.leave()
    else:
        graph.jump(label.node)


def _has_label(text: Text, name: str, start: int, end: int) -> bool:
    words = text.words
    return any(
        words[index] == name and words[index + 1] == ":" and words[index - 1] in _BEFORE_LABEL
        for index in range(start, end)
    )


def _computed_goto(context: Context, node: Syntax) -> None:
    """It may reach any label whose address is taken. As with `asm goto`, a statement with a site follows each."""
    if len(context.unwinding.cleanups) > context.frame.cleanups:
        raise node.error("a computed `goto` is not supported here")
    graph, tokens = context.graph, node.tree.tokens
    addressed = dict.fromkeys(name.text for token, name in pairwise(tokens) if token.text == "&&")
    names = [name for name in addressed if _has_label(context.text, name, tokens[0].index, tokens[-1].index)]
    if not names:
        raise node.error("this computed `goto` has no label to go to")
    value_of(context, node.children[0]["right"])
    source = graph.add(Branch(context.unknown(types.INT, node).operand), node.place)
    for position, name in enumerate(names):
        graph.exits = [graph.fork(source, None, (position,) if position else None)]
        _jump(context.graph, _label(context, name, node))


def goto_statement(context: Context, node: Syntax) -> None:
    go_to(context, node["label"])


def break_statement(context: Context, node: Syntax) -> None:
    _leave_for(context, context.frame.breaks, node)


def continue_statement(context: Context, node: Syntax) -> None:
    _leave_for(context, context.frame.continues, node)


def _leave_for(context: Context, targets: list[Target], node: Syntax) -> None:
    if not targets:
        raise node.error(f"this `{node.word}` is not in a loop")
    context.unwinding.clean_up(targets[-1].cleanups)
    targets[-1].exits += context.graph.leave()


def return_statement(context: Context, node: Syntax) -> None:
    if node.word == "goto":
        _computed_goto(context, node)
        return
    result = NO_VALUE
    for operand in node.children:
        if context.frame.result.kind is Kind.VOID:
            discard(context, operand)
        else:
            result = convert(context, value_of(context, operand), context.frame.result, operand)
            keep_result(context, result, node)
        site_on_return(context, operand)
    leave_function(context, result)


def site_on_return(context: Context, operand: Syntax) -> None:
    """For an action that ends here without reaching its closing node, or a result that must be built in place."""
    graph, extent = context.graph, operand.unwrapped().extent
    if extent in context.record.objects and graph.sited and (last := graph.sited[-1]).site is not None:
        since = graph.instructions(range(last.source + 1, len(graph)))
        if last.site.extent == extent and not any(isinstance(each, Access) for each in since):
            last.site = None  # it is no better than the new one, and it would cost a move
    if graph.inside or extent in context.record.objects:
        graph.mark(Site(Anchor.ON_RETURN, operand.span.end(), operand.extent))


def keep_result(context: Context, value: Value, node: Syntax) -> None:
    if context.frame.caller is None and context.frame.returned is not None:
        context.assign(context.frame.returned, Value(value.type, value.carrier), node.place)


def leave_function(context: Context, result: Result) -> None:
    frame = context.frame
    context.unwinding.clean_up(frame.cleanups)
    if frame.caller is None:
        context.graph.jump(EXIT)
    else:
        frame.returns.append((result, context.graph.leave()))
