"""Pairs of events that must be ordered and are not: a data race, a use after free, or a double free."""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Cell, Graph
from rmc_lsp.explorer.program import Kind
from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.instructions import Order


class Hazard(NamedTuple):
    fault: Fault
    event: Event  # where it is reported
    other: Event  # the access that it races with, or the free

    @property
    def is_deliberate(self) -> bool:
        """A race whose plain accesses all have tags, as in a sequence lock."""
        plain = [each.position for each in (self.event, self.other) if each.position.order is Order.PLAIN]
        return self.fault is Fault.DATA_RACE and all(position.step.actions for position in plain)


def hazards_of(graph: Graph, event: Event) -> Iterator[Hazard]:
    """Those between an event of the graph and the events that are not known to follow it."""
    position = event.position
    for free in graph.frees:
        if free.position.step.block == position.step.block and free is not event:
            if position.kind is Kind.FREE:
                yield Hazard(Fault.DOUBLE_FREE, event, free)
            elif _not_before_free(graph, graph.cells[position.location], free) & event.bit:
                yield Hazard(Fault.USE_AFTER_FREE, event, free)
    if position.kind is Kind.FREE:
        for location, cell in graph.cells.items():
            if graph.threads.blocks[location] == position.step.block:
                uses = _among(graph, _not_before_free(graph, cell, event))
                yield from (Hazard(Fault.USE_AFTER_FREE, use, event) for use in uses)
        return
    cell = graph.cells[position.location]
    rivals = cell.touched if position.kind is Kind.WRITE else cell.written
    rivals &= _not_before(cell, event) & ~event.bit & (-1 if position.order is Order.PLAIN else cell.plain)
    for other in _among(graph, rivals):
        if _not_before(cell, other) & event.bit:
            yield Hazard(Fault.DATA_RACE, event, other)


def all_hazards(graph: Graph) -> Iterator[Hazard]:
    for event in graph.events:
        if event.position.location or event.position.kind is Kind.FREE:
            yield from hazards_of(graph, event)


def _not_before(cell: Cell, event: Event) -> int:
    """A write is before an event that sees it. For a read, it is enough to have executed."""
    view = event.seen | event.position.earlier
    return cell.touched & ~view & (cell.written | ~(view >> 1))


def _not_before_free(graph: Graph, cell: Cell, free: Event) -> int:
    late = _not_before(cell, free)
    if late and graph.threads.edges.exist:
        # RMC has no undefined races, so an atomic write that this thread has read, or read past, is over.
        over = cell.writes[: cell.floor(free.seen | free.position.earlier) + 1]
        late &= ~sum(write.bit for write in over) | cell.plain
    return late


def _among(graph: Graph, bits: int) -> list[Event]:
    return [event for event in graph.events if event.bit & bits] if bits else []
