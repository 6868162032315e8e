"""Searches a program's executions for one that fails."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_lsp.explorer.execution import Execution, record
from rmc_lsp.explorer.limits import LimitError, Limits
from rmc_lsp.explorer.model.events import Event
from rmc_lsp.explorer.model.graph import Graph
from rmc_lsp.explorer.model.hazards import Hazard, all_hazards, hazards_of
from rmc_lsp.explorer.model.positions import Threads, Variant
from rmc_lsp.explorer.model.sites import Site, site_of
from rmc_lsp.explorer.model.waiting import standstill
from rmc_lsp.explorer.program import Ending, Kind, Program, StaleError
from rmc_lsp.explorer.search.cycles import Closer, identity
from rmc_lsp.explorer.search.growth import Growth
from rmc_lsp.explorer.search.team import Team
from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.source import Span

_TURNS_PER_CHECKPOINT = 32


class UnsupportedError(Exception):
    def __init__(self, reason: str, span: Span) -> None:
        super().__init__(reason, span)
        self.reason = reason
        self.span = span


class Settings(NamedTuple):
    allowed: frozenset[Fault] = frozenset()
    spurious: int = 1  # failures of weak compare-exchanges, and wake-ups with no signal, in one execution
    cores: int = 1
    known: frozenset[tuple[object, ...]] | None = None  # if given, the only races that may be warnings


class Tolerated(NamedTuple):
    """A fault that does not fail the run: an allowed one, or a race between tagged accesses."""

    fault: Fault
    span: Span
    other: Span | None = None
    name: str = ""


@dataclass(slots=True)
class Verdict:
    counterexample: Execution | None = None
    finished: int = 0  # executions that ran to their end
    exited: int = 0  # those of them in which a thread ended the process
    cut: set[Span] = field(default_factory=set)  # where the bound stopped one
    tolerated: set[Tolerated] = field(default_factory=set)
    spurious_cut: bool = False  # the bound on spurious failures left one out
    functions: set[str] = field(default_factory=set)  # the symbols of those with edges that ran
    sites: set[Site] = field(default_factory=set)
    runs: Counter[Site | None] = field(default_factory=Counter)  # how often each ran in the first execution

    def add(self, other: "Verdict") -> None:
        self.counterexample = self.counterexample or other.counterexample
        self.finished += other.finished
        self.exited += other.exited
        self.cut |= other.cut
        self.tolerated |= other.tolerated
        self.spurious_cut |= other.spurious_cut
        self.functions |= other.functions
        self.sites |= other.sites


def explore(
    program: Program,
    variant: Variant,
    limits: Limits,
    settings: Settings,
    on_finished: Callable[[Graph], None] = lambda graph: None,
) -> Verdict:
    """Stops at the first failure. Raises `LimitError` and `UnsupportedError`."""
    while True:
        try:
            return _Search(program, limits, settings, on_finished).run(variant)
        except StaleError:
            limits.check()


class _OverError(Exception):
    """This process, or another, has found all that is needed."""


class _Report(NamedTuple):
    verdict: Verdict
    lessons: object
    error: Exception | None


class _Search:
    def __init__(self, program: Program, limits: Limits, settings: Settings, on_finished: Callable[[Graph], None]):
        self._program, self._limits, self._settings, self._on_finished = program, limits, settings, on_finished
        self._verdict = Verdict()
        self._team = Team(settings.cores)
        self._pending: list[Graph] = []
        self._growth = Growth(settings.spurious, self._pending.append, self._inspect, self._close_cycles)
        self._closer = Closer(settings.spurious, self._tick)
        self._turns = self._counted = 0

    def run(self, variant: Variant) -> Verdict:
        error: Exception | None = None
        threads = Threads(self._program, variant)
        try:
            self._work(Graph(threads))
        except _OverError:
            self._team.stop()
        except Exception as raised:
            self._team.stop()
            error = raised
        except BaseException:
            if self._team.is_leader:
                self._team.disband()
                raise
            self._team.report(None)
        self._verdict.add(Verdict(spurious_cut=self._growth.was_cut, functions=threads.edges.met, sites=threads.sites))
        error = self._gather(error)
        if not self._team.is_leader:
            self._team.report(_Report(self._verdict, self._program.lessons(), error))
        if error and not (
            self._verdict.counterexample and isinstance(error, (StaleError, LimitError, UnsupportedError))
        ):
            raise error
        return self._verdict

    def _gather(self, error: Exception | None) -> Exception | None:
        try:
            for report in self._team.reports(lambda: self._limits.on_progress(self._team.count(0))):
                if not isinstance(report, _Report):
                    report = _Report(Verdict(), self._program.lessons(), LimitError("a worker process died"))
                self._verdict.add(report.verdict)
                is_stale = self._program.learn(report.lessons)
                if error := error or report.error or (StaleError() if is_stale else None):
                    self._team.stop()
        except BaseException as raised:
            self._team.disband()
            if not self._team.is_leader:
                self._team.report(None)
            raise raised from None
        return error

    def _work(self, first: Graph) -> None:
        self._inspect_end(first, first.origin)
        pending = self._pending
        pending.append(first)
        while pending:
            self._tick()
            if len(pending) > 1 and self._turns % _TURNS_PER_CHECKPOINT == 0:
                self._share()
            if self._growth.complete(graph := pending.pop()):
                self._conclude(graph)

    def _share(self) -> None:
        """Work near the bottom of the stack tends to be larger, so it is dealt out in turns."""
        if (is_new := self._team.fork()) is not None:
            del self._pending[is_new::2]
            if is_new:
                self._verdict, self._counted = Verdict(), 0
                self._limits.on_progress = lambda executions: None

    def _tick(self) -> None:
        self._turns += 1
        if self._turns % _TURNS_PER_CHECKPOINT == 1:
            self._limits.executions = self._team.count(self._verdict.finished - self._counted)
            self._counted = self._verdict.finished
            self._limits.check()
            if self._team.is_stopped:
                raise _OverError

    def _close_cycles(self, graph: Graph, write: Event, reads: int) -> None:
        seeds = list(self._closer.seeds(graph, write, reads))
        while seeds:
            if self._team.claim(identity(seed := seeds.pop())):
                for hazard in all_hazards(seed):
                    self._judge(seed, hazard)
                for tip in seed.tips.values():
                    self._inspect_end(seed, tip)
                seeds += self._closer.within_seed(seed)
                self._pending.append(seed)

    def _inspect(self, graph: Graph, event: Event) -> None:
        position = event.position
        # An update is judged with its write, since it may yet turn out that another came between.
        accesses = [event.previous, event] if position.is_half else [] if event.next.is_half else [event]
        if position.location or position.kind is Kind.FREE:
            for access in accesses:
                for hazard in hazards_of(graph, access):
                    self._judge(graph, hazard)
        self._inspect_end(graph, event)
        if position.kind is Kind.SPAWN:
            self._inspect_end(graph, event.child)

    def _inspect_end(self, graph: Graph, tip: Event) -> None:
        if (end := tip.next.end) is None:
            return
        if end.ending is Ending.UNSUPPORTED:
            raise UnsupportedError(end.reason, end.span)
        if end.ending is Ending.FAILED:
            fault = end.fault or Fault.UNDEFINED
            if fault not in self._settings.allowed:
                self._fail(record(graph.within(tip.past), fault, ended=[tip.thread]))
            self._verdict.tolerated.add(Tolerated(fault, end.span))

    def _judge(self, graph: Graph, hazard: Hazard) -> None:
        fault, event, other = hazard
        first, second = sorted((event.position.step.span, other.position.step.span))
        is_tolerated, known = fault in self._settings.allowed or hazard.is_deliberate, self._settings.known
        if not is_tolerated or (known is not None and (fault, first, second) not in known):
            self._fail(record(graph.within(event.past | other.past), fault, culprits=(event, other)))
        if not any(each[:3] == (fault, first, second) for each in self._verdict.tolerated):
            self._verdict.tolerated.add(Tolerated(fault, first, second, self._program.name_of(event.position.step)))

    def _conclude(self, graph: Graph) -> None:
        ends = [tip.next.end for tip in graph.tips.values()]
        endings = {end.ending if end else None for end in ends}
        if Ending.BOUND in endings:
            self._verdict.cut.update(end.span for end in ends if end and end.ending is Ending.BOUND)
            return
        if endings != {Ending.DONE} and not endings & {Ending.STOPPED, Ending.FAILED}:
            if (stuck := standstill(graph)) is None:
                return
            execution = record(graph, stuck.fault, ended=stuck.threads)
            if stuck.fault not in self._settings.allowed:
                self._fail(execution)
            self._verdict.tolerated.update(Tolerated(stuck.fault, end.span) for end in execution.ends.values())
        if not self._verdict.finished:
            self._verdict.runs.update(site_of(each.position.step) for each in graph.events if not each.position.is_half)
        self._verdict.finished += 1
        self._verdict.exited += Ending.STOPPED in endings
        self._on_finished(graph)

    def _fail(self, execution: Execution) -> None:
        self._verdict.counterexample = execution
        raise _OverError
