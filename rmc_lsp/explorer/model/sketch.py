"""Builds and checks a whole execution at once. Unlike one that is grown event by event, it may have cycles."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rmc_lsp.explorer.model import events
from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Cell, Graph
from rmc_lsp.explorer.model.positions import Position
from rmc_lsp.explorer.model.sequential import has_one_order
from rmc_lsp.explorer.program import MAIN, Kind, Value


class Stroke(NamedTuple):
    """An event, without what it knows."""

    position: Position
    source: int = 0  # the bit of the write that it reads; 0 for the initial value
    value: Value = None  # read or chosen
    is_spurious: bool = False


def stroke_of(event: Event) -> Stroke:
    if event.position.kind is Kind.READ:
        return Stroke(event.position, event.source.bit, event.value, event.is_spurious)
    return Stroke(event.position, 0, event.value if event.position.kind is Kind.CHOICE else None)


def realise(like: Graph, strokes: Sequence[Stroke]) -> list[Event]:
    """The strokes are in an order that agrees with program order, spawns and joins."""
    made: dict[int, Event] = {}
    while True:  # knowledge only grows, so this ends
        tips, has_grown = {MAIN: like.origin}, False
        for stroke in strokes:
            event = tips[stroke.position.thread] = _make(stroke, tips, made)
            if stroke.position.kind is Kind.SPAWN:
                tips[event.child.thread] = event.child
            elif stroke.position.kind is Kind.WRITE:
                old = made.get(event.bit)
                has_grown |= old is None or (old.told, old.message, old.past) != (event.told, event.message, event.past)
            made[event.bit] = event
        if not has_grown:
            return list(made.values())


def _make(stroke: Stroke, tips: Mapping[int, Event], made: Mapping[int, Event]) -> Event:
    position = stroke.position
    tip = tips[position.thread]
    match position.kind, position.value, stroke.value:
        case Kind.READ, _, value:
            source = made.get(stroke.source) or events.bare_write(value, stroke.source)
            return events.read(tip, source, stroke.is_spurious)
        case Kind.WRITE, _, _:
            return events.write(tip)
        case Kind.JOIN, int(thread), _:
            return events.join(tip, tips[thread])
        case Kind.CHOICE, _, int(way):
            return events.choice(tip, way)
    return events.unchosen(tip)


def assemble(like: Graph, made: Sequence[Event], coherence: Mapping[int, Sequence[int]]) -> Graph | None:
    """With each location's writes in the given order, if the model allows that."""
    graph = Graph(like.threads, like)
    by_bit = {event.bit: event for event in made}
    for location, order in coherence.items():
        cell = graph.cell(location)
        for after, bit in enumerate(order):
            cell = cell.with_write(by_bit[bit], after)
        graph.cells[location] = cell
    for event in made:
        graph.add(event)
        if event.position.kind is Kind.READ:
            cell = graph.cell(event.position.location)
            graph.cells[event.position.location] = cell.with_read(event, cell.rank(event.source))
    accesses = (event for event in made if event.position.location)
    is_coherent = all(_is_coherent(graph.cells[event.position.location], event) for event in accesses)
    return graph if is_coherent and has_one_order(graph) else None


def _is_coherent(cell: Cell, event: Event) -> bool:
    view = (event.seen | event.position.earlier) & ~event.bit
    if event.position.kind is Kind.READ:
        precedes_its_source = (event.source.seen | event.source.message | event.seen) >> 1 & event.bit
        return cell.floor(view) <= cell.rank(event.source) and not precedes_its_source
    index = cell.rank(event)
    return cell.floor(view) < index and (not event.position.is_half or cell.rank(event.previous.source) == index - 1)
