"""Obligations as Horn clauses over the shrunk graph. No path is ever listed.

For each source, a state is a node, the gates passed so far, and for an execution obligation how things stand with
this one execution of the read: the marks that it has spread, and whether a branch has used one.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EdgeKind
from rmc_lsp.ir.instructions import Access, AccessKind, Fence, Order
from rmc_lsp.planner.dependence.marks import NO_MARKS, Marks
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.horn import BAD, START, Clause, Cuts
from rmc_lsp.planner.links import Link, Via
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Placement, Request
from rmc_lsp.targets.table import Mechanism, Reach, Role

MARK_SETS_PER_NODE = 24  # past this, every node keeps only the marks that all walks to it share
_NO_CUTS: Cuts = frozenset()
_ATOMIC_UPDATES = (AccessKind.RMW, AccessKind.CAS)


class _State(NamedTuple):
    node: int  # just arrived at
    gates_passed: int
    marks: Marks = NO_MARKS
    branched: bool = False
    latest: bool = False  # the read has not run again, and the call has not changed


class _Toolbox(NamedTuple):
    """The kinds of mechanism that are allowed and strong enough for one obligation, and what is there already."""

    by_role: tuple[tuple[Role, tuple[str, ...]], ...]
    free_fences: frozenset[int]
    free_acquire: bool
    free_release: bool
    branch_suffices: bool


class Encoder:
    def __init__(self, facts: Facts, links: dict[int, list[Link]], request: Request) -> None:
        self.facts = facts
        self.links = links
        self.request = request
        self.straight = _straight_nodes(links)
        self.placements: list[Placement] = []  # by the number that stands for each in the clauses
        self.state_count = BAD + 1
        self._numbers: dict[Placement, int] = {}
        self._toolboxes: dict[Hashable, _Toolbox] = {}

    def encode(self, obligations: Iterable[Obligation]) -> list[Clause]:
        tails: dict[Hashable, dict[_State, int]] = {}
        return [
            clause
            for each, tools in self._merged(obligations)
            for clause in _Walks(self, each, tools, tails.setdefault((tools, each.ends, each.scope), {})).clauses()
        ]

    def choices(self, kinds: Iterable[str], arc: int | None, node: int | None, read: int | None = None) -> Cuts:
        numbers = []
        for kind in kinds:
            placement = Placement(kind, arc, node, read)
            if placement not in self._numbers:
                self._numbers[placement] = len(self.placements)
                self.placements.append(placement)
            numbers.append(self._numbers[placement])
        return frozenset(numbers)

    def _merged(self, obligations: Iterable[Obligation]) -> Iterable[tuple[Obligation, _Toolbox]]:
        """Obligations that differ only in their ends share their states."""
        groups: dict[Hashable, tuple[Obligation, _Toolbox]] = {}
        for obligation in obligations:
            for starts in self._start_groups(obligation):
                tools = self._toolbox(obligation, discarded=starts[0] in self.facts.discarded)
                key = (obligation.kind, starts, obligation.gates, obligation.scope, obligation.to_post, tools)
                ends = obligation.ends | groups[key][0].ends if key in groups else obligation.ends
                groups[key] = replace(obligation, starts=starts, ends=ends), tools
        return groups.values()

    def _start_groups(self, obligation: Obligation) -> list[tuple[int, ...]]:
        if obligation.kind is not EdgeKind.EXECUTION:
            return [obligation.starts]
        if not obligation.from_pre:
            return [(start,) for start in obligation.starts]
        discarded = self.facts.discarded
        groups = (tuple(n for n in obligation.starts if (n in discarded) is flag) for flag in (False, True))
        return [group for group in groups if group]

    def _toolbox(self, obligation: Obligation, *, discarded: bool) -> _Toolbox:
        kind = obligation.kind
        discarded &= kind is EdgeKind.EXECUTION
        key = (kind, obligation.source, obligation.destination, obligation.from_pre, obligation.to_post, discarded)
        if key not in self._toolboxes:
            self._toolboxes[key] = self._fill_toolbox(obligation, discarded=discarded)
        return self._toolboxes[key]

    def _fill_toolbox(self, obligation: Obligation, *, discarded: bool) -> _Toolbox:
        target, kind = self.request.target, obligation.kind
        reaches = {
            Reach.ALWAYS: True,
            Reach.NEVER: False,
            Reach.FROM_WRITES: obligation.source.pure_write,
            Reach.INTO_WRITES: obligation.destination.pure_write,
            Reach.INTO_READS: obligation.destination.pure_read,
        }
        strong = [
            m for m in target.mechanisms if reaches[getattr(m, kind.value)] and not (discarded and m.needs_result)
        ]
        allowed = [mechanism for mechanism in strong if self.request.allows(mechanism)]
        branch_suffices = any(mechanism.role is Role.CTRL for mechanism in strong)
        if not branch_suffices and any(mechanism.role is Role.BRANCH_FENCE for mechanism in allowed):
            allowed += [
                m for m in target.mechanisms if m.role in (Role.CTRL, Role.ADDED_CTRL) and self.request.allows(m)
            ]
        if obligation.from_pre:
            allowed = [mechanism for mechanism in allowed if mechanism.role in (Role.FENCE, Role.RELEASE)]
        if obligation.to_post:
            allowed = [mechanism for mechanism in allowed if mechanism.role not in (Role.DATA, Role.RELEASE)]

        lost = discarded and any(mechanism.needs_result for mechanism in target.mechanisms)
        acquire = kind is EdgeKind.EXECUTION and not lost
        release = kind is EdgeKind.VISIBILITY or (kind is EdgeKind.EXECUTION and obligation.destination.pure_write)
        free = frozenset(self._existing_fences(strong, acquire=acquire, release=release))
        by_role = tuple((role, tuple(m.kind for m in allowed if m.role is role)) for role in Role)
        return _Toolbox(by_role, free, acquire, release, branch_suffices)

    def _existing_fences(self, strong: list[Mechanism], *, acquire: bool, release: bool) -> Iterator[int]:
        target = self.request.target
        for index in self.links:
            node = self.facts.function.nodes[index]
            match node.instruction:
                case Fence(order) if order is Order.SEQ_CST:
                    yield index
                case Fence(order) if (acquire and order.acquires) or (release and order.releases):
                    yield index
                case Access(assembly=text) if text and target.fence_spelt(text) in strong:
                    yield index
                case Access() if target.rmw_is_fence and index in self.facts.certain_rmws:
                    yield index


def _straight_nodes(links: dict[int, list[Link]]) -> set[int]:
    """Those with one link in and one out. Every cycle has another node, if only the entry."""
    arrivals = Counter(link.target for leaving in links.values() for link in leaving)
    return {node for node, leaving in links.items() if len(leaving) == arrivals[node] == 1} - {ENTRY}


class _TooManyStatesError(Exception):
    pass


class _Walks:
    """The clauses of one obligation."""

    def __init__(self, encoder: Encoder, obligation: Obligation, tools: _Toolbox, tails: dict[_State, int]) -> None:
        """`tails` has the states in which nothing is left of a walk's source, which like obligations share."""
        self._tails = tails
        self._encoder = encoder
        self._facts = encoder.facts
        self._dependence = encoder.facts.dependence
        self._obligation = obligation
        self._tools = tools
        self._kinds = dict(tools.by_role)
        self._read = obligation.starts[0]
        self._tracks = bool(self._kinds[Role.CTRL] or self._kinds[Role.DATA])
        self._can_add = bool(self._kinds[Role.ADDED_CTRL]) and self._facts.function.can_save(self._read)
        self._straight = encoder.straight - obligation.ends
        self._shared_marks: dict[int, Marks] | None = None
        self._site_cuts: dict[tuple[int, bool], Cuts] = {}

    def clauses(self) -> list[Clause]:
        try:
            return list(self._explore())
        except _TooManyStatesError:
            self._shared_marks = self._marks_on_every_walk()
            return list(self._explore())

    def _explore(self) -> Iterator[Clause]:
        numbers: dict[_State, int] = {}
        mark_sets: dict[int, set[Marks]] = {}
        pending: list[_State] = []
        tails, gates = dict(self._tails), len(self._obligation.gates)

        def number(state: _State) -> int:
            if state not in numbers:
                numbers[state] = self._encoder.state_count
                if state.gates_passed == gates and not (state.marks or state.latest):
                    known = tails.setdefault(_State(state.node, 0, NO_MARKS, state.branched), numbers[state])
                    if known != numbers[state]:
                        numbers[state] = known
                        return known
                self._encoder.state_count += 1
                pending.append(state)
                mark_sets.setdefault(state.node, set()).add(state.marks)
                if len(mark_sets[state.node]) > MARK_SETS_PER_NODE:
                    raise _TooManyStatesError
            return numbers[state]

        for start in self._obligation.starts:
            if (acquire := self._start_cuts(start)) is not None:
                for state, cuts in self._follow(_State(start, 0, self._seed(), latest=self._can_add)):
                    yield Clause(START, number(state), cuts | acquire)
        while pending:
            state = pending.pop()
            if (last_chance := self._end_cuts(state)) is not None:
                yield Clause(numbers[state], BAD, last_chance)
            if last_chance != _NO_CUTS:
                for step in self._steps(state):
                    following, cuts = self._run_on(*step)
                    yield Clause(numbers[state], number(following), cuts)
        self._tails |= tails

    def _steps(self, state: _State) -> list[tuple[_State, Cuts]]:
        return [
            (following, cuts | ctrl if ctrl else cuts)
            for passed, ctrl in self._pass(state)
            for following, cuts in self._follow(passed)
        ]

    def _run_on(self, state: _State, cuts: Cuts) -> tuple[_State, Cuts]:
        """Straight-line code makes one clause, where most states would only be simplified away again."""
        joined = [cuts]
        while state.node in self._straight and len(steps := self._steps(state)) == 1:
            state, cuts = steps[0]
            joined.append(cuts)
        return state, _NO_CUTS.union(*joined)

    def _seed(self) -> Marks:
        return self._dependence.seeds[self._read] if self._tracks else NO_MARKS

    def _is_editable(self, node: int) -> bool:
        return self._facts.accesses[node].handle is not None

    def _start_cuts(self, node: int) -> Cuts | None:
        """None if the walk is cut before it begins."""
        access = self._facts.accesses.get(node)
        if node in self._tools.free_fences or (access and access.order.acquires and self._tools.free_acquire):
            return None
        if access and access.kind in (AccessKind.READ, *_ATOMIC_UPDATES) and self._is_editable(node):
            return self._encoder.choices(self._kinds[Role.ACQUIRE], None, node)
        return _NO_CUTS

    def _end_cuts(self, state: _State) -> Cuts | None:
        """What can still order the access that the walk has come to; None if nothing has to."""
        node = state.node
        if node not in self._obligation.ends or state.gates_passed < len(self._obligation.gates):
            return None
        if (access := self._facts.accesses.get(node)) is None:
            return _NO_CUTS
        kinds: tuple[str, ...] = ()
        if access.kind in (AccessKind.WRITE, *_ATOMIC_UPDATES):
            is_lost = self._encoder.request.target.loses_cas_release and access.is_unreachable_cas
            if access.order.releases and self._tools.free_release and not is_lost:
                return None
            if self._is_editable(node):
                kinds += self._kinds[Role.RELEASE]
        if state.marks & self._dependence.orders.get(node, NO_MARKS):
            kinds += self._kinds[Role.DATA]
        return self._encoder.choices(kinds, None, node)

    def _pass(self, state: _State) -> Iterator[tuple[_State, Cuts]]:
        """The states after the node's own instruction."""
        node = state.node
        if not state.marks and node != self._read:
            yield state, _NO_CUTS
            return
        after = state._replace(marks=self._spread(state.marks, node), latest=state.latest and node != self._read)
        if state.branched or not state.marks & self._dependence.branches.get(node, NO_MARKS):
            yield after, _NO_CUTS
        else:
            yield from self._branching(after, _NO_CUTS, self._encoder.choices(self._kinds[Role.CTRL], None, node))

    def _branching(
        self, state: _State, cuts: Cuts, branch: Cuts, site: int | None = None
    ) -> Iterator[tuple[_State, Cuts]]:
        """Having branched is never worse than not, so that state needs no condition."""
        yield state, cuts | branch if branch else cuts
        if branch and not self._tools.branch_suffices:
            fences = _NO_CUTS if site is None else self._cuts_at(site, branched=True)
            yield state._replace(branched=True, latest=False), cuts | fences

    def _follow(self, state: _State) -> Iterator[tuple[_State, Cuts]]:
        """The states one link further on."""
        gates = self._obligation.gates
        for link in self._links(state.node):
            passed = state.gates_passed
            while passed < len(gates) and (state.node, link.target) in gates[passed]:
                passed += 1
            latest = state.latest and link.via is Via.ARC
            following = _State(link.target, passed, self._carry(state.marks, link), state.branched, latest)
            if link.site is None:
                yield following, _NO_CUTS
                continue
            added = _NO_CUTS
            if latest and self._facts.dominators.dominates(self._read, state.node):
                added = self._encoder.choices(self._kinds[Role.ADDED_CTRL], link.site, None, self._read)
            cuts = self._cuts_at(link.site, branched=state.branched)
            yield from self._branching(following, cuts, added, link.site) if added else [(following, cuts)]

    def _links(self, node: int) -> list[Link]:
        scope = self._obligation.scope
        return [
            link
            for link in self._encoder.links[node]
            if link.target != scope
            and link.target not in self._tools.free_fences
            and (scope is None or link.via is not Via.REENTRY)
        ]

    def _cuts_at(self, site: int, *, branched: bool) -> Cuts:
        if (site, branched) not in self._site_cuts:
            kinds = self._kinds[Role.FENCE] + (self._kinds[Role.BRANCH_FENCE] if branched else ())
            self._site_cuts[site, branched] = self._encoder.choices(kinds, site, None)
        return self._site_cuts[site, branched]

    def _spread(self, marks: Marks, node: int) -> Marks:
        rules = self._dependence.rules.get(node)
        if not rules:
            return marks
        return marks.difference(rules).union(mark for mark, causes in rules.items() if causes & marks)

    def _carry(self, marks: Marks, link: Link) -> Marks:
        if not marks or link.arc is None:
            return NO_MARKS
        if self._shared_marks is not None:
            return self._shared_marks[link.target]
        return (marks & self._dependence.live[link.target]) - self._dependence.forgets.get(link.arc, NO_MARKS)

    def _marks_on_every_walk(self) -> dict[int, Marks]:
        """Within this call, since no mark outlives it."""
        shared: dict[int, Marks] = {}
        pending = [(self._read, self._seed())]
        while pending:
            node, marks = pending.pop()
            for link in self._links(node):
                arriving = self._carry(marks, link) & shared.get(link.target, marks)
                if link.arc is not None and shared.get(link.target) != arriving:
                    shared[link.target] = arriving
                    pending.append((link.target, self._spread(arriving, link.target)))
        return shared
