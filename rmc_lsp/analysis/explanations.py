"""What the hover and `rmc-lsp explain` say about a place."""

from collections.abc import Callable, Iterator

from rmc_lsp.ir.source import Span
from rmc_lsp.report.document import Explanation
from rmc_lsp.report.explain import Subject, explain, subjects
from rmc_lsp.report.results import FileResult


def explain_position(result: FileResult, line: int, column: int) -> list[tuple[Span, Explanation]]:
    """The innermost edge or tag at a position, once for each graph that the targets give its function."""
    return list(_explain(result, lambda found: _innermost([s for s in found if s.span.contains(line, column)])))


def explain_line(result: FileResult, line: int) -> list[tuple[Span, Explanation]]:
    """The edges and tags that start on a line, or failing that the innermost one that runs through it."""

    def on_line(found: list[Subject]) -> list[Subject]:
        starting = sorted((s for s in found if s.span.line == line), key=lambda subject: subject.span)
        return starting or _innermost([s for s in found if s.span.line <= line <= s.span.end_line])

    return list(_explain(result, on_line))


def _explain(result: FileResult, pick: Callable[[list[Subject]], list[Subject]]) -> Iterator[tuple[Span, Explanation]]:
    for results in result.by_graph():
        for subject in pick([s for s in subjects(results[0].function) if s.span.file == result.path]):
            yield subject.span, explain(subject, results)


def _innermost(found: list[Subject]) -> list[Subject]:
    """More than one if a macro put several at the same place."""

    def size(span: Span) -> tuple[int, int]:
        return span.end_line - span.line, span.end_column - span.column

    smallest = min((size(subject.span) for subject in found), default=None)
    return [subject for subject in found if size(subject.span) == smallest]
