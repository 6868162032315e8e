"""A counterexample as numbered steps, each in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Diagnostic, Note, Severity, Span
from rmc_lsp.model.execution import Event, Execution
from rmc_lsp.model.program import Kind, Location, Program, Value


class Named(Program, Protocol):
    def name_of(self, location: Location) -> str: ...

    def show(self, value: Value) -> str: ...


class Moment(NamedTuple):
    number: int  # from 1
    thread: int
    span: Span
    words: str  # "reads 1 from `flag`, written in step 2"
    label: str  # "R flag = 1"
    tag: str  # of the innermost action, or empty
    is_stale: bool  # a read that misses a write told before it


@dataclass(frozen=True, slots=True)
class Story:
    threads: tuple[str, ...]
    moments: tuple[Moment, ...]
    arrows: tuple[tuple[str, int, int], ...]  # "rf", "vo" or "xo", between two numbers
    failing_thread: int
    span: Span
    reason: str

    @property
    def headline(self) -> str:
        return f"{self.reason} in `{self.threads[self.failing_thread]}`"

    def diagnostic(self, advice: str = "") -> Diagnostic:
        notes = (Note(each.span, f"{each.number}. `{self.threads[each.thread]}` {each.words}") for each in self.moments)
        message = f"{self.headline}; {advice}" if advice else self.headline
        return Diagnostic(self.span, Severity.ERROR, "counterexample", message, tuple(notes))


def story_of(execution: Execution, program: Named) -> Story:
    arrows = execution.arrows()
    linked = {event for _, *ends in arrows for event in ends}
    events = [event for event in execution.events if event.step.kind is not Kind.NOTHING or event in linked]
    numbers = {event: number for number, event in enumerate(events, 1)}
    latest: dict[Location, Event] = {}
    moments = []
    for event, number in numbers.items():
        missed = latest.get(event.step.location) if event.read else None
        if missed and event.source and numbers[event.source] >= numbers[missed]:
            missed = None
        words, label = _describe(event, program)
        words += _origin(event, missed, numbers)
        tag = event.step.actions[-1].tag if event.step.actions else ""
        moments.append(Moment(number, event.thread, event.step.span, words, label, tag, missed is not None))
        if event.written:
            latest[event.step.location] = event
    thread, end = execution.failure
    names = _distinct([each.name for each in (*program.threads, program.check) if each])
    numbered = dict.fromkeys((kind, numbers[source], numbers[target]) for kind, source, target in arrows)
    return Story(names, tuple(moments), tuple(numbered), thread, end.span, end.reason)


def _describe(event: Event, program: Named) -> tuple[str, str]:
    step = event.step
    if step.kind is Kind.PUSH or (step.kind is Kind.FENCE and step.order is Order.SEQ_CST):
        return "pushes", "push"
    if step.kind is Kind.FENCE:
        return f"passes a fence ({step.order})", f"fence {step.order}"
    if not event.read and not event.written:
        return "passes a tag with no access", "no-op"
    name = program.name_of(step.location)
    old, new = (program.show(value[0]) if value else None for value in (event.read, event.written))
    if new is None:
        return f"reads {old} from `{name}`", f"R {name} = {old}"
    if old is None:
        return f"writes {new} to `{name}`", f"W {name} = {new}"
    return f"atomically writes {new} to `{name}` over {old}", f"RMW {name} = {old} → {new}"


def _origin(event: Event, missed: Event | None, numbers: Mapping[Event, int]) -> str:
    if not event.read:
        return ""
    origin = f", written in step {numbers[event.source]}" if event.source else ", its initial value"
    return f"{origin}, and misses step {numbers[missed]}" if missed else origin


def _distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Several threads may run one function."""
    return tuple(
        f"{name} #{names[: at + 1].count(name)}" if names.count(name) > 1 else name for at, name in enumerate(names)
    )
