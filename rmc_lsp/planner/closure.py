"""The transitive closure of a function's edges."""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

from rmc_lsp.ir.function import POST, PRE, Edge, EdgeKind, Function
from rmc_lsp.ir.graphs import Dominators


class Constraint(NamedTuple):
    """A declared edge or a composite."""

    kind: EdgeKind
    source: str
    destination: str
    scope: int | None  # walks through this node do not count
    pre_of: str | None  # with `pre`, the tag that it was declared against; walks must pass it
    post_of: str | None


@dataclass(slots=True)
class Derivation:
    shortest: tuple[int, ...]  # a chain of declared edges that gives the constraint
    involved: frozenset[int]  # every edge of every such chain


def tagged_nodes(function: Function) -> dict[str, frozenset[int]]:
    nodes: dict[str, frozenset[int]] = defaultdict(frozenset)
    for action in function.actions:
        nodes[action.tag] |= action.nodes
    return dict(nodes)


def is_well_formed(edge: Edge, tags: dict[str, frozenset[int]]) -> bool:
    source_known = edge.source == PRE or (edge.source in tags and edge.source != POST)
    return source_known and (edge.destination == POST or (edge.destination in tags and edge.destination != PRE))


def declared(edge: Edge) -> Constraint:
    pre_of = edge.destination if edge.source == PRE else None
    post_of = edge.source if edge.destination == POST else None
    scope = edge.node if edge.scoped and not (pre_of or post_of) else None
    return Constraint(edge.kind, edge.source, edge.destination, scope, pre_of, post_of)


def close_edges(function: Function, dominators: Dominators) -> dict[Constraint, Derivation]:
    """Push edges are not composed: whatever cuts one orders all that is earlier with all that is later."""
    tags = tagged_nodes(function)
    edges = {index: declared(edge) for index, edge in enumerate(function.edges) if is_well_formed(edge, tags)}
    following = _following(tags, edges)
    dominating: dict[tuple[int, str], bool] = {}

    def dominates(scope: int, tag: str) -> bool:
        if (scope, tag) not in dominating:
            dominating[scope, tag] = all(dominators.dominates(scope, node) for node in tags[tag])
        return dominating[scope, tag]

    def compose(first: Constraint, second: Constraint) -> Constraint:
        scope = None
        if first.scope is not None and second.scope is not None:
            ends = [(first.scope, first.source), (first.scope, first.destination)]
            ends += [(second.scope, second.source), (second.scope, second.destination)]
            if all(dominates(*end) for end in ends):
                scope = dominators.common(first.scope, second.scope)
        kind = first.kind if first.kind is second.kind else EdgeKind.EXECUTION
        return Constraint(kind, first.source, second.destination, scope, first.pre_of, second.post_of)

    closure: dict[Constraint, Derivation] = {}
    queue: deque[Constraint] = deque()

    def derive(constraint: Constraint, chain: tuple[int, ...], involved: frozenset[int]) -> None:
        known = closure.setdefault(constraint, Derivation(chain, frozenset()))
        if not involved <= known.involved:
            known.involved |= involved
            if constraint.kind is not EdgeKind.PUSH:
                queue.append(constraint)

    for index, constraint in edges.items():
        derive(constraint, (index,), frozenset([index]))
    while queue:
        first = queue.popleft()
        so_far = closure[first]
        for index in following.get(first.destination, ()):
            derive(compose(first, edges[index]), (*so_far.shortest, index), so_far.involved | {index})
    return closure


def _following(tags: dict[str, frozenset[int]], edges: dict[int, Constraint]) -> dict[str, list[int]]:
    """For each tag, the edges that go on from it: from that tag, or from one that holds it or that it holds."""
    onward = {index: edge.source for index, edge in edges.items() if edge.kind is not EdgeKind.PUSH and not edge.pre_of}
    return {
        tag: [index for index, source in onward.items() if source == tag or not tags[source].isdisjoint(tags[tag])]
        for tag in tags
        if tag != POST
    }
