"""Whether the model allows a set of events with a choice of which read saw which write.

It does if some total order of the pushes leaves execution without a cycle, and each location with a coherence order.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, combinations, pairwise

from rmc_lsp.model.orders import Trace, members
from rmc_lsp.model.program import Location

Id = tuple[int, int]  # a thread, and a position in it
Sources = Mapping[Id, Id | None]  # None is the initial value; a read that is absent has not been matched yet
_INITIAL = -1


class Relations:
    """Events are numbered across all threads, and a set of them is a bit mask."""

    def __init__(self, traces: Sequence[Trace], sources: Sources, check: int | None) -> None:
        """Every event of the other threads is visible to those of the thread `check`."""
        self.offsets = offsets = [0, *accumulate(len(trace.events) for trace in traces)]
        self.events = [event for trace in traces for event in trace.events]
        self.threads = [number for number, trace in enumerate(traces) for _ in trace.events]
        self._declared = [
            event.executes_after << offsets[at] for event, at in zip(self.events, self.threads, strict=True)
        ]
        self._visible = [
            event.visible_after << offsets[at] for event, at in zip(self.events, self.threads, strict=True)
        ]
        self._checked_from = len(self.events) if check is None else offsets[check]
        self.sources = {
            offsets[thread] + at: _INITIAL if source is None else offsets[source[0]] + source[1]
            for (thread, at), source in sources.items()
        }
        self._pushes = [number for number, event in enumerate(self.events) if event.is_push]
        self._accesses: dict[Location, list[int]] = defaultdict(list)
        for number, event in enumerate(self.events):
            if event.read is not None or event.written is not None:
                self._accesses[event.step.location].append(number)
        self._add_reads_from()
        self._add_release_sequences()

    def _add_reads_from(self) -> None:
        forwarded = {}
        for read, write in self.sources.items():
            if write != _INITIAL and self.threads[write] == self.threads[read]:
                forwarded[read] = 1 << write
        # A thread's own write reaches its read early, so only a visibility edge out of that read carries it further.
        carrying = sum(1 << read for read in forwarded)
        for number, visible in enumerate(self._visible):
            for read in members(visible & carrying):
                self._visible[number] |= forwarded[read]
        for read, write in self.sources.items():
            if write != _INITIAL and read not in forwarded:
                self._visible[read] |= 1 << write

    def _add_release_sequences(self) -> None:
        """A read of an update also sees what the update saw. If the update is its own thread's, it must acquire."""
        for read, write in self.sources.items():
            thread = self.threads[read]
            if behind := self._behind(write, reader=thread):
                if self.threads[write] != thread:
                    self._visible[read] |= behind
                    continue
                for later in range(read + 1, self.offsets[thread + 1]):
                    if self.events[later].acquired >> (read - self.offsets[thread]) & 1:
                        self._visible[later] |= behind

    def _behind(self, update: int, reader: int) -> int:
        """Other threads' writes in the chain of updates that ends with this one."""
        chain = 0
        while (update := self.sources.get(update, _INITIAL)) != _INITIAL and not chain >> update & 1:
            chain |= 1 << update
        return chain & ~((1 << self.offsets[reader + 1]) - (1 << self.offsets[reader]))

    def push_order(self, on_retry: Callable[[], None] = lambda: None) -> list[int] | None:
        """The pushes in an order that makes this an execution, or None if there is none. It may try very many."""
        return self._complete(list(self._visible), on_retry)

    def _complete(self, visible: list[int], on_retry: Callable[[], None]) -> list[int] | None:
        while (found := self._allowed(visible)) is not None:
            order, closure = found
            pushes = [number for number in order if number in self._pushes]
            open_pairs = [(one, other) for one, other in combinations(pushes, 2) if not closure[other] >> one & 1]
            if not open_pairs or self._allowed(_with(visible, *pairwise(pushes))):
                return pushes
            on_retry()
            clash = self._clash(visible, pushes)
            if self._allowed(_with(visible, (clash[0], clash[-1]))):
                pairs = [(clash[0], clash[-1]), *pairwise(clash)]
                pair = next((one, other) for one, other in pairs if not closure[other] >> one & 1)
                either_way = (self._complete(_with(visible, each), on_retry) for each in (pair[::-1], pair))
                return next(filter(None, either_way), None)
            visible = _with(visible, (clash[-1], clash[0]))
        return None

    def _clash(self, visible: list[int], pushes: list[int]) -> list[int]:
        """A minimal run of an order of pushes that is not allowed."""

        def allows(run: list[int]) -> bool:
            return self._allowed(_with(visible, *pairwise(run))) is not None

        end = bisect_left(range(len(pushes)), True, key=lambda count: not allows(pushes[:count]))
        return pushes[bisect_left(range(end), True, key=lambda start: allows(pushes[start:end])) - 1 : end]

    def _allowed(self, visible: list[int]) -> tuple[list[int], list[int]] | None:
        """An order of execution and the closure of visibility, if nothing is wrong so far."""
        if (order := sorted_after([one | other for one, other in zip(self._declared, visible, strict=True)])) is None:
            return None
        closure, seen = [0] * len(order), [0] * len(order)
        for number in order:
            closure[number] = _spread(visible[number], closure) | visible[number]
            seen[number] = closure[number] | _spread(self._declared[number], seen)
        for number in range(self._checked_from, len(order)):
            seen[number] |= (1 << self._checked_from) - 1
        return (order, closure) if all(self._is_coherent(each, seen) for each in self._accesses.values()) else None

    def _is_coherent(self, accesses: list[int], seen: list[int]) -> bool:
        """For one location. `seen` has what is visible to each event."""
        here = sum(1 << number for number in accesses)
        writes = sum(1 << number for number in accesses if self.events[number].written is not None)
        if not writes:
            return True
        prior = {}
        for number in accesses:
            earlier = (1 << number) - (1 << self.offsets[self.threads[number]])
            prior[number] = (seen[number] | earlier) & here
        for middle in accesses:
            through = prior[middle]
            for number in accesses:
                if prior[number] >> middle & 1:
                    prior[number] |= through
        before = {number: prior[number] & writes for number in members(writes)}
        for number in accesses:
            source = self.sources.get(number)
            if prior[number] >> number & 1 or (source == _INITIAL and prior[number] & writes):
                return False
            if source is not None and source != _INITIAL:
                before[source] |= prior[number] & writes & ~(1 << source)
        return self._can_be_total(before)

    def _can_be_total(self, before: dict[int, int]) -> bool:
        """An update directly follows the write that it read, so each chain of them is placed as one block."""
        follower: dict[int, int] = {}
        for write in before:
            if (source := self.sources.get(write)) is not None and follower.setdefault(source, write) != write:
                return False
        placed = 0
        heads = [_INITIAL, *(write for write in before if write not in self.sources)]
        while heads:
            for head in heads[:1] if heads[0] == _INITIAL else heads:
                block, member = placed, follower.get(head) if head == _INITIAL else head
                while member is not None and not before[member] & ~block:
                    block, member = block | 1 << member, follower.get(member)
                if member is None:
                    placed = block
                    heads.remove(head)
                    break
            else:
                return False
        return placed.bit_count() == len(before)


def sorted_after(predecessors: Sequence[int]) -> list[int] | None:
    """Each number after its predecessors, or None if they form a cycle."""
    order: list[int] = []
    left, done = list(range(len(predecessors))), 0
    while left:
        blocked = []
        for number in left:
            if predecessors[number] & ~done:
                blocked.append(number)
            else:
                order.append(number)
                done |= 1 << number
        if len(blocked) == len(left):
            return None
        left = blocked
    return order


def _spread(mask: int, table: Sequence[int]) -> int:
    union = 0
    while mask:
        highest = mask.bit_length() - 1
        union |= table[highest]
        mask ^= 1 << highest
    return union


def _with(visible: list[int], *pairs: tuple[int, int]) -> list[int]:
    visible = list(visible)
    for first, second in pairs:
        visible[second] |= 1 << first
    return visible
