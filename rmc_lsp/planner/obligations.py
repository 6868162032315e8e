"""From constraints to obligations: which walks must be cut, and against what kind of reordering."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, POST, PRE, EdgeKind, Function
from rmc_lsp.ir.instructions import Access, AccessKind, Branch, Push
from rmc_lsp.planner.accesses import always_reads, always_writes, is_ordered_by_its_write, may_vanish
from rmc_lsp.planner.closure import Constraint, Derivation
from rmc_lsp.planner.links import Link, Via

Gate = frozenset[tuple[int, int]]  # links, by the nodes at their ends


class Summary(NamedTuple):
    """What an action may do to shared memory."""

    reads: bool
    writes: bool
    lone_read: bool  # some access may read and not write, or must be ordered as if it did
    lone_write: bool  # some access may write and not read
    failures: bool = False  # it stands for its compare-exchanges, when they fail
    single: bool = False  # each execution is one access, of the kind that this end of a push can make `seq_cst`

    @property
    def pure_write(self) -> bool:
        return self.writes and not self.reads

    @property
    def pure_read(self) -> bool:
        return self.reads and not self.writes


ANYTHING = Summary(reads=True, writes=True, lone_read=True, lone_write=True)
NOTHING = Summary(reads=False, writes=False, lone_read=False, lone_write=False)
_FAILURES = Summary(reads=True, writes=False, lone_read=True, lone_write=False, failures=True)
_READING = (AccessKind.READ, AccessKind.RMW, AccessKind.CAS)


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
    def is_pair(self) -> bool:
        """Whether it is a push from one write to one read."""
        return self.source.single and self.destination.single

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
        return Summary(
            any(access.reads for access in accesses),
            any(access.writes for access in accesses),
            lone_read=not all(map(always_writes, accesses)),
            lone_write=not all(map(always_reads, accesses)),
        )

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
        destinations = self._destinations(constraint.destination, kind, constraint.scope)
        if constraint.destination == POST:
            destinations = {ANYTHING: everything | {EXIT}}
        for source in sources:
            starts = self._starts(source.nodes, kind, constraint.scope)
            gates = self._gates(constraint, derivation, source.nodes)
            only = self._only_access(source.nodes, constraint.scope) if kind is EdgeKind.PUSH else None
            if only is not None and always_writes(self.accesses[only]):
                starts, source = (only,), _End(source.nodes, source.summary._replace(single=True))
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

    def _destinations(self, tag: str, kind: EdgeKind, scope: int | None) -> dict[Summary, frozenset[int]]:
        by_summary: dict[Summary, frozenset[int]] = {}
        for action in self._actions.get(tag, []):
            for summary, ends in self._ends(action, kind, scope):
                by_summary[summary] = by_summary.get(summary, frozenset()) | ends
        return by_summary

    def _ends(self, action: _End, kind: EdgeKind, scope: int | None) -> Iterator[tuple[Summary, set[int]]]:
        nodes, summary = action
        accesses = {node: self.accesses[node] for node in nodes if node in self.accesses}
        if kind is EdgeKind.VISIBILITY:
            yield summary, {node for node, access in accesses.items() if access.writes}
        elif kind is EdgeKind.EXECUTION and all(map(is_ordered_by_its_write, accesses.values())):
            yield summary._replace(lone_read=False), set(accesses)
            yield _FAILURES, {node for node, access in accesses.items() if access.kind is AccessKind.CAS}
        elif kind is EdgeKind.EXECUTION:
            yield summary._replace(lone_read=True), set(accesses)
        elif (only := self._only_access(nodes, scope)) is not None and accesses[only].kind in _READING:
            yield summary._replace(single=True), {only}
        else:
            yield summary, {*accesses, *(inside for inside, _ in self._crossing(nodes, inward=False))}

    def _only_access(self, nodes: frozenset[int], scope: int | None) -> int | None:
        """The access of an action that is straight code round one scalar access."""
        function, accesses = self._function, [node for node in nodes if node in self.accesses]
        if len(accesses) != 1 or not self.accesses[accesses[0]].scalar or scope in nodes or ENTRY in nodes:
            return None
        if may_vanish(self.accesses[accesses[0]]) and self._passes_an_order_on(accesses[0]):
            return None
        branches = any(isinstance(function.nodes[node].instruction, Branch) for node in nodes)
        ways = [
            {node for _, node in self._crossing(nodes, inward=True)},
            {node for node, _ in self._crossing(nodes, inward=False)},
        ]
        return None if branches or any(len(each) != 1 for each in ways) else accesses[0]

    def _passes_an_order_on(self, node: int) -> bool:
        """Whether an edge leads into this write or out of this read, so that a push matters even without it."""
        edges = (edge for edge in self._function.edges if edge.kind is not EdgeKind.PUSH)
        ends = {edge.destination if self.accesses[node].writes else edge.source for edge in edges}
        return any(tag in (PRE, POST) or any(node in end.nodes for end in self._actions.get(tag, [])) for tag in ends)

    def _gates(self, constraint: Constraint, derivation: Derivation, source: frozenset[int]) -> tuple[Gate, ...]:
        if constraint.pre_of == POST:
            # `pre` straight to `post` names no action, so its declaration stands for one.
            declarations = {self._function.edges[edge].node for edge in derivation.involved}
            return (self._crossing(frozenset(node for node in declarations if node is not None), inward=True),)
        gates = [
            _union(self._crossing(action.nodes, inward=inward) for action in self._actions.get(tag, []))
            - self._uncuttable_returns
            - (frozenset() if inward else self._nested_calls(tag))
            for tag, inward in ((constraint.pre_of, True), (constraint.post_of, False))
            if tag is not None
        ]
        if gates:
            return tuple(gates)
        nested = [end.nodes for end in self._actions.get(constraint.destination, []) if end.nodes < source]
        return (self._crossing(source, inward=False) | _union(self._crossing(n, inward=True) for n in nested),)

    def _nested_calls(self, tag: str) -> Gate:
        """What a nested call does is part of the action that makes it, and so no `post` of that action."""
        return frozenset((node, ENTRY) for action in self._actions.get(tag, []) for node in action.nodes)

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
