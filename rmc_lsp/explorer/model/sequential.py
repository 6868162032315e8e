"""Whether the pushes and the `seq_cst` events can be put in one order.

For C11's events this is the rule of RC11 and C++20. A push is a `seq_cst` fence that reaches only as far as its edges.
"""

from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.program import Kind


def has_one_order(graph: Graph) -> bool:
    return graph.sequential & graph.sequential - 1 == 0 or one_order(graph) is not None


def one_order(graph: Graph) -> list[int] | None:
    """The bits of those events, in an order that the model allows."""
    waiting, order, done = _predecessors(graph), [], 0
    while waiting:
        blocked = {}
        for bit, before in waiting.items():
            if before & ~done:
                blocked[bit] = before
            else:
                order.append(bit)
                done |= bit
        if len(blocked) == len(waiting):
            return None
        waiting = blocked
    return order


def _predecessors(graph: Graph) -> dict[int, int]:
    nodes = [event for event in graph.events if event.is_sequential]
    fences = [event for event in nodes if not event.position.location]
    fence_bits = sum(event.bit for event in fences)
    accesses = graph.sequential & ~fence_bits
    before = {}
    for event in nodes:
        if location := event.position.location:
            in_order = event.position.earlier | event.apart >> 2 | event.acquired & graph.cells[location].touched
            before[event.bit] = in_order & accesses | event.seen & fence_bits
        else:
            known = event.message | event.seen
            before[event.bit] = (known & accesses | (known | known >> 1) & fence_bits) & ~event.bit
    _add_coherence(graph, before, fences, fence_bits)
    return before


def _add_coherence(graph: Graph, before: dict[int, int], fences: list[Event], fence_bits: int) -> None:
    """An access stands for itself and for the fences that it has seen. It precedes each later write of its location."""
    sequential = graph.sequential
    readers: dict[tuple[int, int], int] = {}
    for event in graph.events:
        if event.position.kind is Kind.READ and (stands_for := event.seen & fence_bits | event.bit & sequential):
            key = event.position.location, event.source.bit
            readers[key] = readers.get(key, 0) | stands_for
    for location, cell in graph.cells.items():
        older = 0
        for write, mark in zip(cell.writes, cell.marks, strict=True):
            bit, stands_for = write.bit, write.seen & fence_bits | write.bit & sequential
            if older or stands_for:
                if bit & sequential:
                    before[bit] |= older
                for fence in fences:
                    if pushed := fence.message & mark:
                        before[fence.bit] |= older if pushed & bit else 0
                        if pushed != bit:
                            before[fence.bit] |= (older | stands_for) & fence_bits
            older |= stands_for | readers.get((location, bit), 0)
