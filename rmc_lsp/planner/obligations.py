"""From constraints to obligations: which walks must be cut, and against what kind of reordering."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, POST, PRE, EdgeKind, Function
from rmc_lsp.ir.instructions import Access, Push
from rmc_lsp.planner.closure import Constraint, Derivation
from rmc_lsp.planner.links import Link, Via

Gate = frozenset[tuple[int, int]]  # links, by the nodes at their ends


class Summary(NamedTuple):
    """What an action may do to shared memory."""

    reads: bool
    writes: bool

    @property
    def pure_write(self) -> bool:
        return self.writes and not self.reads

    @property
    def pure_read(self) -> bool:
        return self.reads and not self.writes


ANYTHING = Summary(reads=True, writes=True)
NOTHING = Summary(reads=False, writes=False)


@dataclass(frozen=True, slots=True)
class Obligation:
    """Every walk from a start, through each gate in turn, to an end must be cut, unless it passes `scope`.

    Starts and ends are accesses. The gates keep an action's own accesses from being ordered with each other,
    and make the walks of `pre` and `post` pass the action that they were declared against.
    """

    kind: EdgeKind
    starts: tuple[int, ...]
    gates: tuple[Gate, ...]
    ends: frozenset[int]
    scope: int | None
    source: Summary
    destination: Summary
    constraint: Constraint | None  # None for `rmc_push()`
    derivation: Derivation

    @property
    def from_pre(self) -> bool:
        return self.constraint is not None and self.constraint.source == PRE

    @property
    def to_post(self) -> bool:
        return self.constraint is not None and self.constraint.destination == POST


class _End(NamedTuple):
    """The actions at one end of a constraint that are ordered alike."""

    nodes: frozenset[int]
    summary: Summary


class ObligationBuilder:
    def __init__(self, function: Function, links: list[list[Link]]) -> None:
        self._function = function
        self._links = links
        self.accesses = {
            index: node.instruction for index, node in enumerate(function.nodes) if isinstance(node.instruction, Access)
        }
        self._actions: dict[str, list[_End]] = {}
        for action in function.actions:
            if action.nodes:
                self._actions.setdefault(action.tag, []).append(_End(action.nodes, self.summary(action.nodes)))
        self._uncuttable_returns = self._find_uncuttable_returns()
        self._bounds: dict[tuple[frozenset[int], bool], Gate] = {}

    def _find_uncuttable_returns(self) -> Gate:
        """What a nested call does is part of the action that makes it, and so no `pre` of that action.

        Its return is still fenced where it can be. But nothing fits after an exception or a last destructor.
        """
        function = self._function
        unsited = {link.arc for links in self._links for link in links if link.site is None}
        before_exit, seen = [EXIT], {EXIT}
        for node in before_exit:
            fresh = {function.arcs[arc].source for arc in function.arcs_in[node] if arc in unsited} - seen
            before_exit += fresh
            seen |= fresh
        if seen.isdisjoint(self.accesses):
            return frozenset()
        return frozenset((EXIT, link.target) for link in self._links[EXIT] if link.via is Via.REENTRY)

    def summary(self, nodes: frozenset[int]) -> Summary:
        accesses = [self.accesses[node] for node in nodes if node in self.accesses]
        return Summary(any(access.reads for access in accesses), any(access.writes for access in accesses))

    def all(self, closure: dict[Constraint, Derivation]) -> list[Obligation]:
        obligations = [
            obligation
            for constraint, derivation in closure.items()
            for kind in _implied(constraint.kind)
            for obligation in self.of(constraint, derivation, kind)
        ]
        for index, node in enumerate(self._function.nodes):
            if isinstance(node.instruction, Push):
                after = frozenset(self._function.successors[index])
                underived = Derivation((), frozenset())
                obligations.append(
                    Obligation(EdgeKind.PUSH, (index,), (), after, None, NOTHING, NOTHING, None, underived)
                )
        return obligations

    def of(self, constraint: Constraint, derivation: Derivation, kind: EdgeKind) -> Iterator[Obligation]:
        everything = frozenset(self.accesses)
        sources = self._actions.get(constraint.source, [])
        if constraint.source == PRE:
            sources = [_End(everything | {ENTRY}, ANYTHING)]
        destinations = self._destinations(constraint.destination, kind)
        if constraint.destination == POST:
            destinations = {ANYTHING: everything | {EXIT}}
        for source in sources:
            starts = self._starts(source.nodes, kind, constraint.scope)
            gates = self._gates(constraint, derivation, source.nodes)
            for summary, ends in destinations.items():
                if starts and ends:
                    scope = constraint.scope
                    yield Obligation(kind, starts, gates, ends, scope, source.summary, summary, constraint, derivation)

    def _starts(self, nodes: frozenset[int], kind: EdgeKind, scope: int | None) -> tuple[int, ...]:
        if ENTRY in nodes:
            return tuple(sorted(nodes))
        starts = {node for node in nodes if node in self.accesses}
        if kind is EdgeKind.EXECUTION:
            starts = {node for node in starts if self.accesses[node].reads}
        elif kind is EdgeKind.PUSH:
            # A push is owed even when the action touches nothing, or nothing after a declaration that it holds.
            starts |= {inside for outside, inside in self._crossing(nodes, inward=True)} | (nodes & {scope})
        return tuple(sorted(starts))

    def _destinations(self, tag: str, kind: EdgeKind) -> dict[Summary, frozenset[int]]:
        by_summary: dict[Summary, frozenset[int]] = {}
        for nodes, summary in self._actions.get(tag, []):
            ends = {node for node in nodes if node in self.accesses}
            if kind is EdgeKind.VISIBILITY:
                ends = {node for node in ends if self.accesses[node].writes}
            elif kind is EdgeKind.PUSH:
                ends |= {inside for inside, outside in self._crossing(nodes, inward=False)}
            by_summary[summary] = by_summary.get(summary, frozenset()) | ends
        return by_summary

    def _gates(self, constraint: Constraint, derivation: Derivation, source: frozenset[int]) -> tuple[Gate, ...]:
        if constraint.pre_of == POST:
            # `pre` straight to `post` names no action, so its declaration stands for one.
            declarations = {self._function.edges[edge].node for edge in derivation.involved}
            return (self._crossing(frozenset(node for node in declarations if node is not None), inward=True),)
        gates = [
            _union(self._crossing(action.nodes, inward=inward) for action in self._actions.get(tag, []))
            - self._uncuttable_returns
            for tag, inward in ((constraint.pre_of, True), (constraint.post_of, False))
            if tag is not None
        ]
        if gates:
            return tuple(gates)
        nested = [end.nodes for end in self._actions.get(constraint.destination, []) if end.nodes < source]
        return (self._crossing(source, inward=False) | _union(self._crossing(n, inward=True) for n in nested),)

    def _crossing(self, nodes: frozenset[int], *, inward: bool) -> Gate:
        if (nodes, inward) not in self._bounds:
            if inward:
                near = {before for node in nodes for before in self._function.predecessors[node]} | {EXIT}
                pairs = {(n, link.target) for n in near - nodes for link in self._links[n] if link.target in nodes}
            else:
                pairs = {(n, link.target) for n in nodes for link in self._links[n] if link.target not in nodes}
            self._bounds[nodes, inward] = frozenset(pairs)
        return self._bounds[nodes, inward]


def combined(obligations: Iterable[Obligation]) -> list[Obligation]:
    """The same demands in fewer searches. Each keeps the derivation of only one of its parts."""
    groups: dict[tuple[Hashable, int | None], Obligation] = {}
    for each in obligations:
        key = (each.kind, each.starts, each.gates, each.source, each.destination, each.to_post), each.scope
        groups[key] = replace(groups[key], ends=groups[key].ends | each.ends) if key in groups else each
    essential = []
    for (alike, scope), each in groups.items():
        unscoped = groups.get((alike, None)) if scope is not None else None
        if ends := each.ends - unscoped.ends if unscoped else each.ends:
            essential.append(replace(each, ends=ends))
    return essential


def _implied(kind: EdgeKind) -> tuple[EdgeKind, ...]:
    return (EdgeKind.VISIBILITY, EdgeKind.EXECUTION) if kind is EdgeKind.VISIBILITY else (kind,)


def _union(gates: Iterable[Gate]) -> Gate:
    return frozenset(pair for gate in gates for pair in gate)
