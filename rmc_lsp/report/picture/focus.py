"""What a function's picture is about: one of its edges, with that edge's paths and barriers, or all of them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, POST, PRE, Edge, Function
from rmc_lsp.planner.closure import declared
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.obligations import combined
from rmc_lsp.report.reasons.demands import Cut, Subject, cuts_of, obligations_of
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.wording import edge_text

EVERY_EDGE = "all"


class Focus(NamedTuple):
    name: str
    edges: list[Edge]
    cuts: list[Cut] | None  # None if the plan leaves a path uncut
    paths: set[int]  # the arcs that are highlighted
    nodes: Collection[int]  # those that are not folded away


def edge_names(function: Function) -> list[str]:
    """The edges that can be chosen, as they are written. Two that read the same are one choice."""
    return list(dict.fromkeys(edge_text(edge) for edge in function.edges if not edge.implicit))


def focus_on(name: str, result: FunctionResult) -> Focus:
    function, facts = result.function, facts_of(result.function)
    if name == EVERY_EDGE:
        cuts = cuts_of(result, facts, combined(facts.obligations))
        return Focus(
            name,
            [edge for edge in function.edges if not edge.implicit],
            cuts,
            _arcs_of(cuts),
            range(len(function.nodes)),
        )
    chosen = {index: edge for index, edge in enumerate(function.edges) if edge_text(edge) == name}
    obligations = [each for index, edge in chosen.items() for each in obligations_of(Subject(edge.span, index), facts)]
    its_own = {*chosen, *(index for index, edge in enumerate(function.edges) if edge.implicit)}
    direct = [each for each in obligations if its_own.issuperset(each.derivation.shortest)]
    cuts = cuts_of(result, facts, direct or obligations)  # an edge may matter only as a link in a chain
    # The walks add what lies beyond the edge's ends, such as a path into the next call.
    paths = _arcs_of(cuts).union(*(_arcs_between(function, edge) for edge in chosen.values()))
    nodes = {node for arc in paths for node in (function.arcs[arc].source, function.arcs[arc].target)}
    nodes.update(step.node for cut in cuts or () for step in cut.walk)
    nodes.update(*(_nodes_of(function, tag) for edge in chosen.values() for tag in (edge.source, edge.destination)))
    return Focus(name, list(chosen.values()), cuts, paths, nodes)


def most_telling(result: FunctionResult) -> Focus:
    """The first edge that needs an instruction, if any does."""
    first = None
    for name in edge_names(result.function):
        focus = focus_on(name, result)
        if focus.cuts is None or any(cut.choice.mechanism.instruction for cut in focus.cuts):
            return focus
        first = first or focus
    return first or focus_on(EVERY_EDGE, result)


def _nodes_of(function: Function, tag: str) -> set[int]:
    return set(_openings(function, tag)).union(*(action.nodes for action in function.actions if action.tag == tag))


def joined_by(edge: Edge, function: Function) -> Iterator[tuple[int, int]]:
    """The first nodes of each pair of actions that it orders."""
    scope, arcs = declared(edge).scope, function.arcs
    destinations = _openings(function, edge.destination)
    for source in _openings(function, edge.source):
        reached = {
            arcs[arc].target for arc in _flood([source], {scope}, function.arcs_out, lambda arc: arcs[arc].target)
        }
        in_scope = [each for each in destinations if scope is None or each in reached]
        yield from ((source, destination) for destination in in_scope or destinations)


def _openings(function: Function, tag: str) -> list[int]:
    if tag in (PRE, POST):
        return [ENTRY if tag == PRE else EXIT]
    return [min(action.nodes) for action in function.actions if action.tag == tag and action.nodes]


def _arcs_of(cuts: list[Cut] | None) -> set[int]:
    return {step.arc for cut in cuts or () for step in cut.walk if step.arc is not None}


def _arcs_between(function: Function, edge: Edge) -> set[int]:
    """Of the paths, within one call, that leave the source and stop on first reaching the destination."""
    sources, destinations = _nodes_of(function, edge.source), _nodes_of(function, edge.destination)
    stops = {*sources, *destinations, declared(edge).scope}
    arcs = function.arcs
    onward = _flood(sources, stops, function.arcs_out, lambda arc: arcs[arc].target)
    backward = _flood(destinations, stops, function.arcs_in, lambda arc: arcs[arc].source)
    return set(onward) & set(backward)


def _flood(
    starts: Iterable[int], stops: Collection[int | None], arcs_at: list[list[int]], far_end: Callable[[int], int]
) -> Iterator[int]:
    pending, seen = list(starts), set(stops)
    while pending:
        for arc in arcs_at[pending.pop()]:
            yield arc
            if (node := far_end(arc)) not in seen:
                seen.add(node)
                pending.append(node)
