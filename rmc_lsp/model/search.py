"""Lists the executions of a program.

Threads grow in program order. A read takes a write that exists, or waits for a later one. When every thread waits, the
execution has a cycle through program order and reads-from, so one read guesses a value that a later write must supply.
Each choice is checked at once, since more events never make a forbidden execution allowed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from rmc_lsp.ir.source import Span
from rmc_lsp.model.coherence import Id, Relations
from rmc_lsp.model.execution import Execution, Taken
from rmc_lsp.model.grounding import Write, is_grounded
from rmc_lsp.model.limits import LimitError, Limits
from rmc_lsp.model.orders import Orders, Trace
from rmc_lsp.model.program import End, Ending, Kind, Location, Point, Program, Rule, Step, Value

__all__ = ["Execution", "LimitError", "Limits", "Verdict", "executions", "explore"]
T = TypeVar("T")
_GUESSES_IN_A_TURN = 3  # fewer slows compare-exchange loops, and more slows spinning locks


@dataclass(slots=True)
class Verdict:
    counterexample: Execution | None = None
    finished: int = 0  # executions in which every thread ran to its end
    cut: set[Span] = field(default_factory=set)  # where the bound stopped one


def explore(program: Program, rules: Sequence[Rule], limits: Limits) -> Verdict:
    """Stops at the first failure. Raises `LimitError` and `UnsupportedError`."""
    verdict = Verdict()
    for execution in executions(program, rules, limits):
        verdict.cut.update(end.span for end in execution.ends if end and end.ending is Ending.BOUND)
        if execution.fails:
            verdict.counterexample = execution
            break
        verdict.finished += all(end and end.ending is Ending.DONE for end in execution.ends)
    return verdict


def executions(program: Program, rules: Sequence[Rule], limits: Limits) -> Iterator[Execution]:
    """Each once. One that fails ends there."""
    return _Search(program, rules, limits).run()


class _Thread(NamedTuple):
    point: Point
    trace: Trace
    taken: tuple[Taken, ...] = ()
    passed_over: int | None = None  # while it waits: how many writes its read has declined


class _Guess(NamedTuple):
    read: Id
    location: Location
    value: Value
    passed_over: int


@dataclass(frozen=True, slots=True)
class _State:
    threads: tuple[_Thread, ...]
    sources: dict[Id, Id | None]
    writes: dict[Location, tuple[tuple[Id, Value], ...]]
    guesses: tuple[_Guess, ...] = ()  # those that no write has supplied yet
    guessed: frozenset[Write] = frozenset()  # all so far, each with the thread that read it


class _Search:
    def __init__(self, program: Program, rules: Sequence[Rule], limits: Limits) -> None:
        self._program = program
        self._orders = Orders(rules)
        self._limits = limits
        self._check = len(program.threads) if program.check else None
        self._steps: dict[tuple[int, Trace, Value], _Thread] = {}
        self._possible: dict[Write, None] = {}  # writes that some grounded execution makes
        self._guessable: list[Write] = []
        self._could_guess = False

    def run(self) -> Iterator[Execution]:
        """The first round guesses nothing. Each later one may guess what those before it wrote."""
        starts = [*self._program.threads, *filter(None, [self._program.check])]
        first = _State(tuple(_Thread(thread.start, Trace()) for thread in starts), {}, {})
        earlier: set[Write] | None = None
        while earlier is None or (self._could_guess and len(self._possible) > len(self._guessable)):
            self._guessable = list(self._possible)
            pending = [first]
            while pending:
                self._limits.spend()
                state = self._run_on(pending.pop())
                if not self._is_over(state):
                    pending += reversed(list(self._choices(state)))
                elif earlier is None or any(each[1:] not in _values(earlier, each[0]) for each in state.guessed):
                    yield from self._finish(state)
            earlier = set(self._guessable)

    def _finish(self, state: _State) -> Iterator[Execution]:
        threads = state.threads
        ends = [
            end if isinstance(end := each.point.next, End) and self._has_begun(state, at) else None
            for at, each in enumerate(threads)
        ]
        execution = Execution(
            [each.trace for each in threads], state.sources, [each.taken for each in threads], ends, self._check
        )
        if self._is_allowed(state) and (not state.guessed or is_grounded(execution, self._program, self._limits)):
            self._note_writes(state)
            yield execution

    def _note_writes(self, state: _State) -> None:
        for location, writes in state.writes.items():
            self._possible |= {
                (thread, location, value): None for (thread, _), value in writes if thread != self._check
            }

    def _has_begun(self, state: _State, thread: int) -> bool:
        ends = (each.point.next for each in state.threads[:thread])
        return thread != self._check or (
            not state.guesses and all(isinstance(end, End) and end.ending is Ending.DONE for end in ends)
        )

    def _running(self, state: _State) -> list[int]:
        threads = enumerate(state.threads)
        return [at for at, each in threads if isinstance(each.point.next, Step) and self._has_begun(state, at)]

    def _is_over(self, state: _State) -> bool:
        ends = (each.point.next for at, each in enumerate(state.threads) if self._has_begun(state, at))
        has_failed = any(isinstance(end, End) and end.ending is Ending.FAILED for end in ends)
        return not state.guesses and (has_failed or not self._running(state))

    def _is_allowed(self, state: _State) -> bool:
        relations = Relations([each.trace for each in state.threads], state.sources, self._check)
        return relations.push_order(self._limits.spend) is not None

    def _run_on(self, state: _State) -> _State:
        """Takes every step that involves no choice."""
        for number in range(len(state.threads)):
            while self._has_begun(state, number) and isinstance(step := state.threads[number].point.next, Step):
                if step.kind in (Kind.READ, Kind.UPDATE):
                    break
                state = self._take(state, number, None)
        return state

    def _take(self, state: _State, number: int, read: tuple[Value] | None) -> _State:
        thread = state.threads[number]
        step, value = thread.point.next, read[0] if read else None
        assert isinstance(step, Step)
        if (key := (number, thread.trace, value)) not in self._steps:
            written = (step.value,) if step.kind is Kind.WRITE else None
            written = thread.point.written(value) if step.kind is Kind.UPDATE else written
            trace = self._orders.extended(thread.trace, step, read, written)
            self._steps[key] = _Thread(thread.point.after(value), trace, (*thread.taken, (step, read, written)))
        thread, writes = self._steps[key], state.writes
        if (written := thread.taken[-1][2]) is not None:
            made = ((number, len(thread.trace.events) - 1), written[0])
            writes = writes | {step.location: (*writes.get(step.location, ()), made)}
        return replace(state, threads=_replaced(state.threads, number, thread), writes=writes)

    def _choices(self, state: _State) -> Iterator[_State]:
        for position, guess in enumerate(state.guesses):
            if guess.passed_over < len(state.writes.get(guess.location, ())):
                yield from self._supplies(state, position)
                return
        running, awaited = self._running(state), {}
        for number in running:
            thread = state.threads[number]
            step = thread.point.next
            assert isinstance(step, Step)
            awaited[number] = step.location
            if thread.passed_over is None or thread.passed_over < len(state.writes.get(step.location, ())):
                yield from self._reads(state, number, step.location, has_company=len(running) > 1)
                return
        if not state.guessed:
            self._note_writes(state)
        # Coherence forbids a cycle through one location, so threads that all wait on it wait for ever.
        if len(set(awaited.values())) > 1:
            self._could_guess = True
            yield from self._guesses(state, awaited)

    def _reads(self, state: _State, number: int, location: Location, has_company: bool) -> Iterator[_State]:
        thread, writes = state.threads[number], state.writes.get(location, ())
        options: list[tuple[Id | None, Value]] = [*writes[thread.passed_over or 0 :]]
        own = [write for write, _ in writes if write[0] == number]
        if thread.passed_over is None and not own:
            options.append((None, self._program.initial(location)))
        for source, value in options:
            if source not in own[:-1]:
                after = self._take(state, number, (value,))
                after = replace(after, sources=state.sources | {_last(after, number): source})
                if self._is_allowed(after):
                    yield after
        if has_company:
            yield replace(state, threads=_replaced(state.threads, number, thread._replace(passed_over=len(writes))))

    def _guesses(self, state: _State, awaited: dict[int, Location]) -> Iterator[_State]:
        # A thread that spins on guesses gives way, because only another's progress can refute them.
        open_guesses = [(guess.read[0], guess.location) for guess in state.guesses]
        number, location = min(awaited.items(), key=lambda wait: open_guesses.count(wait) // _GUESSES_IN_A_TURN)
        count, others = len(state.writes.get(location, ())), awaited.keys() - {number}
        for value in dict.fromkeys(
            value for thread, at, value in self._guessable if thread in others and at == location
        ):
            after = self._take(state, number, (value,))
            guess = _Guess(_last(after, number), location, value, count)
            yield replace(after, guesses=(*state.guesses, guess), guessed=state.guessed | {(number, location, value)})

    def _supplies(self, state: _State, position: int) -> Iterator[_State]:
        guess = state.guesses[position]
        writes = state.writes[guess.location]
        for source, value in writes[guess.passed_over :]:
            if value == guess.value and source[0] != guess.read[0]:
                others = (*state.guesses[:position], *state.guesses[position + 1 :])
                if self._is_allowed(
                    after := replace(state, sources=state.sources | {guess.read: source}, guesses=others)
                ):
                    yield after
        if set(self._running(state)) - {guess.read[0]}:
            yield replace(state, guesses=_replaced(state.guesses, position, guess._replace(passed_over=len(writes))))


def _values(writes: set[Write], reader: int) -> set[tuple[Location, Value]]:
    return {(location, value) for thread, location, value in writes if thread != reader}


def _last(state: _State, thread: int) -> Id:
    return thread, len(state.threads[thread].trace.events) - 1


def _replaced(items: tuple[T, ...], position: int, item: T) -> tuple[T, ...]:
    return (*items[:position], item, *items[position + 1 :])
