"""Obligations as Horn clauses over the shrunk graph. No path is ever listed.

For each source, a state is a node, the gates passed so far, and for an execution obligation how things stand with
this one execution of the read: the marks that it has spread, and whether a branch has used one.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from math import inf
from time import monotonic
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EdgeKind
from rmc_lsp.ir.instructions import AccessKind
from rmc_lsp.planner.accesses import can_end_an_address, can_recheck, can_start_an_address, is_sequential
from rmc_lsp.planner.dependence.marks import NO_MARKS, Marks
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.horn import BAD, START, Clause, Cuts
from rmc_lsp.planner.links import Link, Via
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Placement, Request
from rmc_lsp.planner.toolbox import Toolbox, toolbox
from rmc_lsp.targets.table import Mechanism, Reach, Role

MARK_SETS_PER_NODE = 24  # past this, every node keeps only the marks that all walks to it share
_NO_CUTS: Cuts = frozenset()
_ATOMIC_UPDATES = (AccessKind.RMW, AccessKind.CAS)


class _State(NamedTuple):
    node: int  # just arrived at
    gates_passed: int
    marks: Marks = NO_MARKS
    branched: bool = False
    latest: bool = False  # the read dominates the node, has not run again, and is of this call


class Encoder:
    def __init__(self, facts: Facts, links: dict[int, list[Link]], request: Request, deadline: float = inf) -> None:
        """Past the deadline, encoding raises `TimeoutError`."""
        self.deadline = deadline
        self.facts = facts
        self.links = links
        self.request = request
        self.straight = _straight_nodes(links)
        self.placements: list[Placement] = []  # by the number that stands for each in the clauses
        self.state_count = BAD + 1
        self._numbers: dict[Placement, int] = {}
        self._toolboxes: dict[Hashable, Toolbox] = {}

    def encode(self, obligations: Iterable[Obligation]) -> list[Clause]:
        tails: dict[Hashable, dict[_State, int]] = {}
        return [
            clause
            for each, tools in self._merged(obligations)
            for clause in _Walks(self, each, tools, tails.setdefault((tools, each.ends, each.scope), {})).clauses()
        ]

    def choices(
        self, mechanisms: Iterable[Mechanism], arc: int | None, node: int | None, read: int | None = None
    ) -> Cuts:
        numbers = []
        for mechanism in mechanisms:
            placement = Placement(mechanism.kind, arc, node, read)
            if placement not in self._numbers:
                self._numbers[placement] = len(self.placements)
                self.placements.append(placement)
            numbers.append(self._numbers[placement])
        return frozenset(numbers)

    def _merged(self, obligations: Iterable[Obligation]) -> Iterable[tuple[Obligation, Toolbox]]:
        """Obligations that differ only in their ends share their states."""
        groups: dict[Hashable, tuple[Obligation, Toolbox]] = {}
        for obligation in obligations:
            for starts in self._start_groups(obligation):
                tools = self._toolbox(obligation, discarded=starts[0] in self.facts.discarded)
                for part, own in self._halves(obligation, tools) if obligation.is_pair else [(obligation, tools)]:
                    key = (part.kind, starts, part.gates, part.scope, part.to_post, own)
                    ends = part.ends | groups[key][0].ends if key in groups else part.ends
                    groups[key] = replace(part, starts=starts, ends=ends), own
        return groups.values()

    def _halves(self, push: Obligation, tools: Toolbox) -> Iterator[tuple[Obligation, Toolbox]]:
        """A walk needs a fence or both orders. So it needs a fence or the release, and a fence or the acquire."""
        accesses, source = self.facts.accesses, self.facts.accesses[push.starts[0]]
        ready = {end for end in push.ends - self.facts.discarded if is_sequential(accesses[end])}
        if all(mechanism.push is not Reach.IN_PAIRS for mechanism in self.request.target.mechanisms):
            is_ready = is_sequential(source) and source.kind is AccessKind.WRITE
            free = {end for end in ready if is_ready and accesses[end].kind is AccessKind.READ}
            yield replace(push, ends=push.ends - free), tools
            return
        if not is_sequential(source):
            yield push, tools.without(Role.ACQUIRE)
        yield replace(push, ends=push.ends - ready), tools.without(Role.RELEASE)

    def _start_groups(self, obligation: Obligation) -> list[tuple[int, ...]]:
        if obligation.kind is not EdgeKind.EXECUTION:
            return [obligation.starts]
        if not obligation.from_pre:
            return [(start,) for start in obligation.starts]
        discarded = self.facts.discarded
        groups = (tuple(n for n in obligation.starts if (n in discarded) is flag) for flag in (False, True))
        return [group for group in groups if group]

    def _toolbox(self, obligation: Obligation, *, discarded: bool) -> Toolbox:
        kind = obligation.kind
        discarded &= kind is EdgeKind.EXECUTION
        key = (kind, obligation.source, obligation.destination, obligation.from_pre, obligation.to_post, discarded)
        if key not in self._toolboxes:
            self._toolboxes[key] = toolbox(self.facts, self.links, self.request, obligation, discarded=discarded)
        return self._toolboxes[key]


def _straight_nodes(links: dict[int, list[Link]]) -> set[int]:
    """Those with one link in and one out. Every cycle has another node, if only the entry."""
    arrivals = Counter(link.target for leaving in links.values() for link in leaving)
    return {node for node, leaving in links.items() if len(leaving) == arrivals[node] == 1} - {ENTRY}


class _TooManyStatesError(Exception):
    pass


class _Walks:
    """The clauses of one obligation."""

    def __init__(self, encoder: Encoder, obligation: Obligation, tools: Toolbox, tails: dict[_State, int]) -> None:
        """`tails` has the states in which nothing is left of a walk's source, which like obligations share."""
        self._tails = tails
        self._encoder = encoder
        self._facts = encoder.facts
        self._dependence = encoder.facts.dependence(encoder.request.target)
        self._obligation = obligation
        self._tools = tools
        self._kinds = dict(tools.by_role)
        self._read = obligation.starts[0]
        self._tracks = bool(self._kinds[Role.CTRL] or self._kinds[Role.DATA])
        self._can_add = bool(self._kinds[Role.ADDED_CTRL]) and self._facts.function.can_save(self._read)
        self._can_address = bool(self._kinds[Role.ADDED_ADDR]) and can_start_an_address(
            self._facts.function, self._read
        )
        self._acquired_on = self._success_arcs()
        self._keeps_latest = self._can_address or bool(self._acquired_on)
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
        tails: dict[_State, int] = {}  # shared only once this has not given up
        gates = len(self._obligation.gates)

        def number(state: _State) -> int:
            if state not in numbers:
                numbers[state] = self._encoder.state_count
                if state.gates_passed == gates and not (state.marks or state.latest):
                    tail = _State(state.node, 0, NO_MARKS, state.branched)
                    known = self._tails.get(tail) or tails.setdefault(tail, numbers[state])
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
                for state, cuts in self._follow(
                    _State(start, 0, self._seed(), latest=self._can_add or self._keeps_latest)
                ):
                    yield Clause(START, number(state), cuts | acquire)
        while pending:
            if monotonic() > self._encoder.deadline:
                raise TimeoutError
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
        straight, ends = self._encoder.straight, self._obligation.ends
        while state.node in straight and state.node not in ends and len(steps := self._steps(state)) == 1:
            state, cuts = steps[0]
            joined.append(cuts)
        return state, _NO_CUTS.union(*joined)

    def _seed(self) -> Marks:
        return self._dependence.seeds[self._read] if self._tracks else NO_MARKS

    def _success_arcs(self) -> set[int]:
        """Those on which the source is known to have acquired."""
        access, target = self._facts.accesses.get(self._read), self._encoder.request.target
        if self._obligation.from_pre or not (self._tools.free_acquire and access and access.kind is AccessKind.CAS):
            return set()
        acquires = target.order_on_success(access).acquires
        return {arc for arc, node in self._facts.successes.items() if acquires and node == self._read}

    def _orders_on(self, node: int, role: Role) -> Cuts:
        """The ways to make the access an acquire, or a release."""
        access = self._facts.accesses.get(node)
        own_kind = AccessKind.READ if role is Role.ACQUIRE else AccessKind.WRITE
        if access is None or access.handle is None or access.kind not in (own_kind, *_ATOMIC_UPDATES):
            return _NO_CUTS
        is_lost = self._tools.is_push and role is Role.ACQUIRE and node in self._facts.discarded
        fitting = (m for m in self._kinds[role] if not (m.only_updates and access.kind is own_kind) and not is_lost)
        return self._encoder.choices(fitting, None, node)

    def _start_cuts(self, node: int) -> Cuts | None:
        """None if the walk is cut before it begins."""
        access = self._facts.accesses.get(node)
        if node in self._tools.free_fences or (access and access.order.acquires and self._tools.free_acquire):
            return None
        return self._orders_on(node, Role.RELEASE if self._tools.is_push else Role.ACQUIRE)

    def _end_cuts(self, state: _State) -> Cuts | None:
        """What can still order the access that the walk has come to; None if nothing has to."""
        node = state.node
        if node not in self._obligation.ends or state.gates_passed < len(self._obligation.gates):
            return None
        if (access := self._facts.accesses.get(node)) is None:
            return _NO_CUTS
        releases = access.writes and self._encoder.request.target.order_on_success(access).releases
        if releases and self._tools.free_release:
            return None
        mechanisms = self._kinds[Role.RECHECK] if can_recheck(access) else ()
        if state.marks & self._dependence.ordering(node, write_suffices=self._tools.write_suffices):
            mechanisms += self._kinds[Role.DATA]
        orders = self._orders_on(node, Role.ACQUIRE if self._tools.is_push else Role.RELEASE)
        return self._encoder.choices(mechanisms, None, node) | orders | self._added_address(state)

    def _added_address(self, state: _State) -> Cuts:
        function, read, node = self._facts.function, self._read, state.node
        if state.latest and self._can_address and can_end_an_address(function, read, node):
            return self._encoder.choices(self._kinds[Role.ADDED_ADDR], None, node, read)
        return _NO_CUTS

    def _pass(self, state: _State) -> Iterator[tuple[_State, Cuts]]:
        """The states after the node's own instruction."""
        node = state.node
        if not state.marks and not (state.latest and node in self._dependence.seeds):
            yield state, _NO_CUTS
            return
        after = state._replace(marks=self._spread(state.marks, node), latest=state.latest and node != self._read)
        if (gained := self._gained_at(node) - after.marks) and (added := self._added_address(state)):
            yield after, added
            yield after._replace(marks=after.marks | gained), _NO_CUTS  # never worse, so it needs no condition
        elif state.branched or not state.marks & self._dependence.branches.get(node, NO_MARKS):
            yield after, _NO_CUTS
        else:
            yield from self._branching(after, _NO_CUTS, self._encoder.choices(self._kinds[Role.CTRL], None, node))

    def _gained_at(self, node: int) -> Marks:
        """A tagged read passes on a dependency that is added to its address, as it does any other."""
        if not self._tracks or self._shared_marks is not None or node not in self._dependence.seeds:
            return NO_MARKS
        live = (self._dependence.live[each] for each in self._facts.function.successors[node])
        return self._dependence.seeds[node] & NO_MARKS.union(*live)

    def _branching(
        self, state: _State, cuts: Cuts, branch: Cuts, site: int | None = None
    ) -> Iterator[tuple[_State, Cuts]]:
        """Having branched is never worse than not, so that state needs no condition."""
        yield state, cuts | branch if branch else cuts
        if branch and not self._tools.write_suffices:
            fences = _NO_CUTS if site is None else self._cuts_at(site, branched=True)
            yield state._replace(branched=True, latest=state.latest and self._keeps_latest), cuts | fences

    def _follow(self, state: _State) -> Iterator[tuple[_State, Cuts]]:
        """The states one link further on."""
        gates = self._obligation.gates
        for link in self._links(state.node):
            if state.latest and link.arc in self._acquired_on:
                continue
            passed = state.gates_passed
            while passed < len(gates) and (state.node, link.target) in gates[passed]:
                passed += 1
            latest = state.latest and link.via is Via.ARC
            stays = latest and self._facts.dominators.dominates(self._read, link.target)
            following = _State(link.target, passed, self._carry(state.marks, link), state.branched, stays)
            if link.site is None:
                yield following, _NO_CUTS
                continue
            added = _NO_CUTS
            if latest and self._can_add and not state.branched:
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
