"""Notices when a thread spins, and bounds the loops and recursions that might never end."""

from collections.abc import Callable

from rmc_lsp.explorer.machine.blocks import (
    OFFSET_BITS,
    PAGE_BITS,
    PAGE_SHIFT,
    PAGE_SIZE,
    REUSED,
    AddressSpace,
    Block,
    Storage,
)
from rmc_lsp.explorer.machine.scratch import Spot
from rmc_lsp.explorer.machine.sharing import Masks, add
from rmc_lsp.explorer.machine.state import Arrival, Frame, Read, Round, Thread
from rmc_lsp.explorer.machine.values import Halt
from rmc_lsp.explorer.program import Ending

MAX_BUSY_PASSES = 1_000  # of one loop, that take steps
MAX_WATCHING_PASSES = 20_000  # of one loop, that wait for what no thread has been seen to write
MAX_IDLE_PASSES = 1_000_000  # of all loops and calls, between two accesses
MAX_PREFIX_PASSES = 20_000_000
MAX_DEPTH = 5_000
_CHECKPOINT_PASSES = 4_096
_PATIENCE = 64  # passes before a loop that does nothing visible is suspected of spinning
_LONGEST_PERIOD = 4


class Repetition:
    def __init__(self, space: AddressSpace, unroll: int, checkpoint: Callable[[], None]) -> None:
        self._space, self._unroll, self._checkpoint = space, unroll, checkpoint
        self._passes = 0

    def tick(self, thread: Thread) -> None:
        self._passes += 1
        if not self._passes % _CHECKPOINT_PASSES:
            self._checkpoint()
        thread.idle_passes += 1
        if thread.idle_passes > (MAX_PREFIX_PASSES if thread.is_prefix else MAX_IDLE_PASSES):
            raise Halt(Ending.BOUND)

    def arrive(self, thread: Thread, location: int) -> None:
        """The thread stands before a read, and will never run on except as a copy."""
        scratch = thread.footprint.scratch
        ignored = scratch.at(_place(thread)) if scratch.guessed else {}
        if ignored:
            thread.watches = thread.watches | ignored
        arrival, obstacles = thread.arrival, None
        while arrival:
            changes = self._changes(arrival.state, thread) if arrival.location == location else None
            if changes is not None:
                for spot, mask in ignored.items():
                    changes[spot.page] = changes.get(spot.page, 0) & ~mask
                if _only_paces(arrival.state, thread, changes):
                    raise Halt(Ending.SPINNING, cycle=thread.steps - arrival.state.steps)
                obstacles = obstacles or changes
            arrival = arrival.earlier
        if obstacles:
            self._guess_scratch(thread, obstacles)

    def _guess_scratch(self, thread: Thread, changes: Masks) -> None:
        heeded = {page: left for page, mask in changes.items() if (left := mask & ~_pacing(thread, page))}
        if heeded and all(self._block_of(page).key.storage is Storage.STACK for page in heeded):
            thread.footprint.scratch.guess({Spot(_place(thread), page): mask for page, mask in heeded.items()})

    @staticmethod
    def depart(thread: Thread, state: Thread, location: int) -> None:
        """The thread, a copy of that state, takes the read."""
        if not state.answers:
            thread.arrival = Arrival(state, location, state.arrival)
        thread.read = Read(location, thread.read)

    @staticmethod
    def enter(thread: Thread, head: str) -> None:
        frame = thread.frame
        frame.rounds = frame.rounds | {head: Round(thread.read, thread.read, thread.steps, thread.accesses)}

    def come_round(self, thread: Thread, head: str) -> None:
        self.tick(thread)
        frame = thread.frame
        last = frame.rounds.get(head)
        if last is None:  # a `goto` led into it
            self.enter(thread, head)
            return
        this = _following(last, thread)
        frame.rounds = frame.rounds | {head: this}
        if thread.accesses != last.accesses:
            waits = frame.code.influence.waits(head)
            is_unchanged = not waits and last.state is not None and self._is_same(last.state, thread)
            self._charge(thread, last, this, may_go_on=waits or is_unchanged)
            this.state = None if waits else _snapshot(thread)
        elif this.passes >= _PATIENCE or thread.steps != last.steps:
            self._watch(thread, head, last, this)

    def _watch(self, thread: Thread, head: str, last: Round, this: Round) -> None:
        """Looks for a spin in a loop that reads nothing shared."""
        state, since = last.state, this.passes - (1 << this.passes.bit_length() - 1)
        waits = thread.read is not last.read and thread.frame.code.influence.waits(head)
        # A loop that only pauses and counts would look the same each time, were its counter ignored.
        is_comparable = state is not None and state.accesses == thread.accesses and since <= _LONGEST_PERIOD
        if state and is_comparable and self._is_same(state, thread, exactly=not waits):
            raise Halt(Ending.SPINNING, cycle=thread.steps - state.steps)
        if this.passes > MAX_WATCHING_PASSES and (waits or thread.steps != last.steps):
            raise Halt(Ending.BOUND)
        if since == 0:
            this.state = _snapshot(thread)

    def call(self, thread: Thread, earlier: Frame | None) -> None:
        """The thread has just entered a function, which recurses if an earlier frame runs it too."""
        self.tick(thread)
        frame = thread.frame
        if earlier is None or earlier.recursion is None:
            frame.recursion = Round(thread.read, thread.read, thread.steps, thread.accesses)
            return
        frame.depth = earlier.depth + 1
        if frame.depth > MAX_DEPTH:
            raise Halt(Ending.BOUND)
        last = earlier.recursion
        this = frame.recursion = _following(last, thread)
        if thread.accesses != last.accesses:
            self._charge(thread, last, this, may_go_on=frame.code.influence.waits(None))

    def _charge(self, thread: Thread, last: Round, this: Round, *, may_go_on: bool) -> None:
        this.busy_passes += 1
        if may_go_on and (not last.passes or not _reads_anew(thread, last)):
            this.charged += 1
        if this.charged > self._unroll or this.busy_passes > max(MAX_BUSY_PASSES, self._unroll):
            raise Halt(Ending.BOUND)

    def _is_same(self, before: Thread, now: Thread, *, exactly: bool = False) -> bool:
        """Whether the thread would go on in the same way from both."""
        changes = self._changes(before, now, exactly=exactly)
        return changes is not None and not (exactly and any(changes.values())) and _only_paces(before, now, changes)

    def _changes(self, before: Thread, now: Thread, *, exactly: bool = False) -> Masks | None:
        """The private bytes that differ. None if more than those does."""
        if not _are_frames_same(before.frame, now.frame, exactly=exactly) or before.agenda != now.agenda:
            return None
        if not now.forgotten <= before.forgotten:  # this turn has weakened a scoped edge
            return None
        for index in now.ended.differences(before.ended):
            key = self._space.blocks[index].key
            is_reused = key.serial <= REUSED
            if not is_reused and (key.thread != now.key or key.serial <= (before.allocations.get(key.site) or 0)):
                return None
        return {page: self._changed_bytes(before, now, page) for page in now.pages.differences(before.pages)}

    def _block_of(self, page: int) -> Block:
        return self._space.blocks[page >> OFFSET_BITS - PAGE_SHIFT]

    def _changed_bytes(self, before: Thread, now: Thread, page: int) -> int:
        blank = self._space.initial.get(page, self._block_of(page).blank)
        old, new = before.pages.get(page), now.pages.get(page)
        changed = (blank if old is None else old) ^ (blank if new is None else new)
        changed |= changed >> PAGE_BITS
        return sum(1 << byte for byte in range(PAGE_SIZE) if changed >> byte * 8 & 0xFF)


def _place(thread: Thread) -> int:
    return hash(tuple((frame.code.key, frame.index) for frame in thread.frames()))


def _pacing(thread: Thread, page: int) -> int:
    return thread.footprint.read.get(page, 0) & ~thread.footprint.heeded.get(page, 0)


def _only_paces(before: Thread, now: Thread, changes: Masks) -> bool:
    """If so, a later load of those bytes for any other end will void the search."""
    if any(changed & ~_pacing(now, page) for page, changed in changes.items()):
        return False
    if any(mask & ~before.watches.get(spot, 0) for spot, mask in now.watches.items()):
        return False  # what follows the earlier state would not put these guesses to the test
    for page, changed in changes.items():
        add(now.footprint.ignored, page, changed)
    return True


def _following(last: Round, thread: Thread) -> Round:
    counts = last.passes + 1, last.busy_passes, last.charged
    return Round(last.first_read, thread.read, thread.steps, thread.accesses, *counts, last.state)


def _snapshot(thread: Thread) -> Thread:
    """Gives the thread a new frame, so whoever runs it must look again."""
    state = thread.copy()
    thread.disown()
    return state


def _reads_anew(thread: Thread, last: Round) -> bool:
    """Whether this pass read a location that the earlier ones had not."""
    fresh, read = set(), thread.read
    while read and read is not last.read:
        fresh.add(read.location)
        read = read.earlier
    while fresh and read and read is not last.first_read:
        fresh.discard(read.location)
        read = read.earlier
    return bool(fresh)


def _are_frames_same(before: Frame | None, now: Frame | None, *, exactly: bool) -> bool:
    pairs = []
    while before is not now:
        if not before or not now or (before.code, before.index) != (now.code, now.index):
            return False
        pairs.append((before, now))
        before, now = before.caller, now.caller
    for depth, (old, new) in enumerate(pairs):
        if old.blocks != new.blocks or old.surplus != new.surplus:
            return False
        if old.registers != new.registers:
            if exactly:
                return False
            live = new.code.live(new.index, is_under_way=depth > 0)
            if any(old.registers[number] != new.registers[number] for number in live):
                return False
    return True
