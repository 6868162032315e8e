"""What came of an exploration, and the words for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from rmc_lsp.explorer.model.sites import Change, Site, tied
from rmc_lsp.explorer.search.search import Tolerated
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.explore.orders import change_text, saving_text
from rmc_lsp.report.explore.story import Story
from rmc_lsp.report.terminal import printable, split_lines, width
from rmc_lsp.targets.table import Target

_LONGEST_SOURCE = 100
_NO_EDGE_HELPS = (
    "no edge between the tags in these functions prevents it, nor any order or fence, "
    "so tag more accesses, make them atomic, or check the logic"
)


class NamedEdge(NamedTuple):
    text: str  # "XEDGE(a, b)"
    function_name: str
    function: Function | None  # as the planner read it, for an edge to add
    span: Span  # its declaration, or for a new one its function's name


@dataclass(slots=True)
class Exploration:
    experiment: Experiment
    story: Story | None = None
    finished: int = 0
    cut: tuple[Span, ...] = ()
    spurious_cut: bool = False
    unchecked: int = 0  # executions in which a thread exits, so that `--after` does not run
    tolerated: tuple[Tolerated, ...] = ()
    target: str = ""  # whose code was run
    tests_cpu: bool = False
    obstacle: str = ""  # why a question is left open
    obstacle_span: Span | None = None
    suggested: list[NamedEdge] | None = None  # empty if no edge helps
    redundant: list[NamedEdge] | None = None
    all_can_go: bool = True
    has_edges: bool = False
    has_orders: bool = False
    sites: set[Site] = field(default_factory=set)
    priced_for: tuple[Target, ...] = ()
    stronger: list[Change] | None = None  # to go with the suggested edges
    weaker: list[Change] | None = None
    with_fences: list[Change] | None = None  # in place of those, if it saves more
    necessary: list[tuple[Change, Story]] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.story is None and not self.obstacle


class Wording:
    def __init__(self, found: Exploration, name: Callable[[str], str], text_of: Callable[[str], str]) -> None:
        self._found = found
        self._name = name
        self._text_of = text_of

    def report(self) -> str:
        """For a terminal."""
        found = self._found
        if found.story:
            lines = [*self._story(found.story), "", *self._suggestion()]
        else:
            lines = [*self.warnings(), self.verdict(), *self._redundancy(), *self._weaker(), *self.caveats()]
        return "\n".join(map(printable, lines)).rstrip() + "\n"

    def verdict(self) -> str:
        """Of an exploration with no counterexample."""
        found = self._found
        if found.obstacle:
            return f"Inconclusive: {self._obstacle()}."
        count = "1 execution" if found.finished == 1 else f"{found.finished:,} executions"
        return f"No execution fails{' within the bound' if found.cut else ''}: {count} ran to the end."

    def warnings(self) -> list[str]:
        return [
            f"{self._place(each.span)}:{each.span.column}: warning: {each.message} [{each.code}]"
            for each in self.warned()
        ]

    def warned(self) -> Iterator[Diagnostic]:
        for fault, span, other, name in self._found.tolerated:
            what = fault.replace("-", " ") + (f" on `{name}`" if name else "")
            what += f", with {self._place(other)}" if other and other != span else ""
            if fault in self._found.experiment.allowed:
                yield Diagnostic(span, Severity.WARNING, "allowed", f"{what}, which --allow lets pass")
            else:
                yield Diagnostic(span, Severity.WARNING, "tagged-race", f"{what}; its plain accesses have tags")

    def caveats(self) -> Iterator[str]:
        """What a pass does not cover."""
        found, experiment = self._found, self._found.experiment
        if found.cut:
            places = ", ".join(dict.fromkeys(map(self._place, found.cut)))
            yield f"The bound (--unroll {experiment.unroll}) cut executions short at {places}."
        if found.spurious_cut:
            yield f"The bound (--spurious {experiment.spurious}) left out executions with more spurious failures."
        if 0 < found.unchecked < found.finished:
            yield f"In {found.unchecked:,} of them a thread exits before `{experiment.after}` can run."
        if found.tests_cpu:
            yield f"The code tests which CPU it is built for. This was for {found.target}; --target picks another."

    def advice(self) -> str:
        """One clause on how to remove the failure, if that was asked."""
        if self._found.obstacle:
            return f"the search for a repair was inconclusive: {self._obstacle()}"
        if self._found.suggested is None:
            return ""
        additions = " and ".join(f"`{each.text}` to `{each.function_name}`" for each in self._found.suggested)
        changes = [f"{change_text(each)} at {self._place(each.site.span)}" for each in self._found.stronger or ()]
        return ", and ".join([f"add {additions}"] * bool(additions) + changes) or _NO_EDGE_HELPS

    def _story(self, story: Story) -> Iterator[str]:
        yield f"{self._place(story.span)}:{story.span.column}: error: {story.headline} [counterexample]"
        rows = [(each.thread, f"{each.number:>3}. {each.words}", each.span) for each in story.moments]
        rows += [
            (each.thread, f"{n:>3}. {each.words}", each.span) for n, each in enumerate(story.endings, len(rows) + 1)
        ]
        margin = max(width(words) + width(self._place(span)) for _, words, span in rows) + 2
        for thread, steps in groupby(rows, key=lambda row: row[0]):
            yield f"{story.threads[thread]}:"
            for _, words, span in steps:
                place = self._place(span)
                yield f"{words}{' ' * (margin - width(words) - width(place))}{place} | {self._source(span)}"

    def _suggestion(self) -> Iterator[str]:
        edges, changes = self._found.suggested or [], self._found.stronger or []
        if edges or changes:
            what = "changes" if changes else "edges added"
            yield f"With these {what}, no execution within --unroll {self._found.experiment.unroll} fails:"
            yield from (f"  {self._place(each.span)}: in `{each.function_name}`: {each.text};" for each in edges)
            yield from (self._change(each) for each in changes)
        elif advice := self.advice():
            yield f"{advice[0].upper()}{advice[1:]}."

    def _redundancy(self) -> Iterator[str]:
        edges = self._found.redundant
        if edges:
            yield f"No assertion needs these edges, with these threads and --unroll {self._found.experiment.unroll}:"
            yield from (f"  {self._place(each.span)}: in `{each.function_name}`: {each.text}" for each in edges)
            if not self._found.all_can_go:
                yield "Any one of them can go, but not all at once."
        elif edges is not None and self._found.has_edges:
            yield "No declared edge can go."
        elif edges is not None and not self._found.has_orders:
            yield "There is nothing to judge: no edge is declared, and the threads used no atomic that takes an order."

    def _weaker(self) -> Iterator[str]:
        found = self._found
        if found.weaker:
            yield f"These orders can be weaker, all at once. {self.scope()}"
            for each in found.weaker:
                yield self._change(each)
                yield f"      saves {saving_text(each, found.priced_for)}"
            if found.redundant:
                yield "That is with every edge kept."
        elif found.has_orders:
            yield "No order can be weaker."
        unjudged = sorted(site.span for site in tied(found.sites) if site.stated.strongest != "relaxed")
        if unjudged and found.weaker is not None:
            places = ", ".join(dict.fromkeys(map(self._place, unjudged)))
            yield f"Not judged, because one argument gives several orders there: {places}."
        if found.with_fences:
            yield "With a new fence, these changes instead would save more:"
            yield from (self._change(each) for each in found.with_fences)

    def _change(self, change: Change) -> str:
        span, operation = change.site.span, change.site.stated.operation
        alike = (each.span for each in self._found.sites if each.stated.operation is operation)
        has_twin = any(each[:2] == span[:2] and each != span for each in alike)
        return f"  {self._place(span)}: {f'at column {span.column}, ' * has_twin}{change_text(change)}"

    def scope(self) -> str:
        return f"That holds only for this client, and --unroll {self._found.experiment.unroll}."

    def _obstacle(self) -> str:
        span = self._found.obstacle_span
        return f"{self._place(span)}:{span.column}: {self._found.obstacle}" if span else self._found.obstacle

    def _place(self, span: Span) -> str:
        return f"{self._name(span.file)}:{span.line}"

    def _source(self, span: Span) -> str:
        line = "".join(split_lines(self._text_of(span.file))[span.line - 1 : span.line]).strip()
        return line if len(line) <= _LONGEST_SOURCE else line[: _LONGEST_SOURCE - 1] + "…"
