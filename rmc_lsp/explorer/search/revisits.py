"""Lets a read that is already in the graph see a write that has just been made.

What was added after the read is dropped, unless the write needs it. Many graphs would shrink to the same one, so only
one of them may: that in which the read and all that is dropped took the last write there was. The rule is from
Kokologiannakis and others, *Truly Stateless, Optimal Dynamic Partial Order Reduction*, 2022.
"""

from collections.abc import Iterator

from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.program import Kind


def revisitable(graph: Graph, write: Event, readers: int) -> Iterator[tuple[int, Graph]]:
    """For each of those readers that may see the write: its place, and the graph without it and what is dropped."""
    needed, kept = write.past, -1
    for at in reversed(range(len(graph.events))):
        event = graph.events[at]
        if event.bit & needed:
            continue
        if not _is_latest(graph, event, kept):
            return
        kept ^= event.bit
        if event.bit & readers:
            yield at, graph.within(kept)
            if not readers & kept:
                return


def _is_latest(graph: Graph, event: Event, kept: int) -> bool:
    position = event.position
    if event.is_spurious or (position.kind is Kind.CHOICE and event.value):
        return False
    if not position.location:
        return True
    cell = graph.cells[position.location]
    last = len(cell.writes) - 1
    while cell.writes[last].bit & ~kept:
        last -= 1
    if position.kind is Kind.READ:
        return cell.writes[last].bit == event.source.bit
    return cell.marks[last] & kept == event.bit
