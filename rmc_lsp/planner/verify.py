"""Confirms a plan by searching the whole graph for a walk that it leaves uncut.

This is the second opinion on the encoding, the shrinking and the solver. It must import none of them, and it reads
the target's table for itself: where it seems to repeat them, that is the point.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import Access, AccessKind, Fence, Order
from rmc_lsp.planner.accesses import can_end_an_address, can_recheck, can_start_an_address, is_sequential
from rmc_lsp.planner.dependence.marks import NO_MARKS, Dependence, Marks
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.links import Link, Via
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Placement, Step, Walk
from rmc_lsp.targets.table import Mechanism, Reach, Role, Target

_ALTERNATIVES = 64  # mark sets at one point, before they are merged; the encoding must give up earlier
_FENCES, _FENCES_AFTER_A_BRANCH = (Role.FENCE,), (Role.FENCE, Role.BRANCH_FENCE)
_UPDATES = {AccessKind.RMW, AccessKind.CAS}


class Failure(NamedTuple):
    obligation: Obligation
    walk: Walk


class _Point(NamedTuple):
    node: int
    gates_passed: int
    branched: bool
    saved: bool  # the value that an added dependency would use is this execution's


class _Visit(NamedTuple):
    point: _Point
    marks: Marks
    arc: int | None
    previous: "_Visit | None"


def is_strong_enough(mechanism: Mechanism, obligation: Obligation) -> bool:
    """By itself, which half of a pair never is."""
    if obligation.kind is EdgeKind.PUSH:
        reach = mechanism.push
    else:
        reach = mechanism.visibility if obligation.kind is EdgeKind.VISIBILITY else mechanism.execution
    if reach is Reach.FROM_WRITES:
        return not obligation.source.reads
    if reach is Reach.FROM_UPDATES:
        return not obligation.source.lone_read
    if reach is Reach.INTO_WRITES:
        return not obligation.destination.lone_read
    if reach is Reach.INTO_READS:
        return not obligation.destination.lone_write
    if reach is Reach.INTO_FAILURES:
        return obligation.destination.failures
    return reach is Reach.ALWAYS


class Verifier:
    def __init__(self, facts: Facts, target: Target | None, placements: Iterable[Placement] = ()) -> None:
        """With no target nothing cuts, not even the program's own fences, which shows whether a walk exists."""
        self.facts = facts
        self.target = target
        self.on_arc: dict[int | None, list[tuple[Mechanism, int | None]]] = defaultdict(list)
        self.on_node: dict[int | None, list[Mechanism]] = defaultdict(list)
        self.addresses: set[tuple[int | None, int | None]] = set()  # reads, and where each is added to an address
        self.reads_kept = set(facts.successes.values())  # those for which it matters that a walk is in the same call
        self.cleared: dict[Hashable, set[tuple[int, bool]]] = defaultdict(set)  # see `_Search._cleared`
        for placement in placements:
            assert target is not None
            if placement.read is not None:
                self.reads_kept.add(placement.read)
            mechanism = target[placement.kind]
            if self.can_place(mechanism, placement):
                if mechanism.role is Role.ADDED_ADDR:
                    self.addresses.add((placement.read, placement.node))
                elif placement.arc is None:
                    self.on_node[placement.node].append(mechanism)
                else:
                    self.on_arc[placement.arc].append((mechanism, placement.read))

    def can_place(self, mechanism: Mechanism, placement: Placement) -> bool:
        function = self.facts.function
        if mechanism.role in (Role.CTRL, Role.DATA):
            return placement.node is not None
        if mechanism.role in (Role.ACQUIRE, Role.RELEASE, Role.RECHECK, Role.ADDED_ADDR):
            return placement.node is not None and self._can_rewrite(mechanism, placement.node, placement.read)
        if placement.arc is None or function.arcs[placement.arc].site is None:
            return False
        return mechanism.role is not Role.ADDED_CTRL or (
            placement.read is not None
            and function.can_save(placement.read)
            and self.facts.dominators.dominates(placement.read, function.arcs[placement.arc].source)
        )

    def _can_rewrite(self, mechanism: Mechanism, node: int, read: int | None) -> bool:
        function, access = self.facts.function, self.facts.accesses.get(node)
        if access is None or access.handle is None:
            return False
        if mechanism.role is Role.ADDED_ADDR:
            if read is None or not self.facts.dominators.dominates(read, node):
                return False
            return can_start_an_address(function, read) and can_end_an_address(function, read, node)
        if mechanism.role is Role.RECHECK:
            return can_recheck(access)
        lone = AccessKind.READ if mechanism.role is Role.ACQUIRE else AccessKind.WRITE
        return access.kind in _UPDATES or (access.kind is lone and not mechanism.only_updates)

    def first_failure(self, obligations: Iterable[Obligation] | None = None) -> Failure | None:
        for obligation in self.facts.obligations if obligations is None else obligations:
            if walk := self.uncut_walk(obligation):
                return Failure(obligation, walk)
        return None

    def uncut_walk(self, obligation: Obligation) -> Walk | None:
        """A shortest one from the first start that has any."""
        if obligation.kind is not EdgeKind.EXECUTION:
            batches = [list(obligation.starts)]
        elif obligation.from_pre:
            discarded = self.facts.discarded.intersection(obligation.starts)
            batches = [[start for start in obligation.starts if start not in discarded], sorted(discarded)]
        else:
            batches = [[start] for start in obligation.starts]
        walks = (_Search(self, obligation, starts).run() for starts in batches if starts)
        return next(filter(None, walks), None)


class _Search:
    def __init__(self, verifier: Verifier, obligation: Obligation, starts: list[int]) -> None:
        self._verifier = verifier
        self._facts = verifier.facts
        self._obligation = obligation
        self._starts = starts
        self._execution = obligation.kind is EdgeKind.EXECUTION
        self._read = starts[0] if self._execution and not obligation.from_pre and verifier.target else None
        self._result_lost = self._execution and starts[0] in self._facts.discarded
        self._write_suffices = self._execution and not obligation.destination.lone_read
        # Past its gates, with no mark and no saved value, a walk has nothing left of its start. If one search finds no
        # uncut walk on from there, none that asks the same of the same ends needs to look again.
        asked = obligation.kind, obligation.source, obligation.destination, obligation.to_post, self._result_lost
        is_anonymous, pair = self._read is None, starts[0] if obligation.is_pair else None
        self._cleared = verifier.cleared[asked, obligation.ends, obligation.scope, is_anonymous, pair]

    @cached_property
    def _dependence(self) -> Dependence:
        assert self._verifier.target is not None
        return self._facts.dependence(self._verifier.target)

    def run(self) -> Walk | None:
        marks = NO_MARKS if self._read is None else self._dependence.seeds[self._read]
        saved = self._read in self._verifier.reads_kept
        first = [
            visit
            for start in self._starts
            if not self._is_fence(start) and not self._is_acquired(start)
            for visit in self._leave(_Visit(_Point(start, 0, False, saved), NO_MARKS, None, None), marks, False, saved)
        ]
        try:
            return self._search(first, merge=False)
        except OverflowError:
            return self._search(first, merge=True)

    def _search(self, first: list[_Visit], *, merge: bool) -> Walk | None:
        seen: dict[_Point, list[Marks]] = defaultdict(list)
        queue, gates, passed = deque(first), len(self._obligation.gates), []
        while queue:
            visit = queue.popleft()
            point, earlier = visit.point, seen[visit.point]
            # Fewer marks never help, so a visit with more than an earlier one can find nothing new.
            if earlier and any(marks <= visit.marks for marks in earlier):
                continue
            if merge and earlier:
                visit = visit._replace(marks=visit.marks & earlier.pop())
            earlier.append(visit.marks)
            if len(earlier) > _ALTERNATIVES:
                raise OverflowError
            if point.gates_passed == gates and not point.saved and not visit.marks:
                if (point.node, point.branched) in self._cleared:
                    continue
                passed.append((point.node, point.branched))
            if point.node == self._obligation.scope or self._is_fence(point.node):
                continue
            arrived = point.node in self._obligation.ends and point.gates_passed == gates
            if arrived and not self._is_ordered(visit):
                return _walk_to(visit)
            branched = point.branched or self._branches(visit)
            queue += self._leave(visit, self._marks_after(visit), branched, point.saved and point.node != self._read)
        self._cleared.update(passed)
        return None

    def _leave(self, visit: _Visit, marks: Marks, branched: bool, saved: bool) -> Iterator[_Visit]:
        node = visit.point.node
        for link in self._facts.links[node]:
            if link.via is Via.REENTRY and self._obligation.scope is not None:
                continue
            if saved and self._has_acquired(link):
                continue
            here = self._verifier.on_arc.get(link.arc, ())
            now_branched = branched or (
                bool(here) and saved and self._read is not None and any(read == self._read for _, read in here)
            )
            roles = _FENCES_AFTER_A_BRANCH if now_branched else _FENCES
            if not here or not any(mechanism.role in roles and self._works(mechanism) for mechanism, _ in here):
                passed = visit.point.gates_passed
                for gate in self._obligation.gates[passed:]:
                    if (node, link.target) not in gate:
                        break
                    passed += 1
                point = _Point(link.target, passed, now_branched, saved and link.via is Via.ARC)
                yield _Visit(point, self._marks_across(link, marks), link.arc, visit)

    def _has_acquired(self, link: Link) -> bool:
        """Whether the link shows that the source succeeded, and it acquires when it does."""
        target, read = self._verifier.target, self._read
        if target is None or read is None or link.arc is None or self._facts.successes.get(link.arc) != read:
            return False
        return self._acquiring_helps(target.order_on_success(self._facts.accesses[read]))

    def _works(self, mechanism: Mechanism) -> bool:
        return is_strong_enough(mechanism, self._obligation) and not (self._result_lost and mechanism.needs_result)

    def _has(self, node: int, role: Role) -> bool:
        return any(each.role is role and self._works(each) for each in self._verifier.on_node.get(node, ()))

    def _acquiring_helps(self, order: Order) -> bool:
        target = self._verifier.target
        if target is None or not self._execution or not order.acquires:
            return False
        return not self._result_lost or not any(mechanism.needs_result for mechanism in target.mechanisms)

    def _releasing_helps(self, order: Order) -> bool:
        if self._verifier.target is None or not order.releases or self._obligation.kind is EdgeKind.PUSH:
            return False
        return self._write_suffices or not self._execution

    def _is_fence(self, index: int) -> bool:
        node, target = self._facts.function.nodes[index], self._verifier.target
        instruction = node.instruction
        if target is None:
            return False
        if isinstance(instruction, Fence):
            order = instruction.order
            return order is Order.SEQ_CST or self._acquiring_helps(order) or self._releasing_helps(order)
        if not isinstance(instruction, Access):
            return False
        if instruction.assembly:
            fence = target.fence_spelt(instruction.assembly)
            return fence is not None and self._works(fence)
        return target.rmw_is_fence and index in self._facts.certain_rmws

    def _is_acquired(self, node: int) -> bool:
        access = self._facts.accesses.get(node)
        if access is not None and self._acquiring_helps(access.order):
            return True
        return self._read is not None and self._has(node, Role.ACQUIRE)

    def _is_ordered(self, visit: _Visit) -> bool:
        node = visit.point.node
        if (access := self._facts.accesses.get(node)) is None:
            return False
        target = self._verifier.target
        if target is None:
            return False
        if access.writes and self._releasing_helps(target.order_on_success(access)):
            return True
        if self._obligation.to_post:
            return False
        if self._obligation.is_pair:
            return self._is_paired(self._starts[0], node, target)
        if visit.point.branched and self._write_suffices:
            return True
        if self._has(node, Role.RELEASE) or self._has(node, Role.RECHECK) or self._is_addressed(visit):
            return True
        if not visit.marks or not self._has(node, Role.DATA):
            return False
        return not visit.marks.isdisjoint(self._dependence.ordering(node, write_suffices=self._write_suffices))

    def _is_paired(self, write: int, read: int, target: Target) -> bool:
        """Whether both ends of a push are `seq_cst`, in a way that keeps all else on its own side too."""
        accesses = self._facts.accesses

        def is_ready(node: int, role: Role, lone: AccessKind) -> bool:
            planned = any(
                each.role is role and each.push is Reach.IN_PAIRS for each in self._verifier.on_node.get(node, ())
            )
            fits = accesses[node].kind is lone or any(each.push is Reach.IN_PAIRS for each in target.mechanisms)
            return planned or (fits and is_sequential(accesses[node]))

        is_kept = read not in self._facts.discarded
        return (
            is_kept
            and is_ready(write, Role.RELEASE, AccessKind.WRITE)
            and is_ready(read, Role.ACQUIRE, AccessKind.READ)
        )

    def _is_addressed(self, visit: _Visit) -> bool:
        is_followed = self._read is not None and not self._obligation.to_post
        return is_followed and visit.point.saved and (self._read, visit.point.node) in self._verifier.addresses

    def _branches(self, visit: _Visit) -> bool:
        node = visit.point.node
        if not visit.marks or visit.marks.isdisjoint(self._dependence.branches.get(node, ())):
            return False
        return any(mechanism.role is Role.CTRL for mechanism in self._verifier.on_node.get(node, ()))

    def _marks_after(self, visit: _Visit) -> Marks:
        gained = self._dependence.seeds.get(visit.point.node, NO_MARKS) if self._is_addressed(visit) else NO_MARKS
        if not visit.marks:
            return gained
        marks = set(visit.marks)
        for mark, causes in self._dependence.rules.get(visit.point.node, {}).items():
            if visit.marks.isdisjoint(causes):
                marks.discard(mark)
            else:
                marks.add(mark)
        return gained | marks

    def _marks_across(self, link: Link, marks: Marks) -> Marks:
        if not marks or link.arc is None:
            return NO_MARKS
        dependence = self._dependence
        return marks.intersection(dependence.live[link.target]).difference(dependence.forgets.get(link.arc, ()))


def _walk_to(last: _Visit) -> Walk:
    steps = []
    visit: _Visit | None = last
    while visit is not None:
        steps.append(Step(visit.point.node, visit.arc))
        visit = visit.previous
    return tuple(reversed(steps))
