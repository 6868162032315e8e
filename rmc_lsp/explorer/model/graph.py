"""An execution in the making: its events in the order that they were added, and each location's order of writes."""

from typing import NamedTuple

from rmc_lsp.explorer.model import events
from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.positions import Threads
from rmc_lsp.explorer.program import MAIN, Kind
from rmc_lsp.ir.instructions import Order


class Cell(NamedTuple):
    """One location. Its first write is the initial value."""

    writes: tuple[Event, ...]
    marks: tuple[int, ...] = (0,)  # each write with its readers
    touched: int = 0
    written: int = 0
    plain: int = 0

    def floor(self, view: int) -> int:
        """The oldest write that an event may read, or follow, if it has these in view."""
        marks = self.marks
        index = len(marks) - 1
        while index and not marks[index] & view:
            index -= 1
        return index

    def rank(self, write: Event) -> int:
        index = len(self.writes) - 1
        while self.writes[index].bit != write.bit:
            index -= 1
        return index

    def places(self, write: Event) -> list[int]:
        """The writes that a new one may come directly after. Nothing comes between the halves of an update."""
        position, writes = write.position, self.writes
        last, floor = len(writes) - 1, self.floor(write.seen | position.earlier)
        if position.is_half:
            last_place = self.rank(write.previous.source)
            floor = max(floor, last_place)
        else:
            last_place = last
        return [at for at in range(floor, last_place + 1) if at == last or not writes[at + 1].position.is_half]

    def with_read(self, read: Event, index: int) -> "Cell":
        writes, marks, touched, written, plain = self
        bit = read.bit
        marks = (*marks[:index], marks[index] | bit, *marks[index + 1 :])
        return Cell(writes, marks, touched | bit, written, plain | bit if read.position.order is Order.PLAIN else plain)

    def with_write(self, write: Event, after: int) -> "Cell":
        writes, marks, touched, written, plain = self
        bit, at = write.bit, after + 1
        plain = plain | bit if write.position.order is Order.PLAIN else plain
        return Cell(
            (*writes[:at], write, *writes[at:]), (*marks[:at], bit, *marks[at:]), touched | bit, written | bit, plain
        )

    def within(self, kept: int) -> "Cell":
        writes, marks, touched, written, plain = self
        if written & ~kept:
            marks = tuple([mark for write, mark in zip(writes, marks, strict=True) if not write.bit & ~kept])
            writes = tuple([write for write in writes if not write.bit & ~kept])
        return Cell(writes, tuple([mark & kept for mark in marks]), touched & kept, written & kept, plain & kept)


class Graph:
    __slots__ = (
        *("_initial", "cells", "cyclic", "events", "frees", "frozen", "origin", "running", "sequential", "spurious"),
        *("threads", "tips", "unfinished"),
    )

    def __init__(self, threads: Threads, like: "Graph | None" = None) -> None:
        self.threads = threads
        self._initial: dict[int, Cell] = like._initial if like else {}
        self.origin: Event = like.origin if like else events.beginning(threads.main())
        self.events: list[Event] = []
        self.tips = {MAIN: self.origin}  # each thread's last event
        self.cells: dict[int, Cell] = {}
        self.frees: tuple[Event, ...] = ()
        self.sequential = 0
        self.spurious = 0
        self.frozen = 0  # the cycles through program order and reads-from, with their past
        self.cyclic = 0
        self.running = MAIN
        self.unfinished: tuple[int, ...] = ()  # threads that a revisit left in the middle of an update

    def copy(self) -> "Graph":
        twin = Graph(self.threads, self)
        twin.events, twin.tips, twin.cells = self.events.copy(), self.tips.copy(), self.cells.copy()
        twin.frees, twin.sequential, twin.spurious = self.frees, self.sequential, self.spurious
        twin.frozen, twin.cyclic, twin.running, twin.unfinished = (
            self.frozen,
            self.cyclic,
            self.running,
            self.unfinished,
        )
        return twin

    def within(self, kept: int) -> "Graph":
        """With only these events, which hold all of their own past."""
        part = Graph(self.threads, self)
        part.frozen, part.cyclic, part.running = self.frozen & kept, self.cyclic & kept, self.running
        for event in self.events:
            if event.bit & kept:
                part.add(event)
        part.cells = {at: cell.within(kept) if cell.touched & ~kept else cell for at, cell in self.cells.items()}
        return part

    def cell(self, location: int) -> Cell:
        cell = self.cells.get(location) or self._initial.get(location)
        if cell is None:
            cell = self._initial[location] = Cell((events.bare_write(self.threads.program.initial(location)),))
        return cell

    def add(self, event: Event, at: int | None = None) -> None:
        """The caller enters an access in its cell."""
        if at is None:
            self.events.append(event)
        else:
            self.events.insert(at, event)
        self.tips[event.thread] = event
        if event.is_sequential:
            self.sequential |= event.bit
        if event.is_spurious:
            self.spurious += 1
        if (kind := event.position.kind) is Kind.SPAWN:
            self.tips[event.child.thread] = event.child
        elif kind is Kind.FREE:
            self.frees += (event,)
