"""The control-flow graph of a function, with its callees, tail calls and the runtime's atomics expanded in place."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count, takewhile

from tests.assembly.checker.effects import Access, Fence, Guard, Jump, NotUnderstoodError, Return, Set, Trap
from tests.assembly.checker.values import Entries, Indexed, Stack, evaluate, join

LONGEST_TABLE = 64
DEEPEST_CALL = 12


@dataclass(frozen=True)
class Private:
    """An access that no other thread sees: of the stack, at `offset` if that is known, or of a constant."""

    access: Access
    offset: int | None = None


@dataclass(frozen=True)
class Branch:
    value: object


@dataclass(frozen=True)
class Outside:
    """A call that is not followed."""


@dataclass(eq=False)
class Node:
    """An instruction in one chain of calls. `outcome` is a test that earlier conditional instructions have settled."""

    line: object
    calls: tuple
    outcome: tuple | None
    steps: tuple = ()
    successors: list = field(default_factory=list)
    exits: bool = False

    @property
    def frames(self):
        return tuple(frame for line in (self.line, *reversed(self.calls)) for frame in line.frames)

    @property
    def shared(self):
        return [step for step in self.steps if isinstance(step, Access)]

    @property
    def barriers(self):
        """The fences, acquires, releases and locked accesses in this instruction."""
        accesses = [step.access if isinstance(step, Private) else step for step in self.steps]
        return [
            step
            for step in accesses
            if isinstance(step, Fence) or (isinstance(step, Access) and (step.acquire or step.release or step.locked))
        ]


class Flow:
    """`nodes` is every instruction that can run, from `entry`. A store-conditional is taken to need no retry."""

    def __init__(self, image, function, outside=()):
        self.image, self.function, self._outside = image, function, outside
        self._nodes = {}
        self.entry = self._node(image.functions[function], ())
        self._propagate()
        self.nodes = list(reachable([self.entry]))
        for node in self.nodes:
            if any(access.exclusive and access.writes for access in node.shared):
                _drop_retry(node)

    def _node(self, address, calls, outcome=None):
        key = (address, tuple(line.address for line in calls), outcome)
        if key not in self._nodes:
            self.image.effects(address)
            self._nodes[key] = Node(self.image.lines[address], calls, outcome)
        return self._nodes[key]

    def _propagate(self):
        """Finds the graph and the known values together, since a jump's targets depend on values."""
        before = {self.entry: {self.image.table.stack: Stack(0)}}
        ticket = count()
        queue, waiting = [((), 0, self.entry)], {self.entry}
        while queue:
            node = heapq.heappop(queue)[2]
            waiting.remove(node)
            known = dict(before[node])
            self._run(node, known)
            for successor in node.successors:
                old = before.get(successor)
                new = known if old is None else join(old, known)
                if new != old:
                    before[successor] = new
                    if successor not in waiting:
                        waiting.add(successor)
                        place = tuple(line.address for line in (*successor.calls, successor.line))
                        heapq.heappush(queue, (place, next(ticket), successor))

    def _run(self, node, known):
        effects = self.image.effects(node.line.address)
        outcome, afterwards = None, []
        if effects and isinstance(guard := effects[0], Guard):
            effects, outcome = effects[1:], node.outcome
            if not outcome or outcome[0] != guard.name or outcome[1] != guard.sense:
                self._decide(node, guard, effects)
                return
            written = [effect.register for effect in effects if isinstance(effect, Set) and effect.register != "flags"]
            afterwards = [Set(register, ("mix", register, ("test", guard.value))) for register in written]
        steps, successors = [], None
        for effect in effects:
            match effect:
                case Set(register, value):
                    _assign(known, register, evaluate(value, known, self.image.table.bits))
                    steps.append(effect)
                    outcome = None if register == "flags" else outcome
                case Access():
                    steps.append(self._access(effect, known))
                case Fence():
                    steps.append(effect)
                case Jump():
                    successors = self._jump(node, effect, known, steps)
                case Return():
                    successors = self._return(node)
                case Trap():
                    successors = []
        node.steps = (*steps, *afterwards)
        node.successors = self._next(node, outcome) if successors is None else successors

    def _next(self, node, outcome=None):
        """Compiled code runs off its function's end only where it is unreachable. The runtime's assembly may go on."""
        following = self.image.lines.get(node.line.following)
        is_compiled = node.line.frames or node.line.text == "nop"  # or it is the padding after that
        if following is None or (following.function != node.line.function and is_compiled):
            return []
        return [self._node(following.address, node.calls, outcome)]

    def _decide(self, node, guard, effects):
        """A conditional instruction that is yet to be decided, or that is skipped."""
        if node.outcome and node.outcome[0] == guard.name:
            node.successors = self._next(node, node.outcome if guard.name else None)
        else:
            node.successors = [self._node(node.line.address, node.calls, (guard.name, way)) for way in (True, False)]
        if any(isinstance(effect, Jump | Return) for effect in effects):
            node.steps = (Branch(guard.value),)
        else:
            written = [effect.register for effect in effects if isinstance(effect, Set)]
            node.steps = tuple(Set(register, ("pick", guard.value, register)) for register in written)

    def _access(self, access, known):
        bits = self.image.table.bits
        address = evaluate(access.address, known, bits)
        step, value = access, None
        if isinstance(address, Stack):
            step = Private(access, address.offset)
            value = known.get((address.offset, access.size))
            if access.writes and address.offset is not None:
                start, end = address.offset, address.offset + access.size
                for slot in [key for key in known if isinstance(key, tuple) and start - key[1] < key[0] < end]:
                    del known[slot]
                _assign(known, (start, access.size), evaluate(access.value, known, bits))
        elif isinstance(address, int) and not access.writes:
            value = self.image.constant(address, access.size, access.signed or access.size * 8 == bits)
            if value is not None or self.image.variable_at(address) == "__aarch64_have_lse_atomics":
                step = Private(access)
        elif isinstance(address, Indexed) and not access.writes and self.image.constant(address.base, 1) is not None:
            places = range(address.base, address.base + LONGEST_TABLE * access.size, access.size)
            entries = (self.image.constant(place, access.size, access.signed) for place in places)
            step, value = Private(access), Entries(tuple(takewhile(lambda entry: entry is not None, entries)))
        if step is access and isinstance(address, int | Indexed):
            step = replace(access, variable=self.image.variable_at(getattr(address, "base", address)))
        if access.into:
            _assign(known, access.into, value)
        return step

    def _jump(self, node, jump, known, steps):
        lines = self.image.lines
        target = evaluate(jump.target, known, self.image.table.bits)
        if isinstance(target, Entries):
            steps.append(Branch(jump.target))
            addresses = (address & ~1 if node.line.thumb else address for address in target.values)
            home = node.line.function.partition(".")[0]
            cases = set(takewhile(lambda at: at in lines and lines[at].function.partition(".")[0] == home, addresses))
            if len(cases) < 2:
                raise NotUnderstoodError(f"unreadable jump table: {node.line}")
            return [self._node(address, node.calls) for address in sorted(cases)]
        if isinstance(target, int) and self.image.table.bits == 32:
            target &= ~1  # the low bit selects Thumb
        if not isinstance(target, int) or target not in lines:
            raise NotUnderstoodError(f"unknown destination: {node.line}")
        if lines[target].function in self._outside:
            steps.append(Outside())
            for register in self.image.table.clobbered:
                known.pop(register, None)
            return self._next(node) if jump.call else self._return(node)
        if len(node.calls) > DEEPEST_CALL:
            raise NotUnderstoodError(f"recursion: {node.line}")
        return [self._node(target, (*node.calls, node.line) if jump.call else node.calls)]

    def _return(self, node):
        node.exits = not node.calls
        return [self._node(node.calls[-1].following, node.calls[:-1])] if node.calls else []


def reachable(starts):
    """The nodes that one call can reach from these, themselves included."""
    seen, pending = dict.fromkeys(starts), list(starts)
    while pending:
        for successor in pending.pop().successors:
            if successor not in seen:
                seen[successor] = None
                pending.append(successor)
    return seen.keys()


def _assign(known, key, value):
    if value is None:
        known.pop(key, None)
    else:
        known[key] = value


def _straight_on(node):
    """Follows code as far as the next choice, shared access or exit."""
    for _ in range(32):
        if len(node.successors) != 1 or node.shared:
            break
        node = node.successors[0]
    return node


def _drop_retry(conditional_store):
    """A failed attempt has no effect, so the arc that only starts it again is not a walk."""
    choice = _straight_on(conditional_store.successors[0])
    for arm in choice.successors if len(choice.successors) == 2 else ():
        again = _straight_on(arm)
        is_same_update = again.frames == conditional_store.frames  # perhaps a copy, in an unrolled loop
        if is_same_update and any(access.exclusive and access.reads for access in again.shared):
            choice.successors.remove(arm)
            return
