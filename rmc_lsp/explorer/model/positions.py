"""Each thread as a tree of events. All that does not depend on other threads is worked out here, once.

An update is two events, a read and a write. A push edge adds one, and a step that touches nothing has none.

An event owns three neighbouring bits of a mask. The lowest says that it is *visible*, and stands for it in plain sets.
The next says that it has *executed*. The third says that its thread has *moved on* to another location since.
"""

from collections.abc import Sequence
from types import MappingProxyType
from typing import NamedTuple

from rmc_lsp.explorer.model.edges import Edges, Reach, Trace
from rmc_lsp.explorer.model.sites import Changes, Site, site_of
from rmc_lsp.explorer.program import MAIN, End, Ending, Kind, Point, Program, Rule, Step, Value
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.orders import Stated

BOTH = 0b11  # an event's bit times this: it is visible, and so has executed
EXECUTED = int("010" * 20_000, 2)
_CARRYING = (Kind.READ, Kind.JOIN, Kind.PUSH, Kind.PUSH_HERE)
_IDLE = (Kind.FENCE, Kind.PUSH, Kind.PUSH_HERE)


class Variant(NamedTuple):
    """A program's edges, and how its orders and fences differ from those written."""

    rules: Sequence[Rule]
    changes: Changes = MappingProxyType({})


class Delivery(NamedTuple):
    """What edges bring to an event. A *carrier* is one of its thread's events that may know of other threads."""

    reach: Reach
    executed: tuple[int, ...]  # the carriers in `reach.executed`, by their number
    visible: tuple[int, ...]
    fenced: tuple[int, ...]  # those with an edge to `post`, which no bare dependency can enforce


class Position:
    """A thread just before an event, or at its end."""

    __slots__ = (
        *("_after", "_carriers", "_point", "_run", "_spins", "_threads", "_trace", "bit", "delivery", "earlier"),
        *("end", "index", "is_half", "is_implied", "kind", "location", "number", "order", "passed", "repeats", "step"),
        *("thread", "value", "_awaits_step"),
    )
    step: Step
    kind: Kind | None  # never UPDATE; None at the end

    def __init__(self, threads: "Threads", thread: int, point: Point, previous: "Position | None") -> None:
        self._threads, self.thread, self._point = threads, thread, point
        self._after: dict[tuple[Value, bool], Position] = {}
        self._spins: bool | None = None
        self.end: End | None = None
        self.delivery: Delivery | None = None
        self.is_half = False  # the write of an update
        self.is_implied = False  # the push of a push edge, or a fence that is being tried
        self._awaits_step = False  # the fence ahead of the coming step has been passed
        self.location = 0
        self.order = Order.RELAXED
        self.value: Value = None
        self.passed: tuple[Step, ...] = ()  # the steps with no event since the last one
        self.repeats = False  # the event before it has the same location
        self.index: int = previous.index + 1 if previous else 0
        self.number: int = previous.number if previous else 0  # of the step
        self.bit = threads.bit(thread, self.index)
        self.earlier: int = previous.earlier | previous.bit * BOTH if previous else 0
        self._trace: Trace = previous._trace if previous else Trace(threads.origin)
        self._run: int = previous._run | previous.bit if previous else 0  # the last events, all on one location
        self._carriers: tuple[int, ...] = previous._carriers if previous else (threads.origin,)
        if previous and previous.kind in _CARRYING:
            self._carriers += (previous.bit,)

    def after(self, given: Value = None, spuriously: bool = False) -> "Position":
        try:
            return self._after[given, spuriously]
        except KeyError:
            self._after[given, spuriously] = following = self._following(given, spuriously)
            return following

    def child(self) -> "Position":
        return self._threads.start(self.other, self._point.child())

    @property
    def other(self) -> int:
        """The thread that a spawn or a join names, or a choice's number of ways."""
        assert isinstance(self.value, int)
        return self.value

    @property
    def spins(self) -> bool:
        """Whether all that is left is to find that a loop came round with nothing changed."""
        if self._spins is None:
            ends_so = self.end is not None and self.end.ending is Ending.SPINNING
            self._spins = ends_so or (self.kind in _IDLE and self.after().spins)
        return self._spins

    def _following(self, given: Value, spuriously: bool) -> "Position":
        point, is_update = self._point, self.kind is Kind.READ and self.step.kind is Kind.UPDATE
        written = point.written(given) if is_update and not spuriously else None
        if not (self.is_implied or self.is_half):
            point = point.after(given, spuriously)
        # An exchange that finds a lock taken writes what was there, so it waits as a read does.
        if written == (given,) and isinstance(point.next, End) and point.next.ending is Ending.SPINNING:
            written = None
        following = Position(self._threads, self.thread, point, self)
        if written is None:
            following.number += not self.is_implied
            if fence := not self.is_implied and self._threads.changed(self.step, "after"):
                following._imply_fence(self.step, fence.order)
            else:
                following._settle(self.location, is_fenced=self.is_implied and self._awaits_step)
        else:
            following._finish_update(self, written[0])
        return following

    def _finish_update(self, read: "Position", value: Value) -> None:
        self.kind, self.step, self.location, self.value = Kind.WRITE, read.step, read.location, value
        changed = self._threads.changed(read.step)
        self.order = Order(changed.order) if changed else read.step.on_success or read.step.order
        self.is_half = self.repeats = True
        self.delivery = read.delivery
        if self._threads.edges.exist:
            self._trace = self._threads.edges.leave(self._trace, self.step, self.bit, Reach())

    def _imply_fence(self, beside: Step, order: str) -> None:
        self.kind, self.order, self.is_implied = Kind.FENCE, Order(order), True
        self.step = Step(Kind.FENCE, beside.span, order=self.order)

    def _settle(self, last_location: int, is_fenced: bool = False) -> None:
        """Runs on to the thread's next event."""
        while isinstance(step := self._point.next, Step) and not self._stops_at(step, is_fenced):
            self._point = self._point.after()
            self.number += 1
            self.passed += (step,)
        if isinstance(step, End):
            self.kind, self.end = None, step
        self.repeats = self.location != 0 and self.location == last_location
        if not self.repeats:
            self.earlier |= self._run << 2
            self._run = 0

    def _stops_at(self, step: Step, is_fenced: bool) -> bool:
        edges = self._threads.edges
        if step.declares is not None:
            self._trace = edges.declare(self._trace, *step.declares)
            return False
        self._awaits_step = is_fenced
        if fence := not is_fenced and self._threads.changed(step, "before"):
            self._imply_fence(step, fence.order)
            self._awaits_step = True
            return True
        has_event = step.kind is not Kind.NOTHING
        if edges.exist:
            trace, demands = edges.arrive(self._trace, step)
            if (unpushed := trace.unpushed(demands)) is not None:
                self.kind, self.step, self.is_implied = Kind.PUSH, Step(Kind.PUSH, step.span), True
                self._trace, self.delivery = trace.pushed(unpushed, self.bit), self._deliver(unpushed, Reach())
                return True
            reach = trace.meet(demands)
            self._trace = edges.leave(trace, step, self.bit if has_event else 0, reach)
            if has_event and reach.executed:
                self.delivery = self._deliver(reach, trace.meet(trace.lasting))
        if has_event:
            self.kind = Kind.READ if step.kind is Kind.UPDATE else step.kind
            self.step, self.value, self.order = step, step.value, step.order
            if changed := self._threads.changed(step):
                self.order = Order(changed.on_failure if step.on_success else changed.order)
            if self.kind in (Kind.READ, Kind.WRITE):
                self.location = step.location
                self._threads.blocks[step.location] = step.block
        return has_event

    def _deliver(self, reach: Reach, lasting: Reach) -> Delivery:
        def carriers(events: int) -> tuple[int, ...]:
            return tuple(number for number, bit in enumerate(self._carriers) if bit & events)

        own = Reach(reach.executed & ~self._threads.origin, reach.visible & ~self._threads.origin)
        return Delivery(own, carriers(reach.executed), carriers(reach.visible), carriers(lasting.executed))


class Threads:
    """A program's threads in one variant."""

    origin = 1  # stands for the start of any thread, which knows what its parent did

    def __init__(self, program: Program, variant: Variant) -> None:
        self.program = program
        self.edges = Edges(variant.rules)
        self.sites: set[Site] = set()  # those met so far
        self._changes = variant.changes
        self.blocks: dict[int, int] = {}  # by location
        self._bits: dict[tuple[int, int], int] = {}
        self._starts: dict[tuple[int, Point], Position] = {}

    def changed(self, step: Step, side: str = "") -> Stated | None:
        if not step.calls or (side and not self._changes) or (site := site_of(step)) is None:
            return None
        self.sites.add(site)
        return self._changes.get((site, side))

    def bit(self, thread: int, index: int) -> int:
        return self._bits.setdefault((thread, index), 8 << 3 * len(self._bits))

    def main(self) -> Position:
        return self.start(MAIN, self.program.start())

    def start(self, thread: int, point: Point) -> Position:
        if (thread, point) not in self._starts:
            position = Position(self, thread, point, None)
            position._settle(0)
            self._starts[thread, point] = position
        return self._starts[thread, point]
