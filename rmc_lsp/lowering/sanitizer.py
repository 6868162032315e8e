"""Tells ThreadSanitizer what a function's edges order. It knows nothing of fences or dependencies.

An atomic read at the start of an edge becomes an acquire, and an atomic write at its end a release. Where there is no
such access to change, a call of one of rmc.h's functions stands for a fence. The plan's own barriers stay.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rmc_lsp.ir.function import Anchor, EdgeKind, Function, Site
from rmc_lsp.ir.instructions import Access, AccessKind, Order
from rmc_lsp.lowering.dialects import ACQUIRE, RELAXED, RELEASE
from rmc_lsp.lowering.orders import combined
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Plan
from rmc_lsp.targets.table import Target

# In the order in which they run at one site, so that what is acquired there is passed on.
_STATEMENTS = _AFTER_ACQUIRE, _ACQUIRE_FENCE, _BEFORE_RELEASE, _RELEASE_FENCE, _COMPILER_FENCE = (
    "rmc__after_acquire();",
    "rmc__acquire_fence();",
    "rmc__before_release();",
    "rmc__release_fence();",
    "__atomic_signal_fence(5);",
)


class Annotations(NamedTuple):
    orders: dict[int, int]  # by node
    statements: list[tuple[int, str]]  # each with its arc


NONE = Annotations({}, [])


def annotate(function: Function, plan: Plan, target: Target) -> Annotations:
    return _Annotator(function, plan).run(target)


class _Annotator:
    def __init__(self, function: Function, plan: Plan) -> None:
        self._function = function
        self._facts = facts_of(function)
        self._planned = {placement.arc for placement in plan.placements}
        self._orders: dict[int, int] = defaultdict(lambda: RELAXED)
        self._after: dict[str, set[int]] = defaultdict(set)  # the nodes that each statement follows
        self._before: dict[str, set[int]] = defaultdict(set)

    def run(self, target: Target) -> Annotations:
        for obligation in self._facts.obligations:
            self._order(obligation)
        for node, access in self._facts.accesses.items():  # the program's own orders pair with edges too
            if access.order.acquires and access.reads:
                self._acquire(node)
            if access.order.releases and access.writes:
                self._release(node)
        if target.rmw_is_fence and self._facts.obligations:  # ours stay relaxed, or they would hide races
            self._before[_COMPILER_FENCE] = self._after[_COMPILER_FENCE] = set(self._facts.certain_rmws)
        statements = [
            (arc, statement)
            for statement in _STATEMENTS
            for arc in self._sites(self._after[statement], forward=True) | self._sites(self._before[statement])
        ]
        return Annotations(dict(self._orders), statements)

    def _order(self, obligation: Obligation) -> None:
        if obligation.constraint is None:  # `rmc_push()`
            self._fence(obligation.ends, obligation.starts)
        elif obligation.kind is EdgeKind.PUSH:  # chains through it are not among the obligations
            gate = obligation.gates[0]
            self._fence([after for _, after in gate], [before for before, _ in gate])
        if obligation.from_pre:
            self._fence([inside for _, inside in obligation.gates[0]], [])
        else:
            for node in obligation.starts:
                self._acquire(node)
        if obligation.to_post:
            self._fence([], [inside for inside, _ in obligation.gates[-1]])
        else:
            for node in obligation.ends:
                self._release(node)

    def _fence(self, acquire_before: Iterable[int], release_after: Iterable[int]) -> None:
        """The accesses in sight get orders as well, so that they pair with code that has no edges."""
        function, earlier, later = self._function, set(acquire_before), set(release_after)
        self._before[_ACQUIRE_FENCE] |= earlier
        self._after[_RELEASE_FENCE] |= later
        for node in _beyond(function.predecessors, earlier):
            if (access := self._atomic(node)) and access.reads:
                self._strengthen(node, ACQUIRE)
        for node in _beyond(function.successors, later):
            if (access := self._atomic(node)) and access.writes:
                self._strengthen(node, RELEASE)

    def _acquire(self, node: int) -> None:
        if (access := self._atomic(node)) and access.reads:
            self._after[_AFTER_ACQUIRE if self._strengthen(node, ACQUIRE) else _ACQUIRE_FENCE].add(node)

    def _release(self, node: int) -> None:
        if (access := self._atomic(node)) and access.writes:
            self._before[_BEFORE_RELEASE if self._strengthen(node, RELEASE) else _RELEASE_FENCE].add(node)

    def _atomic(self, node: int) -> Access | None:
        """The access, if it is atomic or may hide one that is. A plain one must stay plain for its races to show."""
        access = self._facts.accesses.get(node)
        return access if access and (access.order is not Order.PLAIN or access.kind is AccessKind.OPAQUE) else None

    def _strengthen(self, node: int, order: int) -> bool:
        """Whether the sanitizer will see that order on the access itself. A wide one is left to libatomic."""
        access = self._facts.accesses[node]
        if not access.scalar:
            return False
        if access.order.acquires if order == ACQUIRE else access.order.releases:
            return True
        if access.handle is not None:
            self._orders[node] = combined(self._orders[node], order)
        return access.handle is not None

    def _sites(self, nodes: set[int], *, forward: bool = False) -> set[int]:
        """The nearest arcs that can hold code, on every path from these nodes or to them."""
        function, found, pending, seen = self._function, set(), list(nodes), set(nodes)
        for node in pending:
            for index in (function.arcs_out if forward else function.arcs_in)[node]:
                arc = function.arcs[index]
                if arc.site and (index in self._planned or self._is_harmless(arc.site)):
                    found.add(index)
                elif (further := arc.target if forward else arc.source) not in seen:
                    seen.add(further)
                    pending.append(further)
        return found

    def _is_harmless(self, site: Site) -> bool:
        """A guard for exceptions does not compile everywhere, and code straight after an object would move it."""
        moves = site.anchor is Anchor.AFTER_EXPRESSION and site.extent in self._function.objects
        return site.anchor is not Anchor.ON_THROW and not moves


def _beyond(neighbours: list[list[int]], nodes: set[int]) -> set[int]:
    found: set[int] = set()
    pending = list(nodes)
    for node in pending:
        fresh = set(neighbours[node]) - found
        found |= fresh
        pending += fresh
    return found
