"""An event, with all that it knows of other events. This is where orders and edges get their meaning.

Knowledge is a bit mask; `positions` says what the bits are. It comes only from an event's past, so it is worked out
once, when the event is made.
"""

from rmc_lsp.explorer.model.positions import BOTH, EXECUTED, Position
from rmc_lsp.explorer.program import Kind, Value
from rmc_lsp.ir.instructions import Order

_ACQUIRING = frozenset(order for order in Order if order.acquires)
_RELEASING = frozenset(order for order in Order if order.releases)
_NOBODY = -1


class Event:
    __slots__ = (
        *("acquired", "apart", "bit", "carriers", "child", "fenced", "got", "heard", "is_sequential", "is_spurious"),
        *("known", "message", "next", "past", "pool", "position", "previous", "released", "seen", "source"),
        *("thread", "told", "value"),
    )
    position: Position
    next: Position
    previous: "Event"
    source: "Event"  # the write that a read saw, or the last event of a joined thread
    child: "Event"  # the start of a spawned thread
    value: Value  # read, written or chosen
    past: int  # itself, and all that leads to it by program order and reads-from
    seen: int  # what is visible to it, or has executed before it
    is_sequential: bool  # it takes part in the one order of pushes and `seq_cst` events
    is_spurious: bool

    # What its thread has gathered, for later events:
    acquired: int  # all of them see this
    pool: int  # an acquire fence would add this
    heard: int  # `rmc_push_here()` would add this
    known: int  # a release would send this: all that any event so far has seen
    released: int  # every write sends this, because of a release fence
    apart: int  # `acquired`, before the thread came to this location
    carriers: tuple["Event", ...]

    # What it passes on:
    message: int  # from a write to an acquire that reads it; for a fence or a push, all that it pushes
    told: int  # from a write to a read of it, and from there along a visibility edge
    got: int  # from a carrier along any edge
    fenced: int  # from a carrier along an edge to `post`

    def __init__(self, bit: int = 0, thread: int = _NOBODY) -> None:
        self.bit, self.thread = bit, thread
        self.is_sequential = self.is_spurious = False

    @property
    def everything(self) -> int:
        """What a thread that waits for this one gets."""
        return self.known | self.next.earlier


def bare_write(value: Value, bit: int = 0) -> Event:
    """One that sends nothing: an initial value, or a stand-in for a write that has not been made yet."""
    event = Event(bit)
    event.value, event.past = value, bit
    event.seen = event.message = event.told = 0
    return event


def beginning(first: Position, known: int = 0, past: int = 0) -> Event:
    """Stands before a thread's first event."""
    event = Event(0, first.thread)
    event.next, event.past, event.carriers = first, past, (event,)
    event.acquired = event.known = event.apart = event.got = event.told = event.fenced = known
    event.pool = event.heard = event.released = 0
    return event


def delivered(tip: Event) -> int:
    """What edges let the event after `tip` see."""
    if (delivery := tip.next.delivery) is None:
        return 0
    seen, carriers = 0, tip.carriers
    for number in delivery.executed:
        seen |= carriers[number].got
    for number in delivery.fenced:
        seen |= carriers[number].fenced
    return seen


def _shown(tip: Event) -> int:
    """What edges make visible to whoever sees the event after `tip`."""
    if (delivery := tip.next.delivery) is None:
        return 0
    shown, carriers = delivery.reach.visible * BOTH, tip.carriers
    for number in delivery.visible:
        shown |= carriers[number].told
    return shown


def _after(tip: Event, by_edges: int) -> Event:
    position = tip.next
    event = Event(position.bit, position.thread)
    event.position, event.previous, event.past = position, tip, tip.past | position.bit
    event.acquired, event.seen, event.known = tip.acquired, tip.acquired | by_edges, tip.known | by_edges
    event.pool, event.heard, event.released, event.carriers = tip.pool, tip.heard, tip.released, tip.carriers
    event.apart = tip.apart if position.repeats else tip.acquired
    return event


def read(tip: Event, source: Event, spuriously: bool = False) -> Event:
    event = _after(tip, delivered(tip))
    event.source, event.value, event.is_spurious = source, source.value, spuriously
    event.next = following = tip.next.after(source.value, spuriously)
    event.past |= source.past
    event.carriers += (event,)
    event.got = event.told = event.fenced = source.told
    if source.thread == event.thread:
        # A CPU forwards a thread's own write, so reading that waits for nothing.
        event.got = 0
        while source.thread == event.thread and source.position.is_half:
            source = source.previous.source
        if source.thread == event.thread:
            source = bare_write(None)
        event.fenced = source.told
    event.pool |= source.message
    event.heard |= source.told
    order = (following if following.is_half else event.position).order
    event.is_sequential = order is Order.SEQ_CST
    if order in _ACQUIRING:
        _acquire(event, source.message)
    return event


def write(tip: Event) -> Event:
    position, by_edges = tip.next, delivered(tip)
    event = _after(tip, by_edges)
    event.value, event.next = position.value, position.after()
    event.is_sequential = position.order is Order.SEQ_CST
    itself, shown = event.bit * BOTH, _shown(tip)
    message = tip.released | (shown and shown | itself)
    if position.order in _RELEASING:
        message |= event.known | position.earlier | itself
    event.seen |= message
    event.known |= shown
    if position.delivery is not None:
        message |= by_edges & EXECUTED | position.delivery.reach.executed << 1
    event.message, event.told = message, message | itself
    if position.is_half:  # a chain of updates passes on what its first write sent
        event.message |= tip.source.message
        event.told |= tip.source.told
    return event


def join(tip: Event, last: Event) -> Event:
    assert last.next.end is not None
    event = _after(tip, delivered(tip))
    event.source, event.next = last, tip.next.after(last.next.end.result)
    event.past |= last.past
    event.carriers += (event,)
    event.got = event.told = event.fenced = last.everything
    _acquire(event, event.got)
    return event


def choice(tip: Event, way: int) -> Event:
    event = _after(tip, delivered(tip))
    event.value, event.next = way, tip.next.after(way)
    event.is_spurious = way > 0 and tip.next.step.is_weak
    return event


def unchosen(tip: Event) -> Event:
    """A fence, a push, a spawn or a free."""
    position = tip.next
    event = _after(tip, delivered(tip))
    event.next = position.after()
    if position.kind is Kind.SPAWN:
        event.child = beginning(position.child(), event.everything, event.past)
    elif position.kind is Kind.FENCE:
        _fence(event, position.order)
    elif position.kind is Kind.PUSH_HERE:
        _acquire(event, event.heard)
        _fence(event, Order.SEQ_CST)
    elif position.kind is Kind.PUSH:
        event.is_sequential = True
        event.message = _shown(tip) | event.bit * BOTH
        event.seen |= position.delivery.reach.executed << 1 if position.delivery else 0
    if position.kind in (Kind.PUSH, Kind.PUSH_HERE):
        event.got = event.told = event.fenced = event.message
        event.carriers += (event,)
    return event


def _fence(event: Event, order: Order) -> None:
    if order in _ACQUIRING:
        _acquire(event, event.pool)
    if order is Order.SEQ_CST:
        event.is_sequential = True
        _acquire(event, event.bit * BOTH)
    if order in _RELEASING:
        event.released = event.message = event.known | event.position.earlier | event.bit * BOTH


def _acquire(event: Event, message: int) -> None:
    event.acquired |= message
    event.seen |= message
    event.known |= message
