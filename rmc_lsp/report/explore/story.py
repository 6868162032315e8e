"""A counterexample as numbered steps, each in words. What the libraries do for themselves is folded away."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rmc_lsp.explorer.execution import Execution, Happening
from rmc_lsp.explorer.loading.routines import verb_of
from rmc_lsp.explorer.program import MAIN, Kind
from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Diagnostic, Note, Severity, Span


class Moment(NamedTuple):
    number: int  # from 1
    thread: int
    span: Span
    words: str  # "reads 1 from `flag`, written in step 2"
    label: str  # "R flag = 1"
    tag: str  # of the innermost action, or empty
    is_stale: bool  # a read that misses a write told before it


class Finale(NamedTuple):
    thread: int
    span: Span
    words: str  # "fails"
    label: str


@dataclass(frozen=True, slots=True)
class Story:
    fault: Fault
    headline: str
    threads: Mapping[int, str]
    moments: tuple[Moment, ...]
    endings: tuple[Finale, ...]  # one, or one for each thread that waits for ever
    arrows: tuple[tuple[str, int, int], ...]  # "rf", "vo" or "xo", between two numbers

    @property
    def span(self) -> Span:
        return self.endings[0].span

    def diagnostic(self, advice: str = "") -> Diagnostic:
        notes = (Note(each.span, f"{each.number}. `{self.threads[each.thread]}` {each.words}") for each in self.moments)
        message = f"{self.headline}; {advice}" if advice else self.headline
        return Diagnostic(self.span, Severity.ERROR, "counterexample", message, tuple(notes))


def story_of(execution: Execution, has_driver: bool) -> Story:
    """With a driver, the main thread is ours until it has joined the others."""
    happenings, names = execution.happenings, _distinct(execution.threads)
    shown = _worth_telling(execution, has_driver)
    numbers: dict[int, int] = {}
    latest: dict[int, int] = {}  # the number of each location's last write so far
    told: list[int] = []
    for index in _in_telling_order(execution):
        if index in shown:
            if not told or index in execution.culprits or not _is_same_call(happenings[told[-1]], happenings[index]):
                told.append(index)
            numbers[index] = len(told)
    moments = []
    for number, index in enumerate(told, 1):
        happening, step = happenings[index], happenings[index].step
        words, label = _describe(happening, names)
        source = numbers.get(happening.source) if happening.source is not None else None
        missed = None
        if happening.read is not None and not verb_of(step.routine):
            missed = latest[step.location] if latest.get(step.location, 0) > (source or 0) else None
            words += f", written in step {source}" if source else ", its initial value"
            words += f", and misses step {missed}" if missed else ""
            words += ", and fails spuriously" if happening.is_spurious else ""
        tag = step.actions[-1].tag if step.actions else ""
        moments.append(Moment(number, happening.thread, step.span, words, label, tag, missed is not None))
        if happening.written is not None:
            latest[step.location] = number
    reads = [("rf", each.source, index) for index, each in enumerate(happenings) if each.read is not None]
    ends = (
        (kind, numbers.get(-1 if one is None else one), numbers.get(other))
        for kind, one, other in (*reads, *execution.arrows)
    )
    arrows = dict.fromkeys((kind, one, other) for kind, one, other in ends if one and other and one != other)
    headline, endings = _hazard(execution, names, numbers) if execution.culprits else _ends(execution, names)
    return Story(execution.fault, headline, names, tuple(moments), tuple(endings), tuple(arrows))


def _worth_telling(execution: Execution, has_driver: bool) -> set[int]:
    def is_users(happening: Happening) -> bool:
        step = happening.step
        if step.kind in (Kind.SPAWN, Kind.JOIN):
            return not (has_driver and happening.thread == MAIN)
        if step.kind is Kind.CHOICE:
            return happening.is_spurious
        if step.routine:
            return verb_of(step.routine) is not None or (step.kind is Kind.FREE and not step.in_library)
        if step.order is Order.PLAIN:
            return not step.in_library and (len(users[step.location]) > 1 or happening.thread in execution.ends)
        return True

    happenings = execution.happenings
    users = defaultdict(set)
    for each in happenings:
        users[each.step.location].add(each.thread)
    shown = {index for index, each in enumerate(happenings) if is_users(each)} | set(execution.culprits)
    pending = list(shown)
    while pending:
        read = happenings[pending.pop()]
        if read.read is not None and read.source is not None and read.source not in shown:
            shown.add(read.source)
            pending.append(read.source)
    return shown


def _in_telling_order(execution: Execution) -> Iterator[int]:
    """Each thread runs on until it needs another. The one that fails goes last."""
    happenings = execution.happenings
    last = happenings[execution.culprits[0]].thread if execution.culprits else next(iter(execution.ends))
    spawns = {each.step.value: index for index, each in enumerate(happenings) if each.step.kind is Kind.SPAWN}
    queues = [
        [index for index, each in enumerate(happenings) if each.thread == thread]
        for thread in sorted(execution.threads, key=lambda thread: thread == last)
    ]
    told: set[int | None] = {None}

    def may_start(index: int) -> bool:
        return spawns.get(happenings[index].thread) in told

    def is_ready(index: int) -> bool:
        return may_start(index) and happenings[index].source in told

    while queues := [queue for queue in queues if queue]:
        in_cycle = (queue for queue in queues if may_start(queue[0]) and happenings[queue[0]].read is not None)
        queue = next((each for each in queues if is_ready(each[0])), None) or next(in_cycle, queues[0])
        while True:
            told.add(queue[0])
            yield queue.pop(0)
            if not queue or not is_ready(queue[0]):
                break


def _is_same_call(one: Happening, other: Happening) -> bool:
    """Both lie in one call of a function such as `pthread_mutex_lock`."""
    same = (one.thread, one.step.span, one.step.routine) == (other.thread, other.step.span, other.step.routine)
    return same and verb_of(one.step.routine) is not None and not other.is_spurious and not one.is_spurious


def _describe(happening: Happening, names: Mapping[int, str]) -> tuple[str, str]:
    step, name, old, new = happening.step, happening.name, happening.read, happening.written
    if step.kind in (Kind.SPAWN, Kind.JOIN) and isinstance(step.value, int):
        verb = "starts" if step.kind is Kind.SPAWN else "joins"
        return f"{verb} `{names[step.value]}`", f"{verb} {names[step.value]}"
    if step.kind is Kind.CHOICE:
        return "wakes or gives up spuriously", "spurious"
    if step.kind is Kind.FREE:
        return f"frees `{name}`", f"free {name}"
    if name and (action := verb_of(step.routine)):
        return f"{action} `{name}`", f"{action} {name}"
    if step.kind is Kind.FENCE:
        return f"passes a fence ({step.order})", f"fence {step.order}"
    if not name:
        return "pushes", "push"
    if new is None:
        return f"reads {old} from `{name}`", f"R {name} = {old}"
    if old is None:
        return f"writes {new} to `{name}`", f"W {name} = {new}"
    return f"atomically writes {new} to `{name}` over {old}", f"RMW {name} = {old} → {new}"


def _hazard(execution: Execution, names: Mapping[int, str], numbers: Mapping[int, int]) -> tuple[str, list[Finale]]:
    one, other = (execution.happenings[index] for index in execution.culprits)
    here, there = (numbers[index] for index in execution.culprits)
    who, rival = f"`{names[one.thread]}`", f"`{names[other.thread]}`"
    if execution.fault is Fault.DOUBLE_FREE:
        headline, words = f"double free: {who} and {rival} both free `{one.name}`", f"step {here} repeats step {there}"
    elif execution.fault is Fault.USE_AFTER_FREE:
        headline = f"use after free: {who} {_access(one)} `{one.name}`, which {rival} may have freed"
        words = f"nothing keeps step {here} before step {there}"
    else:
        headline = f"data race: {who} {_access(one)} `{one.name}` while {rival} {_access(other)} it"
        words = f"nothing orders steps {min(here, there)} and {max(here, there)}"
    return headline, [Finale(one.thread, one.step.span, f"fails: {words}", headline.partition(":")[0])]


def _access(happening: Happening) -> str:
    return "reads" if happening.written is None else "writes"


def _ends(execution: Execution, names: Mapping[int, str]) -> tuple[str, list[Finale]]:
    if execution.fault not in (Fault.DEADLOCK, Fault.HANG):
        [(thread, end)] = execution.ends.items()
        return f"{end.reason} in `{names[thread]}`", [Finale(thread, end.span, "fails", end.reason)]
    endings = [Finale(thread, end.span, "waits for ever", "waits for ever") for thread, end in execution.ends.items()]
    waiting = _listed([f"`{names[thread]}`" for thread in execution.ends])
    if execution.fault is Fault.DEADLOCK:
        return f"deadlock: {waiting} can never go on", endings
    return f"hang: {waiting} {'waits' if len(endings) == 1 else 'wait'} for a change that never comes", endings


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _distinct(threads: Mapping[int, str]) -> dict[int, str]:
    """Several threads may run one function."""
    names = list(threads.values())
    return {
        thread: f"{name} #{names[: at + 1].count(name)}" if names.count(name) > 1 else name
        for at, (thread, name) in enumerate(threads.items())
    }
