"""Operands that the language lets the compiler evaluate in any order, or not at all."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from rmc_lsp.frontend.semantics.places import InLocal, Value
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context, Forms
from rmc_lsp.frontend.translate.graph_builder import Graph
from rmc_lsp.frontend.translate.loads_and_stores import tested, value_of
from rmc_lsp.ir.function import Flow
from rmc_lsp.ir.instructions import Access, AccessKind, Fence, Instruction

T = TypeVar("T")


@dataclass(slots=True)
class _Operand:
    start: int
    end: int
    actions: range


def values_of(context: Context, nodes: Sequence[Syntax], whole: Syntax) -> list[Value]:
    return unsequenced(context, nodes, whole, lambda position, node: value_of(context, node))


def unsequenced(
    context: Context, nodes: Sequence[Syntax], whole: Syntax, evaluate: Callable[[int, Syntax], T]
) -> list[T]:
    """Evaluates operands from left to right, such that no barrier inside one is credited to another."""
    graph = context.graph
    marked = [holds_marker(context.forms, node) for node in nodes]
    bounded = len(nodes) > 1 and (any(marked) or whole.extent in context.hindsight.fencing)
    before = graph.point(whole.place) if bounded else 0
    first, first_change = len(graph), len(context.effects.changed)
    results: list[T] = []
    effectful: list[_Operand] = []
    doomed: list[range] = []
    for position, node in enumerate(nodes):
        start = graph.point(node.place) if bounded and position else before
        effects, sites, actions = context.effects.count, len(graph.sited), len(graph.actions)
        earlier, changes = range(first, len(graph)), len(context.effects.changed)
        results.append(evaluate(position, node))
        _share_contested(context, context.effects.changed[changes:], earlier)
        _share_contested(context, context.effects.changed[first_change:changes], range(earlier.stop, len(graph)))
        if context.effects.count > effects or len(graph.sited) > sites:  # a branch or a site is as good as a barrier
            end = graph.point(node.place) if bounded else 0
            effectful.append(_Operand(start, end, range(actions, len(graph.actions))))
        if not marked[position]:
            doomed.append(range(sites, len(graph.sited)))
    if len(effectful) > 1:
        for sited in reversed(doomed):
            _remove_sites(context.graph, sited)
        if bounded:
            _let_reorder(context, effectful, before, graph.point(whole.place))
        elif any(map(_may_fence, graph.instructions(range(first, len(graph))))):
            context.hindsight.fencing.add(whole.extent)
    return results


def _may_fence(instruction: Instruction) -> bool:
    if isinstance(instruction, Access):
        return bool(instruction.assembly) or instruction.kind in (AccessKind.RMW, AccessKind.CAS)
    return isinstance(instruction, Fence)


def _share_contested(context: Context, changed: list[InLocal], sibling: range) -> None:
    """If one operand changes a local that another reads, which value is read is not known, so it is not followed."""
    for place in changed:
        if place.local.name and context.graph.reads(place.local, sibling):
            context.escape(place.variable)


def _let_reorder(context: Context, operands: list[_Operand], before: int, after: int) -> None:
    for operand in operands[1:]:
        context.graph.link(before, operand.start, Flow.UNORDERED)
    for operand in operands[:-1]:
        context.graph.link(operand.end, after, Flow.UNORDERED)
    for operand in operands:
        later = range(operand.actions.stop, operands[-1].actions.stop)
        context.record.unsequenced.update((one, other) for one in operand.actions for other in later)


def perhaps(context: Context, node: Syntax) -> None:
    """Evaluates an expression that some builds leave out, so that nothing in it is relied on."""
    with skippable(context, node):
        tested(context, node, under="")


@contextmanager
def skippable(context: Context, node: Syntax) -> Iterator[None]:
    """Adds a way round whatever is translated meanwhile, which is part of `node`."""
    graph = context.graph
    before, sites = graph.point(node.place), len(graph.sited)
    yield
    graph.link(before, graph.point(node.place), Flow.UNORDERED)
    if not holds_marker(context.forms, node):
        _remove_sites(context.graph, range(sites, len(graph.sited)))


def holds_marker(forms: Forms, node: Syntax) -> bool:
    marks = forms.ordering_marks
    position = bisect_left(marks, node.first.index)
    return position < len(marks) and marks[position] <= node.last.last


def _remove_sites(graph: Graph, sited: range) -> None:
    for exit in graph.sited[sited.start : sited.stop]:
        exit.site = None
    del graph.sited[sited.start : sited.stop]
