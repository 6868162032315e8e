"""Whether a recorded execution would still fail under other edges and orders."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.model.hazards import all_hazards
from rmc_lsp.explorer.model.positions import Position, Threads, Variant
from rmc_lsp.explorer.model.sketch import Stroke, assemble, realise
from rmc_lsp.explorer.program import MAIN, End, Ending, Kind, Program, Step, Value
from rmc_lsp.ir.source import Span

_END = End(Ending.DONE, Span("", 1, 1, 1, 1))


def still_fails(execution: Execution, variant: Variant) -> bool:
    start = Graph(Threads(cast(Program, _Recording(execution)), variant))
    walked = list(_walk(execution, start.origin.next))
    bits = {index: position.bit for index, position in walked if index is not None}  # an update's write comes last
    strokes, writes = [], []
    for index, position in walked:
        happening = execution.happenings[index or 0]
        if position.kind is Kind.READ and happening.source is not None:
            strokes.append(Stroke(position, bits[happening.source]))
        else:
            strokes.append(Stroke(position, 0, 0 if position.kind is Kind.CHOICE else None))
        if position.kind is Kind.WRITE:
            writes.append((happening.rank, position.location, position.bit))
    coherence: dict[int, list[int]] = {}
    for _, location, bit in sorted(writes):
        coherence.setdefault(location, []).append(bit)
    if (graph := assemble(start, realise(start, strokes), coherence)) is None:
        return False
    indices = {position: index for index, position in walked if index is not None}
    pairs = ({indices[each.event.position], indices[each.other.position]} for each in all_hazards(graph))
    return not execution.culprits or set(execution.culprits) in pairs


def _walk(execution: Execution, main: Position) -> Iterator[tuple[int | None, Position]]:
    """Each event, with its happening. Implied pushes and fences have none, since they are not the same."""
    positions = {MAIN: main}
    for index, happening in enumerate(execution.happenings):
        if happening.is_implied:
            continue
        joined = [cast(int, happening.step.value)] if happening.step.kind is Kind.JOIN else []
        for thread in (*joined, happening.thread):
            while (position := positions[thread]).is_implied:
                yield None, position
                positions[thread] = position.after()
        if position.kind is Kind.SPAWN:
            positions[position.other] = position.child()
        yield index, position
        if (position := position.after(0 if position.kind is Kind.CHOICE else None)).is_half:
            yield index, position
            position = position.after()
        positions[happening.thread] = position


class _Recording:
    """The part of a program that the model needs. Values no longer matter, so each is None."""

    def __init__(self, execution: Execution) -> None:
        writing = {(each.thread, each.number) for each in execution.happenings if each.written is not None}
        self._starts: dict[int, _Point] = {}
        for thread, steps in execution.steps.items():
            point = _Point(_END, None, False, self._starts)
            for number, step in reversed(list(enumerate(steps))):
                step = replace(step, value=None) if step.kind is Kind.WRITE else step
                point = _Point(step, point, (thread, number) in writing, self._starts)
            self._starts[thread] = point

    def start(self) -> "_Point":
        return self._starts[MAIN]

    def initial(self, location: int) -> Value:
        return None


class _Point:
    def __init__(self, step: Step | End, following: "_Point | None", writes: bool, starts: Mapping[int, "_Point"]):
        self.next = step
        self._following, self._writes, self._starts = following, writes, starts

    def written(self, read: Value) -> tuple[Value] | None:
        return (None,) if self._writes else None

    def after(self, given: Value = None, spuriously: bool = False) -> "_Point":
        return self._following or self

    def child(self) -> "_Point":
        assert isinstance(self.next, Step)
        return self._starts[cast(int, self.next.value)]
