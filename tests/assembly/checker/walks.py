"""The ordering rules, and the search for a walk on which they leave two accesses unordered.

A walk follows one execution of a source. It gathers the pairs that fences have ordered, the registers and stack bytes
that depend on the value read, and whether it has passed a branch on one of them.
"""

from collections import deque
from dataclasses import dataclass, replace

from tests.assembly.checker.effects import FULL, Access, Fence, Set
from tests.assembly.checker.flow import Branch, Outside, Private
from tests.assembly.checker.isa.syntax import Trait

# How a value depends on the read. One that is only DECIDED by it orders nothing until something branches on it.
FREE, DECIDED, COMPUTED = range(3)
ANYTHING = Access(0, 0, reads=True, writes=True)


@dataclass(frozen=True)
class Goal:
    """What an edge asks of the walks from its source."""

    kind: str
    destinations: frozenset
    later_calls: bool = False
    everything_later: bool = False
    gives_result: bool = False
    only_writes: frozenset = frozenset()  # the destinations whose read counts only if their write happens


@dataclass(frozen=True)
class State:
    fenced: frozenset
    dependent: frozenset = frozenset()
    branched: bool = False
    acquired: bool = False  # by an acquire, or by a branch and then an instruction barrier
    linked: bool = False  # between a load-linked source and its store-conditional
    released: bool = False  # by a sequential release, so that a sequential acquire completes a push


def unordered_walk(flow, node, source, goal, *, updates=False, retries=(), returns_on_failure=False):
    """A shortest walk that is not cut, from the access `source` in `node`, or None. With no node, from the entry.

    A source that `updates` always writes. A walk ends at one of its `retries`, which takes the place of this try.
    One that `returns_on_failure` reaches no other access in this call without passing its store-conditional.
    """
    search = _Search(flow, source, goal, updates)
    if node is None:
        starts = [(flow.entry, State(flow.image.table.always))]
    else:
        state = search.begin(node)
        if node.exits and not search.may_leave(state):
            return [node]
        starts = search.onward(node, state)
    parents = dict.fromkeys(starts)
    pending = deque(parents)
    while pending:
        current = pending.popleft()
        here, state = current
        has_failed = state.linked and any(not access.exclusive for access in here.shared)
        if here in retries or (has_failed and returns_on_failure):
            continue
        state = search.through(here, here.steps, state)
        if state is None or (here.exits and not search.may_leave(state)):
            walk = []
            while current:
                walk.append(current[0])
                current = parents[current]
            return [*([node] if node else []), *reversed(walk)]
        for following in search.onward(here, state):
            if following not in parents:
                parents[following] = current
                pending.append(following)
    return None


class _Search:
    def __init__(self, flow, source, goal, updates):
        self.flow, self.table, self.source, self.goal = flow, flow.image.table, source, goal
        self.read_goes_with_write = updates and Trait.STORE_FENCE_ORDERS_AN_UPDATE in self.table.traits
        self.calls_out = [node for node in flow.nodes if Outside() in node.steps] if goal.later_calls else []

    def begin(self, node):
        source = self.source
        fenced = FULL if source.locked else self.table.always
        if source is ANYTHING:
            return State(fenced, frozenset({(self.table.result, COMPUTED)}))
        dependent = {(source.into, DECIDED if source.compares else COMPUTED)} if source.reads and source.into else ()
        acquired, linked = source.acquire and self.is_a_read(source), source.exclusive and source.reads
        state = State(fenced, frozenset(dependent), False, acquired, linked, _starts_a_push(source))
        return self.through(None, node.steps[node.steps.index(source) + 1 :], state)

    def onward(self, node, state):
        if self.ordered(state, ANYTHING, FREE, FREE):
            return []
        following = [(successor, state) for successor in node.successors]
        if self.goal.later_calls and (node.exits or node in self.calls_out):
            # The caller, or a callee that calls us again, keeps no register for us.
            resumed = [successor for call in self.calls_out for successor in call.successors] if node.exits else []
            forgotten = replace(state, dependent=frozenset(), linked=False)
            following += [(start, forgotten) for start in (self.flow.entry, *resumed)]
        return following

    def may_leave(self, state):
        if self.goal.gives_result:
            return self.ordered(state, ANYTHING, dict(state.dependent).get(self.table.result, FREE), FREE)
        return not self.goal.everything_later or self.ordered(state, ANYTHING, FREE, FREE)

    def through(self, node, steps, state):
        """The state after these steps, or None if one is a destination that is not in order."""
        fenced, branched, acquired, linked = state.fenced, state.branched, state.acquired, state.linked
        dependent, released = dict(state.dependent), state.released
        is_destination = node in self.goal.destinations or (node and self.goal.everything_later)
        for step in steps:
            access = step.access if isinstance(step, Private) else step
            if isinstance(access, Access):
                ends_a_push = released and access.acquire and access.sequential and self.is_a_read(access)
                fenced = FULL if access.locked or ends_a_push else fenced
                released = released or _starts_a_push(access)
            match step:
                case Set(register, value):
                    dependent[register] = _dependence(value, dependent)
                case Branch(value):
                    branched = branched or _dependence(value, dependent) > FREE
                case Fence(orders):
                    fenced |= orders
                    acquired = acquired or (branched and not orders)
                case Private():
                    _use_private(step, dependent)
                case Outside():
                    if is_destination and not self.ordered(State(fenced, acquired=acquired), ANYTHING, FREE, FREE):
                        return None
                    dependent.update(dict.fromkeys(self.table.clobbered, FREE))
                case Access():
                    address, value = _dependence(step.address, dependent), _dependence(step.value, dependent)
                    own_store, linked = linked and step.exclusive and step.writes, False
                    now = State(fenced, frozenset(), branched, acquired)
                    only_writes = node in self.goal.only_writes
                    if is_destination and not own_store and not self.ordered(now, step, address, value, only_writes):
                        return None
                    dependent[step.into] = min(address, DECIDED) if step.compares else address
        kept = frozenset(pair for pair in dependent.items() if pair[1] and pair[0] is not None)
        return State(fenced, kept, branched, acquired, linked, released)

    def is_a_read(self, access):
        discards = access.writes and access.into is None and access is not ANYTHING
        return access.reads and not (discards and Trait.DISCARDED_RESULT_IS_NO_READ in self.table.traits)

    def ordered(self, state, later, address, value, only_writes=False):
        """Whether the source stays before an access whose address and stored value depend on it as given."""
        source, fenced = self.source, state.fenced
        if fenced >= FULL:
            return True
        if self.goal.kind == "p":
            return False
        read_before_reads = "rr" in fenced and self.is_a_read(source)
        read_before_writes = ("rw" in fenced and self.is_a_read(source)) or (
            "ww" in fenced and self.read_goes_with_write
        )
        # What a read saw may be this thread's own store, so a read needs "ww" as well.
        cumulative = "ww" in fenced and (read_before_writes or not source.reads)
        if self.goal.kind == "v" and later.writes and not (later.release or cumulative):
            return False
        if not source.reads or state.acquired or address == COMPUTED:
            return True
        before_write = read_before_writes or state.branched or later.release or value == COMPUTED
        if later is ANYTHING:
            return read_before_reads and before_write
        if not (later.exclusive or (later.reads and later.writes)):
            return read_before_reads if later.reads else before_write
        # An update's write follows its read. A load-linked and its store-conditional are each checked in their turn.
        if only_writes:
            return read_before_reads or before_write or not later.writes
        return read_before_reads or not later.reads


def _starts_a_push(access):
    """A compare-exchange that fails releases nothing."""
    return access.writes and access.release and access.sequential and not access.compares


def _dependence(expression, dependent):
    if not isinstance(expression, tuple):
        return dependent.get(expression, FREE) if isinstance(expression, str) else FREE
    levels = [_dependence(operand, dependent) for operand in expression[1:]]
    if expression[0] == "pick":
        return max(min(levels[0], DECIDED), min(levels[1:]))
    strongest = max(levels, default=FREE)
    return min(strongest, DECIDED) if expression[0] == "test" else strongest


def _use_private(step, dependent):
    access = step.access
    places = () if step.offset is None else range(step.offset, step.offset + access.size)
    if access.writes:
        dependent.update(dict.fromkeys(places, _dependence(access.value, dependent)))
    if access.reads:
        levels = (dependent.get(place, FREE) for place in places)
        dependent[access.into] = max([_dependence(access.address, dependent), *levels])
