"""One failing execution as plain data, which can be told, drawn, and sent to another process."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.model.sequential import one_order
from rmc_lsp.explorer.program import End, Kind, Step, Value
from rmc_lsp.ir.experiment import Fault


@dataclass(slots=True, eq=False)
class Happening:
    """A step as it was taken."""

    thread: int
    step: Step
    number: int  # among its thread's steps
    given: Value = None  # what it read or chose
    name: str = ""  # of its location or block
    read: str | None = None
    written: str | None = None
    source: int | None = None  # the happening that it read or joined, by its index
    rank: int = 0  # of its write, in its location's order
    is_spurious: bool = False
    is_implied: bool = False  # the push of a push edge


@dataclass(slots=True)
class Execution:
    fault: Fault
    threads: dict[int, str]  # their names
    happenings: list[Happening]  # each thread's are in order
    steps: dict[int, list[Step]]  # also those that touch nothing
    culprits: list[int] = field(default_factory=list)  # the happenings of a hazard; it is reported at the first
    ends: dict[int, End] = field(default_factory=dict)  # of the thread that fails, or of those that wait for ever
    arrows: list[tuple[str, int, int]] = field(default_factory=list)  # `vo` and `xo`


def record(graph: Graph, fault: Fault, culprits: Sequence[Event] = (), ended: Sequence[int] = ()) -> Execution:
    program = graph.threads.program
    happenings: list[Happening] = []
    indices: dict[int, int] = {}
    for event in sorted(graph.events, key=lambda event: event.position.is_half):
        if event.position.is_half:
            indices[event.bit] = indices[event.previous.bit]
        else:
            indices[event.bit] = len(happenings)
            position = event.position
            happenings.append(Happening(event.thread, position.step, position.number, is_implied=position.is_implied))
    for event in graph.events:
        _describe(happenings[indices[event.bit]], event, graph, indices)
    ends = {thread: end for thread in ended if (end := graph.tips[thread].next.end)}
    return Execution(
        fault,
        {thread: program.thread_name(thread) for thread in sorted(graph.tips, key=program.thread_key)},
        happenings,
        {thread: _steps(tip) for thread, tip in graph.tips.items()},
        [indices[event.bit] for event in culprits],
        ends,
        list(dict.fromkeys((kind, indices[one], indices[other]) for kind, one, other in _arrows(graph))),
    )


def _describe(happening: Happening, event: Event, graph: Graph, indices: dict[int, int]) -> None:
    program, step, kind = graph.threads.program, event.position.step, event.position.kind
    if kind in (Kind.READ, Kind.WRITE, Kind.FREE):
        happening.name = program.name_of(step)
    if kind in (Kind.READ, Kind.JOIN):
        happening.source = indices.get(event.source.bit)
    if kind in (Kind.READ, Kind.CHOICE):
        happening.given, happening.is_spurious = event.value, event.is_spurious
    if kind is Kind.READ:
        happening.read = program.show(event.value, step)
    elif kind is Kind.WRITE:
        happening.written = program.show(event.value, step)
        happening.rank = graph.cells[event.position.location].rank(event)


def _steps(tip: Event) -> list[Step]:
    backwards: list[Step] = []
    while tip.bit:
        position = tip.position
        backwards += [] if position.is_half or position.is_implied else [position.step]
        backwards += reversed(position.passed)
        tip = tip.previous
    return backwards[::-1]


def _arrows(graph: Graph) -> Iterator[tuple[str, int, int]]:
    """The declared orders, without those that follow from others, and the order of the pushes."""
    reaches = {event.bit: each.reach for event in graph.events if (each := event.position.delivery)}
    for event in graph.events:
        if event.position.is_half or (reach := reaches.get(event.bit)) is None:
            continue
        executed = visible = 0
        for bit, earlier in reaches.items():
            executed |= earlier.executed if bit & reach.executed else 0
            visible |= earlier.visible if bit & reach.visible else 0
        for other in graph.events:
            if other.bit & reach.visible & ~visible:
                yield "vo", other.bit, event.bit
            elif other.bit & reach.executed & ~reach.visible & ~executed:
                yield "xo", other.bit, event.bit
    pushes = sum(event.bit for event in graph.events if event.is_sequential and not event.position.location)
    yield from (("vo", *pair) for pair in pairwise(bit for bit in one_order(graph) or () if bit & pushes))
