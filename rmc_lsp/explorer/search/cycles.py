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
from rmc_lsp.explorer.model.graph import Cell, Graph
from rmc_lsp.explorer.model.positions import Position
from rmc_lsp.explorer.model.sketch import Stroke, assemble, realise, stroke_of
from rmc_lsp.explorer.program import Kind, Value

_ORDERED_ANYWAY = (Kind.SPAWN, Kind.JOIN)  # no write moves ahead of a read across these


class _Rerun(NamedTuple):
    """A thread's new events from the read on."""

    position: Position
    strokes: tuple[Stroke, ...]
    promised: tuple[Event, ...]  # the writes that it has yet to make again
    floors: dict[int, int]  # by location, the rank of the newest kept write that it has seen
    unranked: dict[int, tuple[int, Value]]  # by location, a write that it has made or read since
    updated: frozenset[tuple[int, int]]  # the location and bit of each write that an update has already read
    spurious: int  # the failures that are left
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
        settled = list(_past_without(write, dropped))
        updated = frozenset(_location_and_source(each.previous) for each in settled if each.position.is_half)
        left = self._spurious - sum(each.is_spurious for each in settled)
        location = write.position.location
        floors = {location: graph.cell(location).floor(write.position.earlier)}
        start = _Rerun(read.position, (), promised, floors, {location: (write.bit, write.value)}, updated, left)
        for rerun in self._reruns(graph, sources, read, write, start):
            for seed in _closed(graph, others, rerun, orders, self._checkpoint):
                if seed.spurious <= self._spurious and (
                    read.value != write.value or not read.source.bit & ~seed.frozen
                ):
                    yield seed

    def _reruns(
        self, graph: Graph, sources: dict[int, list[Event]], read: Event, write: Event, start: _Rerun
    ) -> Iterator[_Rerun]:
        view = read.previous.acquired | read.position.earlier
        pending = list(_reading(start, write.bit, write.value))
        while pending:
            self._checkpoint()
            rerun = pending.pop()
            position = rerun.position
            if not rerun.promised:
                yield rerun
            elif position.kind is Kind.READ:
                cell = graph.cell(position.location)
                pending += _coherent_readings(rerun, cell, sources.get(position.location, cell.writes[:1]), view)
            elif position.kind is Kind.WRITE:
                pending.append(_writing(rerun, graph.cell(position.location)))
            elif position.kind is Kind.CHOICE:
                pending += (_taking(rerun, Stroke(position, 0, way)) for way in range(position.other))
            elif position.kind is not None and position.kind not in _ORDERED_ANYWAY:
                pending.append(_taking(rerun, Stroke(position)))


def _is_worth_trying(graph: Graph, read: Event, write: Event) -> bool:
    """The same value from a later write shows nothing new, unless it moves an update or a `seq_cst` event."""
    return read.value != write.value or read.next.is_half or graph.sequential != 0


def _past_without(write: Event, dropped: int) -> Iterator[Event]:
    """What the write will still rest on when those events have gone."""
    pending, done = [write], dropped
    while pending:
        if (event := pending.pop()).bit & ~done:
            done |= event.bit
            yield event
            pending.append(event.previous)
            pending += [event.source] if event.position.kind in (Kind.READ, Kind.JOIN) else []


def _location_and_source(read: Event) -> tuple[int, int]:
    return read.position.location, read.source.bit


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


def _coherent_readings(rerun: _Rerun, cell: Cell, kept: Sequence[Event], view: int) -> Iterator[_Rerun]:
    """A read sees nothing older than its thread has seen, and nothing newer than its thread has yet to write."""
    location = rerun.position.location
    floor = max(rerun.floors.get(location, 0), cell.floor(view))
    if unranked := rerun.unranked.get(location):
        yield from _reading(rerun, *unranked)
    promised = (cell.rank(each) for each in rerun.promised if each.position.location == location)
    ranks = range(floor + bool(unranked), min(promised, default=len(cell.writes)))
    rest = {at: each for at, each in rerun.unranked.items() if at != location}
    for source in kept:
        if (rank := cell.rank(source)) in ranks:
            moved_on = rerun._replace(floors=rerun.floors | {location: rank}, unranked=rest)
            yield from _reading(moved_on, source.bit, source.value)


def _reading(rerun: _Rerun, source: int, value: Value) -> Iterator[_Rerun]:
    position = rerun.position
    stroke, read = Stroke(position, source, value), (position.location, source)
    if not position.after(value).is_half:
        yield _taking(rerun, stroke)
        return
    if position.step.is_weak and rerun.spurious > 0:
        yield _taking(rerun._replace(spurious=rerun.spurious - 1), stroke._replace(is_spurious=True))
    if read not in rerun.updated:
        yield _taking(rerun._replace(updated=rerun.updated | {read}), stroke)


def _writing(rerun: _Rerun, cell: Cell) -> _Rerun:
    position, location = rerun.position, rerun.position.location
    rerun = rerun._replace(unranked=rerun.unranked | {location: (position.bit, position.value)})
    for old in rerun.promised:
        if (old.position.location, old.value) == (location, position.value):
            rerun = rerun._replace(
                promised=tuple(each for each in rerun.promised if each is not old),
                kept=(*rerun.kept, (old.bit, position.bit)),
                floors=rerun.floors | {location: max(cell.rank(old), rerun.floors.get(location, 0))},
            )
            break
    return _taking(rerun, Stroke(position))


def _closed(
    graph: Graph, others: Sequence[Event], rerun: _Rerun, orders: dict[int, list[Event]], checkpoint: Callable[[], None]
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
        checkpoint()
        if seed := assemble(graph, made, dict(zip(writes, chosen, strict=True))):
            seed.frozen = frozen
            seed.cyclic = sum(each.bit for each in made if any(_share_a_cycle(each, read) for read in cyclic))
            yield seed


def _share_a_cycle(event: Event, read: Event) -> bool:
    return bool(event.past & read.bit and read.past & event.bit)


def _orders(known: Sequence[int], writes: Sequence[Event]) -> list[list[int]]:
    """Each order of one location's writes that extends the known one and what each has seen, with updates unbroken."""
    views = {write.bit: write.seen | write.position.earlier for write in writes}
    orders = [[bit for bit in known if bit in views]]
    for bit, view in views.items():
        if bit not in known:
            orders = [
                [*order[:at], bit, *order[at:]]
                for order in orders
                for at in range(len(order) + 1)
                if not view & sum(order[at:]) and not any(views[older] & bit for older in order[:at])
            ]
    pairs = {(write.previous.source.bit, write.bit) for write in writes if write.position.is_half}
    return [order for order in orders if pairs <= set(zip([0, *order], order, strict=False))]
