"""Quick fixes for edges. Each is offered only where the text is really what it would replace."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from rmc_lsp.ir.function import POST, PRE, EdgeKind, Function
from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.planner import checks
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.planner import plan
from rmc_lsp.report.diagnostics import is_store_to_load, nearest_tag
from rmc_lsp.report.results import FileResult, FunctionResult
from rmc_lsp.report.terminal import split_lines
from rmc_lsp.report.wording import MACROS, number

_TRIAL_SECONDS = 0.2  # for each target


@dataclass(frozen=True, slots=True)
class Edit:
    span: Span
    text: str


@dataclass(frozen=True, slots=True)
class Fix:
    title: str
    edits: tuple[Edit, ...]
    diagnostic: Diagnostic | None = None
    preferred: bool = False


def text_at(span: Span, text_of: Callable[[str], str]) -> str:
    """Of a span within one line."""
    lines = split_lines(text_of(span.file).removeprefix("\ufeff"))
    is_within = span.line == span.end_line <= len(lines)
    return lines[span.line - 1][span.column - 1 : span.end_column - 1] if is_within else ""


def fixes_at(result: FileResult, span: Span, text_of: Callable[[str], str]) -> list[Fix]:
    found: dict[tuple[Edit, ...], Fix] = {}
    for results in result.by_graph():
        for index, edge in enumerate(results[0].function.edges):
            if edge.span.file == span.file and edge.span[1:3] <= span[3:] and span[1:3] <= edge.span[3:]:
                for fix in _fixes(results, index, result.diagnostics, text_of):
                    found.setdefault(fix.edits, fix)
    return list(found.values())


def _fixes(
    results: Sequence[FunctionResult], index: int, diagnostics: Sequence[Diagnostic], text_of: Callable[[str], str]
) -> Iterator[Fix]:
    function = results[0].function
    edge = function.edges[index]
    reported = {(each.code, each.span): each for each in diagnostics}
    for name, span, pseudo_tag in (
        (edge.source, edge.source_span, PRE),
        (edge.destination, edge.destination_span, POST),
    ):
        unknown = reported.get(("unknown-tag", span))
        if unknown and name not in (PRE, POST) and text_at(span, text_of) == name:
            nearest = nearest_tag(function, name, pseudo_tag)
            yield from [Fix(f"Change to {nearest}", (Edit(span, nearest),), unknown, preferred=True)] if nearest else []

    suffix = "_HERE" * edge.scoped
    macro = MACROS[edge.kind] + suffix
    head = edge.span._replace(end_line=edge.span.line, end_column=edge.span.column + len(macro))
    if text_at(head._replace(end_column=head.end_column + 1), text_of).rstrip("( \t") != macro:
        return
    facts = facts_of(function)
    if index not in checks.well_formed_edges(facts):
        return
    if edge.kind is not EdgeKind.PUSH and is_store_to_load(facts, edge):
        idle = reported.get(("edge-has-no-effect", edge.span))
        title = f"Change to PEDGE{suffix}, which keeps the store ahead of the load"
        yield from [Fix(title, (Edit(head, f"PEDGE{suffix}"),), idle, preferred=True)] if idle else []
    elif macro == "XEDGE" and (saved := _saved_by_scoping(function, index, results)):
        title = f"Weaken to XEDGE_HERE, leaving later calls and passes through this line unordered: saves {saved}"
        yield Fix(title, (Edit(head, "XEDGE_HERE"),))


def _saved_by_scoping(function: Function, index: int, results: Sequence[FunctionResult]) -> str:
    edges = list(function.edges)
    edges[index] = replace(edges[index], scoped=True)
    scoped = replace(function, edges=tuple(edges))
    if checks.never_applies(facts_of(scoped), index):
        return ""  # that would remove the edge, and not just weaken it
    savings = []
    for before in results:
        after = FunctionResult(scoped, before.request, plan(scoped, replace(before.request, time_limit=_TRIAL_SECONDS)))
        if _instructions(after) < _instructions(before) and after.plan.cost < before.plan.cost:
            savings.append(f"{number(before.plan.cost - after.plan.cost)} on {before.request.target.name}")
    return ", ".join(savings)


def _instructions(result: FunctionResult) -> int:
    return sum(choice.mechanism.is_fence for choice in result.choices)
