"""One thread's events so far, with the execution and visibility orders that its edges give them.

Sets of events are bit masks over their positions in the thread.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rmc_lsp.ir.function import POST, PRE, EdgeKind
from rmc_lsp.ir.instructions import Order
from rmc_lsp.model.program import Kind, Rule, Step, Tagged, Value


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Occurrence(NamedTuple):
    step: Step
    read: tuple[Value] | None
    written: tuple[Value] | None
    executes_after: int = 0  # holds `visible_after` too
    visible_after: int = 0
    is_implied: bool = False  # a push that an edge asks for
    acquired: int = 0  # it follows these by an acquire or an edge to `post`, which no bare dependency can enforce

    @property
    def is_push(self) -> bool:
        return self.step.kind is Kind.PUSH or (self.step.kind is Kind.FENCE and self.step.order is Order.SEQ_CST)


@dataclass(slots=True, eq=False)
class Trace:
    """Never changed once it is shared."""

    events: tuple[Occurrence, ...] = ()
    actions: dict[Tagged, int] = field(default_factory=dict)  # the events of each
    declared: dict[tuple[str, int | None], int] = field(default_factory=dict)  # how many came before its last pass
    pushes: dict[int, int] = field(default_factory=dict)  # the implied push that follows each set of events
    acquires: int = 0  # all later events execute after these
    releases: int = 0  # all later writes are visible after these
    sequential: int = 0  # sequentially consistent accesses

    @property
    def everything(self) -> int:
        return (1 << len(self.events)) - 1


class Orders:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._into: dict[tuple[str, str], list[Rule]] = defaultdict(list)
        self._to_post = [rule for rule in rules if rule.destination == POST]
        for rule in rules:
            self._into[rule.function, rule.destination].append(rule)

    def extended(self, trace: Trace, step: Step, read: tuple[Value] | None, written: tuple[Value] | None) -> Trace:
        if step.kind is Kind.DECLARATION:
            assert step.declares is not None
            return replace(trace, declared=trace.declared | {step.declares: len(trace.events)})
        if written is not None and step.on_success is not None:
            step = replace(step, order=step.on_success)
        sources = self._sources(trace, step)
        acquired = trace.acquires
        for rule, events in self._before_post(trace, step):
            sources[rule.kind].append(events)
            acquired |= _with_predecessors(trace, events, rule.function)
        _add_own_order(sources, trace, step, writes=written is not None)
        trace = replace(trace, actions=dict(trace.actions), pushes=dict(trace.pushes))
        executes_after = trace.acquires | _union(sources[EdgeKind.EXECUTION])
        for before in filter(None, sources[EdgeKind.PUSH]):
            if before not in trace.pushes:
                trace.pushes[before] = len(trace.events)
                trace.events += (Occurrence(Step(Kind.PUSH, step.span), None, None, before, before, is_implied=True),)
            executes_after |= 1 << trace.pushes[before]
        visible_after = _union(sources[EdgeKind.VISIBILITY])
        own = 1 << len(trace.events)
        trace.events += (
            Occurrence(step, read, written, executes_after | visible_after, visible_after, acquired=acquired),
        )
        for action in step.actions:
            trace.actions[action] = trace.actions.get(action, 0) | own
        is_fence = step.kind is Kind.FENCE
        trace.acquires |= own if step.order.acquires and (is_fence or read is not None) else 0
        trace.releases |= own if step.order.releases and is_fence else 0
        trace.sequential |= own if step.order is Order.SEQ_CST and not is_fence else 0
        return trace

    def _sources(self, trace: Trace, step: Step) -> dict[EdgeKind, list[int]]:
        """For each kind of edge into this step's tags, the events of each action that one comes from."""
        found: dict[EdgeKind, list[int]] = {kind: [] for kind in EdgeKind}
        for own in step.actions:
            for rule in self._into.get((own.function, own.tag), ()):
                if rule.source == PRE:
                    found[rule.kind].append(_before(trace, own))
                    continue
                since = trace.declared.get((rule.function, rule.index), 0) if rule.scoped else 0
                found[rule.kind] += [
                    events >> since << since
                    for action, events in trace.actions.items()
                    if action[:2] == (rule.function, rule.source) and action != own
                ]
        return found

    def _before_post(self, trace: Trace, step: Step) -> Iterator[tuple[Rule, int]]:
        """The events of each action for which this step is part of `post`."""
        for rule in self._to_post:
            if rule.source == PRE and (count := trace.declared.get((rule.function, rule.index))) is not None:
                yield rule, (1 << count) - 1
            for action, events in trace.actions.items():
                if action[:2] == (rule.function, rule.source) and action not in step.actions:
                    yield rule, events


def _with_predecessors(trace: Trace, events: int, function: str) -> int:
    """With the function's own events that execute before these, since the planner composes their edges."""
    for at in reversed(range(events.bit_length())):
        if events >> at & 1:
            for earlier in members(trace.events[at].executes_after & ~events):
                if any(action.function == function for action in trace.events[earlier].step.actions):
                    events |= 1 << earlier
    return events


def _before(trace: Trace, action: Tagged) -> int:
    events = trace.actions.get(action, 0)
    earlier = (events & -events) - 1 if events else trace.everything
    return earlier & ~_union([1 << push for push in trace.pushes.values()])


def _add_own_order(sources: dict[EdgeKind, list[int]], trace: Trace, step: Step, writes: bool) -> None:
    """C11's orders, as the edges that mean the same."""
    is_fence = step.kind is Kind.FENCE
    if writes:
        sources[EdgeKind.VISIBILITY].append(trace.releases)
    if step.order.releases and (writes or is_fence):
        sources[EdgeKind.VISIBILITY].append(trace.everything)
    if step.order.acquires and is_fence:
        sources[EdgeKind.EXECUTION] += [1 << at for at, event in enumerate(trace.events) if event.read is not None]
    if step.order is Order.SEQ_CST and not is_fence:
        sources[EdgeKind.PUSH].append(trace.sequential)


def _union(masks: Sequence[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union
