"""Load buffering: executions with a cycle through program order and reads-from.

A graph that grows event by event has no such cycle. So when a write follows from a read of its own location, that read
is given the write's value, and its thread is run again. If the thread still makes every write that the others had read,
those did not depend on the old value. The cycle is then closed, and no value has come from thin air.

A cycle with its past is a *seed*. An execution holds exactly one whole seed, and the search grows each as usual.
"""

from collections.abc import Callable, Iterator, Sequence
from hashlib import blake2b
from itertools import product
from typing import NamedTuple

from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.model.positions import Position
from rmc_lsp.explorer.model.sketch import Stroke, assemble, realise, stroke_of
from rmc_lsp.explorer.program import Kind, Value

_ORDERED_ANYWAY = (Kind.SPAWN, Kind.JOIN)  # no write moves ahead of a read across these


class _Rerun(NamedTuple):
    """A thread's new events from the read on."""

    position: Position
    strokes: tuple[Stroke, ...]
    promised: tuple[Event, ...]  # the writes that it has yet to make again
    floors: dict[int, int]  # by location, the oldest of the kept writes that it may still read
    own: dict[int, tuple[int, Value]]  # by location, its last new write
    kept: tuple[tuple[int, int], ...] = ()  # the old and the new bit of each promised write


def unordered_reads(graph: Graph, write: Event) -> int:
    """Reads that might see this write although no revisit can give it to them."""
    cell = graph.cell(write.position.location)
    reads = cell.touched & ~cell.written & (write.past | graph.cyclic)
    return reads and reads & ~write.position.earlier & ~((write.seen | write.message) >> 1)


def identity(seed: Graph) -> str:
    """The same in every process."""
    key = seed.threads.program.thread_key
    names = {0: ((), 0)} | {event.bit: (key(event.thread), event.position.index) for event in seed.events}
    strokes = [(names[each.position.bit], each) for each in map(stroke_of, seed.events)]
    chosen = [
        (name, names[each.source], each.is_spurious, each.position.kind is Kind.CHOICE and each.value)
        for name, each in strokes
    ]
    orders = [[names[write.bit] for write in cell.writes[1:]] for cell in seed.cells.values()]
    return repr((sorted(chosen), sorted(filter(None, orders))))


class Closer:
    def __init__(self, spurious: int, checkpoint: Callable[[], None]) -> None:
        self._spurious = spurious
        self._checkpoint = checkpoint
        self._tried: set[bytes] = set()

    def within_seed(self, seed: Graph) -> Iterator[Graph]:
        for write in seed.events:
            if write.position.kind is Kind.WRITE and (reads := unordered_reads(seed, write)):
                cell = seed.cells[write.position.location]
                yield from self.seeds(seed, write, reads & ~cell.marks[cell.rank(write)])

    def seeds(self, graph: Graph, write: Event, reads: int) -> Iterator[Graph]:
        """Those in which one of the reads sees the write, which need not be in the graph yet."""
        needed = write.past | graph.frozen
        past = [event for event in graph.events if event.bit & needed]
        past += [] if write.bit & graph.frozen else [write]
        for read in past:
            if read.bit & reads and _is_worth_trying(graph, read, write):
                yield from self._redirect(graph, past, read, write)

    def _redirect(self, graph: Graph, past: list[Event], read: Event, write: Event) -> Iterator[Graph]:
        redone = [event for event in past if event.thread == read.thread and not event.bit & read.position.earlier]
        if any(event.position.kind in _ORDERED_ANYWAY for event in redone) or redone[-1].next.end in _joined(past):
            return
        dropped = sum(event.bit for event in redone)
        others = [event for event in past if not event.bit & dropped]
        observed = {event.source.bit for event in others if event.position.kind is Kind.READ}
        promised = tuple(event for event in redone if event.bit in observed)
        kept = sum(event.bit for event in (*others, *promised))
        orders = {at: [each for each in cell.writes[1:] if each.bit & kept] for at, cell in graph.cells.items()}
        if not promised or _must_follow(graph, write, promised):
            return
        if (question := _fingerprint(read, write, past, orders)) in self._tried:
            return
        self._tried.add(question)
        sources = {
            at: [graph.cell(at).writes[0], *(each for each in order if not each.bit & dropped)]
            for at, order in orders.items()
        }
        for rerun in self._reruns(graph, sources, read, write, promised):
            for seed in _closed(graph, others, rerun, orders, write):
                if seed.spurious <= self._spurious and (
                    read.value != write.value or not read.source.bit & ~seed.frozen
                ):
                    yield seed

    def _reruns(
        self, graph: Graph, sources: dict[int, list[Event]], read: Event, write: Event, promised: tuple[Event, ...]
    ) -> Iterator[_Rerun]:
        view = read.previous.acquired | read.position.earlier
        start = _Rerun(read.position, (), promised, {}, {})
        pending = list(_reading(start, write.bit, write.value, 0))
        while pending:
            self._checkpoint()
            rerun = pending.pop()
            position = rerun.position
            if not rerun.promised:
                yield rerun
            elif position.kind is Kind.READ:
                location, cell = position.location, graph.cell(position.location)
                offered = sources.get(location) or [cell.writes[0]]
                oldest = cell.floor(view)
                for index in range(rerun.floors.get(location, 0), len(offered)):
                    if cell.rank(offered[index]) >= oldest and (index or location not in rerun.own):
                        pending += _reading(rerun, offered[index].bit, offered[index].value, index)
                if location in rerun.own:
                    pending += _reading(rerun, *rerun.own[location], 0)
                if location == write.position.location and all(each.bit != write.bit for each in offered):
                    pending += _reading(rerun, write.bit, write.value, 0)
            elif position.kind is Kind.WRITE:
                pending.append(_writing(rerun))
            elif position.kind is Kind.CHOICE:
                pending += (_taking(rerun, Stroke(position, 0, way)) for way in range(position.other))
            elif position.kind is not None and position.kind not in _ORDERED_ANYWAY:
                pending.append(_taking(rerun, Stroke(position)))


def _is_worth_trying(graph: Graph, read: Event, write: Event) -> bool:
    """The same value from a later write shows nothing new, unless it moves an update or a `seq_cst` event."""
    return read.value != write.value or read.next.is_half or graph.sequential != 0


def _joined(past: Sequence[Event]) -> list[object]:
    return [event.source.next.end for event in past if event.position.kind is Kind.JOIN]


def _must_follow(graph: Graph, write: Event, promised: Sequence[Event]) -> bool:
    """Whether the write comes after one that the reader makes later, to the same location."""
    cell = graph.cell(write.position.location)
    floor = cell.floor((write.seen | write.position.earlier) & ~write.bit)
    return any(each.bit & cell.written and cell.rank(each) <= floor for each in promised)


def _fingerprint(read: Event, write: Event, past: Sequence[Event], orders: dict[int, list[Event]]) -> bytes:
    """Positions live as long as the search, so their identities will do."""
    seen = [each for each in past if each.position.kind is Kind.READ and each.source.bit]
    parts = [
        [id(read.position), id(write.position)],
        sorted(id(each.next) for each in past),
        *sorted([id(each.next), id(each.source.position)] for each in seen),
        *sorted([0, *(id(each.position) for each in order)] for order in orders.values() if order),
    ]
    return blake2b(repr(parts).encode(), digest_size=16).digest()


def _taking(rerun: _Rerun, stroke: Stroke) -> _Rerun:
    following = stroke.position.after(stroke.value, stroke.is_spurious)
    return rerun._replace(position=following, strokes=(*rerun.strokes, stroke))


def _reading(rerun: _Rerun, source: int, value: Value, index: int) -> Iterator[_Rerun]:
    position = rerun.position
    if index:
        rerun = rerun._replace(floors=rerun.floors | {position.location: index})
    yield _taking(rerun, Stroke(position, source, value))
    if position.step.is_weak and position.after(value).is_half:
        yield _taking(rerun, Stroke(position, source, value, True))


def _writing(rerun: _Rerun) -> _Rerun:
    position = rerun.position
    rerun = rerun._replace(own=rerun.own | {position.location: (position.bit, position.value)})
    for old in rerun.promised:
        if (old.position.location, old.value) == (position.location, position.value):
            rest = tuple(each for each in rerun.promised if each is not old)
            rerun = rerun._replace(promised=rest, kept=(*rerun.kept, (old.bit, position.bit)))
            break
    return _taking(rerun, Stroke(position))


def _closed(
    graph: Graph, others: Sequence[Event], rerun: _Rerun, orders: dict[int, list[Event]], write: Event
) -> Iterator[Graph]:
    renamed = dict(rerun.kept)
    strokes = [each._replace(source=renamed.get(each.source, each.source)) for each in map(stroke_of, others)]
    made = realise(graph, [*strokes, *rerun.strokes])
    cyclic = [each for each in made if each.position.kind is Kind.READ and each.source.past & each.bit]
    frozen = 0
    for read in cyclic:
        frozen |= read.past
    made = [event for event in made if event.bit & frozen]
    known = {at: [renamed.get(each.bit, each.bit) for each in order] for at, order in orders.items()}
    writes: dict[int, list[Event]] = {}
    for event in made:
        if event.position.kind is Kind.WRITE:
            writes.setdefault(event.position.location, []).append(event)
    for chosen in product(*(_orders(known.get(at, []), each) for at, each in writes.items())) if made else ():
        if seed := assemble(graph, made, dict(zip(writes, chosen, strict=True))):
            seed.frozen = frozen
            seed.cyclic = sum(each.bit for each in made if any(_share_a_cycle(each, read) for read in cyclic))
            yield seed


def _share_a_cycle(event: Event, read: Event) -> bool:
    return bool(event.past & read.bit and read.past & event.bit)


def _orders(known: Sequence[int], writes: Sequence[Event]) -> list[list[int]]:
    """Each order of one location's writes that extends the known one, with every update after what it read."""
    present = {write.bit for write in writes}
    orders = [[bit for bit in known if bit in present]]
    for write in writes:
        if write.bit not in known:
            orders = [[*order[:at], write.bit, *order[at:]] for order in orders for at in range(len(order) + 1)]
    pairs = {(write.previous.source.bit, write.bit) for write in writes if write.position.is_half}
    return [order for order in orders if pairs <= set(zip([0, *order], order, strict=False))]
