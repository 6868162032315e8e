"""Tries out each proposal, and turns those that pay into hints and quick fixes."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import accumulate

from rmc_lsp.analysis.advice import hoisting, spinning
from rmc_lsp.analysis.advice.excerpt import Excerpt, lines_of
from rmc_lsp.analysis.advice.proposal import Proposal
from rmc_lsp.analysis.advice.saving import saving
from rmc_lsp.analysis.ide.fixes import Edit, Fix
from rmc_lsp.analysis.plan_cache import PlanCache
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.report.captions import adds_code
from rmc_lsp.report.results import FileResult, FunctionResult

_MOST_PROPOSALS = 4  # for one function, since each has the file read again
_MOST_ACTIONS = 100  # a function with more is generated, and too slow to plan again
_SAVES = ": saves "

TextOf = Callable[[str], str]
Replan = Callable[[Mapping[str, str]], FileResult]  # analyses the file again, with these texts by path
_Identity = tuple[str, str, int]  # what no edit changes: a function's file, its name, and its rank among namesakes
_Results = list[FunctionResult]  # of one function, on each target


def with_advice(result: FileResult, language: str, text_of: TextOf, plans: PlanCache, replan: Replan) -> FileResult:
    lines = cache(lambda path: lines_of(text_of(path)))
    planned = {identity: results for identity, results in _by_function(result).items() if _may_gain(results)}
    keys, proposed, hints = {}, {}, []
    for identity, results in planned.items():
        function = results[0].function
        excerpt = Excerpt(function.span, lines(function.span.file))
        key = language, excerpt.text, *((each.request, each.plan) for each in results)
        if (known := plans.of(function).advice.get(key)) is None:
            keys[identity], proposed[identity] = key, _proposals(function, excerpt, language)
        else:
            hints += [_shifted(hint, function.span.file, function.span.line) for hint in known]
    for identity, found in _tried(proposed, planned, lines, replan).items():
        function = planned[identity][0].function
        plans.of(function).advice = {keys[identity]: [_shifted(hint, "", -function.span.line) for hint in found]}
        hints += found
    diagnostics = sorted(dict.fromkeys([*result.diagnostics, *hints]), key=lambda each: each.span)
    return replace(result, diagnostics=tuple(diagnostics))


def advised_fixes(result: FileResult, span: Span, text_of: TextOf) -> list[Fix]:
    """For the hints on these lines. A fix is offered only if the text still gives the hint's very words."""
    here = [each for each in result.diagnostics if each.span.file == span.file and _SAVES in each.message]
    hints = [each for each in here if each.span.line <= span.end_line and span.line <= each.span.end_line]
    fixes = {}
    for function in (results[0].function for results in _by_function(result).values() if hints):
        excerpt = Excerpt(function.span, lines_of(text_of(function.span.file)))
        for proposal in (each for language in ("c", "c++") for each in _proposals(function, excerpt, language)):
            for hint in hints:
                words, _, saved = hint.message.rpartition(_SAVES)
                if replace(hint, message=words) == proposal.hint:
                    fixes[hint] = Fix(proposal.title + _SAVES + saved, proposal.edits, hint)
    return list(fixes.values())


def _by_function(result: FileResult) -> dict[_Identity, _Results]:
    functions: dict[tuple[Span, str], _Results] = {}
    for each in result.functions:
        functions.setdefault((each.function.name_span, each.function.name), []).append(each)
    namesakes: Counter[tuple[str, str]] = Counter()
    found = {}
    for (span, name), results in functions.items():
        namesakes[span.file, name] += 1
        found[span.file, name, namesakes[span.file, name]] = results
    return found


def _may_gain(results: _Results) -> bool:
    pays = any(adds_code(choice) for each in results for choice in each.choices)
    return pays and len(results[0].function.actions) <= _MOST_ACTIONS and _is_settled(results)


def _is_settled(results: _Results) -> bool:
    return all(each.plan.optimal and each.plan.conflict is None for each in results)


def _proposals(function: Function, excerpt: Excerpt, language: str) -> list[Proposal]:
    found = [*spinning.proposals(function, excerpt), *hoisting.proposals(function, excerpt, language)]
    return found[:_MOST_PROPOSALS]


def _tried(
    proposed: Mapping[_Identity, list[Proposal]],
    planned: Mapping[_Identity, _Results],
    lines: Callable[[str], list[str]],
    replan: Replan,
) -> dict[_Identity, list[Diagnostic]]:
    """No function with a tag is inlined into another, so one reading serves a proposal from each."""
    hints: dict[_Identity, list[Diagnostic]] = {identity: [] for identity in proposed}
    for turn in range(max(map(len, proposed.values()), default=0)):
        trial = {identity: each[turn] for identity, each in proposed.items() if turn < len(each)}
        edits = {edit for proposal in trial.values() for edit in proposal.edits}
        paths = {edit.span.file for edit in edits}
        changed = _by_function(replan({path: _edited(path, lines(path), edits) for path in paths}))
        for identity, proposal in trial.items():
            if saved := _saved_by(proposal, planned[identity], changed.get(identity, [])):
                hints[identity].append(replace(proposal.hint, message=proposal.hint.message + _SAVES + saved))
    return hints


def _saved_by(proposal: Proposal, before: _Results, after: _Results) -> str:
    if [each.request for each in before] != [each.request for each in after] or not _is_settled(after):
        return ""
    pairs = list(zip(before, after, strict=True))
    graphs = {(id(old.function), id(new.function)): (old.function, new.function) for old, new in pairs}
    return saving(pairs) if all(proposal.is_faithful(*each) for each in graphs.values()) else ""


def _edited(path: str, lines: list[str], edits: Iterable[Edit]) -> str:
    text, starts = "".join(lines), [0, *accumulate(map(len, lines))]
    for edit in sorted((each for each in edits if each.span.file == path), key=lambda each: each.span, reverse=True):
        _, line, column, end_line, end_column = edit.span
        text = text[: starts[line - 1] + column - 1] + edit.text + text[starts[end_line - 1] + end_column - 1 :]
    return text


def _shifted(hint: Diagnostic, file: str, lines: int) -> Diagnostic:
    span = hint.span
    return replace(hint, span=span._replace(file=file, line=span.line + lines, end_line=span.end_line + lines))
