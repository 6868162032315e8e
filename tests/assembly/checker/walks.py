"""The ordering rules, and the search for a walk on which they leave two accesses unordered.

A walk follows one execution of a source. It gathers the pairs that fences have ordered, the registers and stack bytes
that depend on the value read, and whether it has passed a branch on one of them.
"""

from collections import deque
from dataclasses import dataclass

from tests.assembly.checker.effects import FULL, Access, Fence, Set
from tests.assembly.checker.flow import Branch, Outside, Private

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


@dataclass(frozen=True)
class State:
    fenced: frozenset
    dependent: frozenset = frozenset()
    branched: bool = False
    acquired: bool = False  # by an acquire, or by a branch and then an instruction barrier
    linked: bool = False  # between a load-linked source and its store-conditional


def unordered_walk(flow, node, source, goal, *, emulated=False):
    """A shortest walk that is not cut, from the access `source` in `node`, or None. With no node, from the entry.

    An `emulated` update is a loop round a compare-exchange, so coming back to it is a retry.
    """
    search = _Search(flow, source, goal)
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
        if emulated and here is node:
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
    def __init__(self, flow, source, goal):
        self.flow, self.table, self.source, self.goal = flow, flow.image.table, source, goal
        self.calls_out = [node for node in flow.nodes if Outside() in node.steps] if goal.later_calls else []

    def begin(self, node):
        source = self.source
        fenced = FULL if source.locked else self.table.always
        if source is ANYTHING:
            return State(fenced, frozenset({(self.table.result, COMPUTED)}))
        dependent = {(source.into, DECIDED if source.compares else COMPUTED)} if source.reads and source.into else ()
        state = State(fenced, frozenset(dependent), False, source.acquire, source.exclusive and source.reads)
        return self.through(None, node.steps[node.steps.index(source) + 1 :], state)

    def onward(self, node, state):
        if self.ordered(state, ANYTHING, FREE, FREE):
            return []
        following = [(successor, state) for successor in node.successors]
        if self.goal.later_calls and (node.exits or node in self.calls_out):
            # The caller, or a callee that calls us again, keeps no register for us.
            resumed = [successor for call in self.calls_out for successor in call.successors] if node.exits else []
            forgotten = State(state.fenced, frozenset(), state.branched, state.acquired)
            following += [(start, forgotten) for start in (self.flow.entry, *resumed)]
        return following

    def may_leave(self, state):
        if self.goal.gives_result:
            return self.ordered(state, ANYTHING, dict(state.dependent).get(self.table.result, FREE), FREE)
        return not self.goal.everything_later or self.ordered(state, ANYTHING, FREE, FREE)

    def through(self, node, steps, state):
        """The state after these steps, or None if one is a destination that is not in order."""
        fenced, branched, acquired, linked = state.fenced, state.branched, state.acquired, state.linked
        dependent = dict(state.dependent)
        is_destination = node in self.goal.destinations or (node and self.goal.everything_later)
        for step in steps:
            access = step.access if isinstance(step, Private) else step
            fenced = FULL if isinstance(access, Access) and access.locked else fenced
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
                    if is_destination and not own_store and not self.ordered(now, step, address, value):
                        return None
                    dependent[step.into] = min(address, DECIDED) if step.compares else address
        kept = frozenset(pair for pair in dependent.items() if pair[1] and pair[0] is not None)
        return State(fenced, kept, branched, acquired, linked)

    def ordered(self, state, later, address, value):
        """Whether the source stays before an access whose address and stored value depend on it as given."""
        source, fenced = self.source, state.fenced
        if fenced >= FULL:
            return True
        if self.goal.kind == "p":
            return False
        # What a read saw may be this thread's own store, so a read needs "ww" as well.
        cumulative = "ww" in fenced and ("rw" in fenced or not source.reads)
        if self.goal.kind == "v" and later.writes and not (later.release or cumulative):
            return False
        if not source.reads:
            return True
        if source.writes and source.into is None and source is not ANYTHING:
            return False  # An update that discards its result is not a read to ARMv8's fences, nor an acquire.
        if state.acquired or address == COMPUTED:
            return True
        # A compare-exchange may fail, so neither its release nor its new value orders its read.
        before_read = not later.reads or "rr" in fenced
        before_write = not later.writes or "rw" in fenced or state.branched or later.release or value == COMPUTED
        # A store-conditional follows its own load-linked, which is checked in its turn.
        return before_read and (before_write or later.exclusive)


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
