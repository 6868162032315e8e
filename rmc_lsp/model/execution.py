"""One execution that the model allows, in a form that can be told and drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from rmc_lsp.model.coherence import Id, Relations, Sources
from rmc_lsp.model.orders import Orders, Trace, members
from rmc_lsp.model.program import End, Ending, Rule, Step, Value

Taken = tuple[Step, tuple[Value] | None, tuple[Value] | None]  # with what it read and wrote


@dataclass(slots=True, eq=False)
class Event:
    thread: int
    step: Step
    read: tuple[Value] | None
    written: tuple[Value] | None
    source: "Event | None" = field(default=None, repr=False)


@dataclass(frozen=True)
class Execution:
    traces: Sequence[Trace]
    sources: Sources
    taken: Sequence[Sequence[Taken]]  # each thread's steps, with its passes through scoped edges
    ends: Sequence[End | None]  # None for a thread that has not come to one
    check: int | None

    @property
    def failure(self) -> tuple[int, End]:
        return next((thread, end) for thread, end in enumerate(self.ends) if end and end.ending is Ending.FAILED)

    @property
    def fails(self) -> bool:
        return any(end and end.ending is Ending.FAILED for end in self.ends)

    def is_allowed_by(self, rules: Sequence[Rule]) -> bool:
        """Whether the same reads could see the same writes under other edges."""
        orders, traces = Orders(rules), []
        for steps in self.taken:
            trace = Trace()
            for each in steps:
                trace = orders.extended(trace, *each)
            traces.append(trace)
        moved: dict[Id | None, Id | None] = {None: None}
        for thread, pair in enumerate(zip(self.traces, traces, strict=True)):
            old, new = ([at for at, event in enumerate(trace.events) if not event.is_implied] for trace in pair)
            moved |= {(thread, one): (thread, other) for one, other in zip(old, new, strict=True)}
        sources = {moved[read] or read: moved[write] for read, write in self.sources.items()}
        return Relations(traces, sources, self.check).push_order() is not None

    @cached_property
    def _relations(self) -> Relations:
        return Relations(self.traces, self.sources, self.check)

    @cached_property
    def _numbered(self) -> list[Event]:
        relations = self._relations
        events = [
            Event(thread, each.step, each.read, each.written)
            for thread, each in zip(relations.threads, relations.events, strict=True)
        ]
        for read, write in relations.sources.items():
            events[read].source = events[write] if write >= 0 else None
        return events

    @cached_property
    def events(self) -> list[Event]:
        """Each thread runs on until it needs another's write. The one that fails goes last."""
        last = self.failure[0] if self.fails else None
        threads = sorted(range(len(self.traces)), key=lambda thread: (thread == self.check, thread == last))
        queues = [[event for event in self._numbered if event.thread == thread] for thread in threads]
        told: dict[Event, None] = {}
        while queues := [queue for queue in queues if queue]:
            running = [queue for queue in queues if queue[0].thread != self.check] or queues
            queue = next((each for each in running if each[0].source in (None, *told)), running[0])
            told[queue.pop(0)] = None
            while queue and (queue[0].source is None or queue[0].source in told):
                told[queue.pop(0)] = None
        return list(told)

    def arrows(self) -> list[tuple[str, Event, Event]]:
        relations, events = self._relations, self._numbered
        found = [("rf", event.source, event) for event in events if event.source is not None]
        executed, visible = [0] * len(events), [0] * len(events)
        for number, (event, thread) in enumerate(zip(relations.events, relations.threads, strict=True)):
            after, shown = (mask << relations.offsets[thread] for mask in (event.executes_after, event.visible_after))
            for earlier in members(after):
                executed[number] |= executed[earlier]
                visible[number] |= visible[earlier] if shown >> earlier & 1 else 0
            found += [("vo", events[each], events[number]) for each in members(shown & ~visible[number])]
            found += [("xo", events[each], events[number]) for each in members(after & ~shown & ~executed[number])]
            executed[number] |= after
            visible[number] |= shown
        pushes = relations.push_order() or []
        return found + [("vo", events[one], events[other]) for one, other in pairwise(pushes)]
