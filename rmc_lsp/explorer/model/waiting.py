"""Whether threads that are left waiting would wait for ever."""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.program import Ending, Kind
from rmc_lsp.ir.experiment import Fault


class Standstill(NamedTuple):
    fault: Fault
    threads: list[int]  # those that spin


def standstill(graph: Graph) -> Standstill | None:
    """For a graph in which no thread can go on. A loop that saw an old value would see the last one in the end."""
    ends = {thread: tip.next.end for thread, tip in graph.tips.items() if tip.next.end}
    if any(end.ending not in (Ending.DONE, Ending.SPINNING) for end in ends.values()):
        return None
    spinning = [thread for thread, end in ends.items() if end.ending is Ending.SPINNING]
    if any(not _would_repeat(graph, event) for thread in spinning for event in _last_round(graph.tips[thread])):
        return None
    awaited = {thread: set(_awaited(graph, tip)) for thread, tip in graph.tips.items()}
    while free := [thread for thread, others in awaited.items() if not others & awaited.keys()]:
        for thread in free:
            del awaited[thread]
    if awaited:
        return Standstill(Fault.DEADLOCK, [thread for thread in spinning if thread in awaited])
    return Standstill(Fault.HANG, spinning) if spinning else None


def _last_round(tip: Event) -> Iterator[Event]:
    end = tip.next
    first = end.number - (end.end.cycle if end.end else 0)
    while tip.bit and tip.position.number >= first:
        yield tip
        tip = tip.previous


def _would_repeat(graph: Graph, event: Event) -> bool:
    if event.position.kind is Kind.READ:
        return not event.is_spurious and graph.cells[event.position.location].writes[-1].value == event.value
    return event.position.kind is not Kind.CHOICE or (event.position.step.is_weak and not event.is_spurious)


def _awaited(graph: Graph, tip: Event) -> Iterator[int]:
    """The thread that it joins, or the one that holds a lock that it tries to take."""
    if tip.next.kind is Kind.JOIN and isinstance(tip.next.value, int):
        yield tip.next.value
    for event in _last_round(tip):
        if event.position.kind is Kind.READ and event.position.step.kind is Kind.UPDATE:
            holder = graph.cells[event.position.location].writes[-1]
            if holder.bit and holder.position.is_half:
                yield holder.thread
