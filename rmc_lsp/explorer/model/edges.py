"""The orders that declared edges put on one thread's events. They follow from its steps alone.

A set of events is a bit mask.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rmc_lsp.explorer.program import Kind, Rule, Step, Tagged
from rmc_lsp.ir.function import POST, PRE, EdgeKind

_CLOSED = -1


class Reach(NamedTuple):
    """The events that are ordered before something, through any chain of edges."""

    executed: int = 0
    visible: int = 0  # a part of `executed`

    def __or__(self, other: "Reach") -> "Reach":
        return Reach(self.executed | other.executed, self.visible | other.visible)

    def including(self, events: int) -> "Reach":
        return Reach(self.executed | events, self.visible | events)


class Demand(NamedTuple):
    """An edge that reaches a step, with the events that it comes from."""

    kind: EdgeKind
    sources: Reach


@dataclass(frozen=True, slots=True)
class Trace:
    """What a thread's later edges need to know of its past."""

    events: int = 0
    sources: Mapping[tuple[Rule, Tagged], Reach] = field(default_factory=dict)
    entered: Mapping[Tagged, tuple[Demand, ...]] = field(default_factory=dict)  # as each open action began
    gifts: Mapping[Tagged, Reach] = field(default_factory=dict)
    pushes: Mapping[int, Reach] = field(default_factory=dict)  # the implied push that follows each set of events
    lasting: tuple[Demand, ...] = ()  # from edges to `post`

    def pushed(self, sources: Reach, push: int) -> "Trace":
        pushes = {**self.pushes, sources.visible: sources.including(push)}
        return replace(self, events=self.events | push, pushes=pushes)

    def unpushed(self, demands: Sequence[Demand]) -> Reach | None:
        """The sources of a push edge whose push has yet to happen."""
        asked = (each.sources for each in demands if each.kind is EdgeKind.PUSH and each.sources.visible)
        return next((sources for sources in asked if sources.visible not in self.pushes), None)

    def meet(self, demands: Sequence[Demand]) -> Reach:
        executed = visible = 0
        for kind, sources in demands:
            if kind is EdgeKind.PUSH:
                sources = self.pushes.get(sources.visible, sources)
            executed |= sources.executed
            visible |= 0 if kind is EdgeKind.EXECUTION else sources.visible
        return Reach(executed, visible)


class Edges:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.exist = bool(rules)
        self.met: set[str] = set()  # the functions whose tags or scoped edges some thread has come to
        self._declared = {rule.number: rule for rule in rules}
        self._out_of: dict[tuple[str, str], list[Rule]] = defaultdict(list)
        self._into: dict[tuple[str, str], list[Rule]] = defaultdict(list)
        for rule in rules:
            for function in rule.functions:
                self._out_of[function, rule.source].append(rule)
                self._into[function, rule.destination].append(rule)

    def declare(self, trace: Trace, function: str, number: int) -> Trace:
        """Control passes an edge's declaration."""
        self.met.add(function)
        if (rule := self._declared.get(number)) is None:
            return trace
        if (rule.source, rule.destination) == (PRE, POST):
            return _lasting(trace, [Demand(rule.kind, Reach(trace.events, trace.events))])
        if not rule.scoped or rule.destination == POST:
            return trace
        kept = {key: reach for key, reach in trace.sources.items() if key[0] != rule or key[1].function != function}
        return replace(trace, sources=kept)

    def arrive(self, trace: Trace, step: Step) -> tuple[Trace, list[Demand]]:
        """The edges that reach a step."""
        if step.actions != tuple(trace.entered):
            self.met.update(action.function for action in step.actions)
            trace = _past_closed_actions(trace, step.actions)
            entered = {
                action: trace.entered[action] if action in trace.entered else self._on_entry(trace, action)
                for action in step.actions
            }
            trace = replace(trace, entered=entered)
        demands = list(trace.lasting)
        for action, on_entry in trace.entered.items():
            # An action that this one holds is ordered with the rest of this one, and not with itself.
            demands += [*on_entry, *self._from_tags(trace, action, ignoring=step.actions)]
        if step.takes is not None and step.takes in trace.gifts:
            demands.append(Demand(EdgeKind.EXECUTION, trace.gifts[step.takes]))
        return trace, demands

    def leave(self, trace: Trace, step: Step, events: int, incoming: Reach) -> Trace:
        """After a step with these events."""
        trace = replace(trace, events=trace.events | events)
        if not step.actions:
            return trace
        outgoing, sources = incoming.including(events), dict(trace.sources)
        for action in step.actions:
            for rule in self._out_of.get(action[:2], ()):
                sources[rule, action] = sources.get((rule, action), Reach()) | outgoing
        gifts = {**trace.gifts, step.actions[-1]: outgoing} if step.kind is Kind.NOTHING else trace.gifts
        return replace(trace, sources=sources, gifts=gifts)

    def _on_entry(self, trace: Trace, action: Tagged) -> tuple[Demand, ...]:
        everything = Reach(trace.events, trace.events)
        from_pre = (Demand(rule.kind, everything) for rule in self._into.get(action[:2], ()) if rule.source == PRE)
        return (*from_pre, *self._from_tags(trace, action, ignoring=()))

    def _from_tags(self, trace: Trace, action: Tagged, ignoring: Sequence[Tagged]) -> Iterator[Demand]:
        if action[:2] in self._into:
            for (rule, source), reach in trace.sources.items():
                if rule.destination == action.tag and source.function == action.function and source not in ignoring:
                    yield Demand(rule.kind, reach)


def _past_closed_actions(trace: Trace, still_open: Sequence[Tagged]) -> Trace:
    """Once they are over, the executions of an action need not be told apart."""
    sources: dict[tuple[Rule, Tagged], Reach] = {}
    to_post = []
    for (rule, action), reach in trace.sources.items():
        if action in still_open:
            sources[rule, action] = reach
        elif rule.destination == POST:
            to_post.append(Demand(rule.kind, reach))
        else:
            key = rule, action._replace(instance=_CLOSED)
            sources[key] = sources.get(key, Reach()) | reach
    return _lasting(replace(trace, sources=sources), to_post)


def _lasting(trace: Trace, demands: Sequence[Demand]) -> Trace:
    """Execution and visibility edges merge. Each push edge keeps its own push."""
    merged: dict[tuple[EdgeKind, int], Reach] = {}
    for kind, sources in (*trace.lasting, *demands):
        key = kind, sources.visible if kind is EdgeKind.PUSH else 0
        merged[key] = merged.get(key, Reach()) | sources
    return replace(trace, lasting=tuple(Demand(kind, sources) for (kind, _), sources in merged.items()))
