"""Grows a graph by one event at a time, in every way that the model allows."""

from collections.abc import Callable, Iterator

from rmc_lsp.explorer.model import events
from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.model.positions import Position
from rmc_lsp.explorer.model.sequential import has_one_order
from rmc_lsp.explorer.program import Ending, Kind
from rmc_lsp.explorer.search.cycles import unordered_reads
from rmc_lsp.explorer.search.revisits import revisitable

_FINAL = (Ending.FAILED, Ending.UNSUPPORTED)


class Growth:
    def __init__(
        self,
        spurious: int,
        defer: Callable[[Graph], None],
        inspect: Callable[[Graph, Event], None],
        close_cycles: Callable[[Graph, Event, int], None],
    ) -> None:
        self._spurious = spurious
        self.was_cut = False  # by the bound on spurious failures
        self._defer = defer  # takes each other way to go on
        self._inspect = inspect  # is shown each event that might fail
        self._close_cycles = close_cycles

    def complete(self, graph: Graph) -> bool:
        """Goes on in one way until no thread can. False if that way turns out not to be an execution."""
        while (tip := _next_to_run(graph)) is not None:
            graph.running, kind = tip.thread, tip.next.kind
            if kind is Kind.READ:
                self._read(graph, tip)
            elif kind is Kind.WRITE:
                if not self._write(graph, tip):
                    return False
            elif kind is Kind.JOIN:
                self._add(graph, events.join(tip, graph.tips[tip.next.other]))
            elif kind is Kind.CHOICE:
                self._choose(graph, tip)
            else:
                self._add(graph, events.unchosen(tip))
        return True

    def _add(self, graph: Graph, event: Event, at: int | None = None) -> None:
        graph.add(event, at)
        position, end = event.position, event.next.end
        may_race = position.location and graph.cells[position.location].plain
        if may_race or graph.frees or position.kind is Kind.SPAWN or (end and end.ending in _FINAL):
            self._inspect(graph, event)

    def _choose(self, graph: Graph, tip: Event) -> None:
        for way in range(1, tip.next.other):
            if not tip.next.step.is_weak or self._may_be_spurious(graph, tip.next.after(way)):
                self._add(twin := graph.copy(), events.choice(tip, way))
                self._defer(twin)
        self._add(graph, events.choice(tip, 0))

    def _read(self, graph: Graph, tip: Event) -> None:
        position = tip.next
        cell = graph.cell(position.location)
        last = len(cell.writes) - 1
        floor = last and cell.floor(tip.acquired | position.earlier | events.delivered(tip))
        if floor < last or position.step.is_weak:
            for index in range(floor, last + 1):
                for read in self._reads(graph, tip, cell.writes[index], may_spin=False):
                    if index < last or read.is_spurious:
                        self._branch(graph.copy(), read, index)
        read = events.read(tip, cell.writes[last])
        graph.cells[position.location] = cell.with_read(read, last)
        self._add(graph, read)

    def _reads(self, graph: Graph, tip: Event, source: Event, may_spin: bool) -> Iterator[Event]:
        """A read of an old write is never revisited. If its thread then only spins, no execution is lost without it."""
        position = tip.next
        following = position.after(source.value)
        if may_spin or not following.spins:
            yield events.read(tip, source)
        may_fail = following.is_half and position.step.is_weak
        if may_fail and self._may_be_spurious(graph, position.after(source.value, True)):
            yield events.read(tip, source, True)

    def _may_be_spurious(self, graph: Graph, following: Position) -> bool:
        if following.spins:
            return False
        self.was_cut |= graph.spurious >= self._spurious
        return graph.spurious < self._spurious

    def _branch(self, graph: Graph, read: Event, index: int) -> None:
        location = read.position.location
        graph.cells[location] = graph.cell(location).with_read(read, index)
        if _allows(graph, read):
            self._add(graph, read)
            self._defer(graph)

    def _write(self, graph: Graph, tip: Event) -> bool:
        write = events.write(tip)
        location = write.position.location
        cell = graph.cell(location)
        if graph.unfinished:
            graph.unfinished = tuple(thread for thread in graph.unfinished if thread != write.thread)
        if readers := cell.touched & ~cell.written & ~write.position.earlier:
            if behind := unordered_reads(graph, write):
                self._close_cycles(graph, write, behind)
            if readers := readers & ~write.past & ~graph.frozen:
                for at, part in revisitable(graph, write, readers):
                    self._revisit(part, graph.events[at], at, write)
        places = cell.places(write)
        for after in places:
            branch = graph if after == places[-1] else graph.copy()
            branch.cells[location] = cell.with_write(write, after)
            if after == len(cell.writes) - 1 or _allows(branch, write):
                self._add(branch, write)
                if branch is graph:
                    return True
                self._defer(branch)
        return False

    def _revisit(self, part: Graph, old: Event, at: int, write: Event) -> None:
        location, tip = write.position.location, old.previous
        cell = part.cell(location)
        floor = cell.floor(tip.acquired | old.position.earlier | events.delivered(tip))
        for after in cell.places(write):
            is_last = after == len(cell.writes) - 1
            for read in self._reads(part, tip, write, may_spin=is_last) if after >= floor else ():
                graph = part.copy()
                graph.cells[location] = cell.with_write(write, after)
                if not is_last and not _allows(graph, write):
                    break
                self._add(graph, write)
                graph.cells[location] = graph.cells[location].with_read(read, after + 1)
                if is_last or _allows(graph, read):
                    self._add(graph, read, at)
                    graph.unfinished = tuple(thread for thread, each in graph.tips.items() if each.next.is_half)
                    self._defer(graph)


def _allows(graph: Graph, event: Event) -> bool:
    """Of an access that is in its cell and not yet among the events. Only one that misses a write can be refused."""
    if not graph.sequential:
        return True
    sequential = graph.sequential
    graph.events.append(event)
    graph.sequential |= event.bit if event.is_sequential else 0
    is_allowed = has_one_order(graph)
    graph.events.pop()
    graph.sequential = sequential
    return is_allowed


def _next_to_run(graph: Graph) -> Event | None:
    """Any choice of thread gives the same executions. One that would only spin goes last, which saves dead ends."""
    tips = graph.tips
    if graph.unfinished:
        return tips[graph.unfinished[0]]
    tip = tips[graph.running]
    if tip.next.kind is Kind.WRITE:
        return tip
    spinner = None
    for each in (tip, *tips.values()):
        position = each.next
        if position.kind is Kind.READ:
            if not position.after(graph.cell(position.location).writes[-1].value).spins:
                return each
            spinner = spinner or each
        elif position.kind is Kind.JOIN:
            if (joined := tips.get(position.other)) and (end := joined.next.end) and end.ending is Ending.DONE:
                return each
        elif position.kind is not None:
            return each
    return spinner
