"""A function's results, worded and pickled once for as long as it only moves. A save cannot wait for a whole file."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.moving import moved
from rmc_lsp.ir.source import Span
from rmc_lsp.report.hints import Mark, marks_of
from rmc_lsp.report.lens import lens_counts
from rmc_lsp.report.results import FunctionResult

_Shape = list[tuple[str, int, int, int, int]]


class Parcel(NamedTuple):
    """The server passes it from one worker to the other unopened."""

    pickled: bytes
    shift: int = 0  # lines that the function has moved down since

    def open(self, follow: Callable[[Span], Span]) -> list[FunctionResult]:
        results: list[FunctionResult] = pickle.loads(self.pickled)
        home = results[0].function.span.file
        graphs = {
            key: moved(function, lambda span: follow(_shifted(span, home, self.shift)))
            for key, function in _graphs(results).items()
        }
        return [replace(result, function=graphs[id(result.function)]) for result in results]


class Digest:
    """What the server is told of a function's results, as of where the function first stood."""

    def __init__(self, results: Sequence[FunctionResult], shape: _Shape) -> None:
        self._results = results  # kept alive, so that no other plan gets the same id
        self._home = results[0].function.span
        self._marks = marks_of(results)
        self.shape = shape
        self.counts = lens_counts(results)

    def marks(self, now: Span) -> list[Mark]:
        lines = now.line - self._home.line
        return [each.at(_shifted(each.span, now.file, lines)) for each in self._marks] if lines else self._marks

    def parcel(self, now: Span) -> Parcel:
        return Parcel(self._pickled, now.line - self._home.line)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._results, pickle.HIGHEST_PROTOCOL)


class Digester:
    """For one document."""

    def __init__(self) -> None:
        self._known: dict[tuple[tuple[int, bool], ...], Digest] = {}

    def digests(self, functions: Sequence[Sequence[FunctionResult]]) -> list[Digest]:
        earlier, self._known = self._known, {}
        found = []
        for results in functions:
            key, shape = _key(results), _shape(results)
            digest = earlier.get(key)
            self._known[key] = digest if digest and digest.shape == shape else Digest(results, shape)
            found.append(self._known[key])
        return found


def _shifted(span: Span, home: str, lines: int) -> Span:
    file, line, column, end_line, end_column = span
    return Span(file, line + lines, column, end_line + lines, end_column) if file == home else span


def _key(results: Sequence[FunctionResult]) -> tuple[tuple[int, bool], ...]:
    """A session gives the same plan only for an equal graph and an equal request."""
    return tuple((id(each.plan), each.shows_existing) for each in results)


def _graphs(results: Sequence[FunctionResult]) -> dict[int, Function]:
    return {id(result.function): result.function for result in results}


def _shape(results: Sequence[FunctionResult]) -> _Shape:
    """Every position, with lines counted from the function's first."""
    spans: list[Span] = []
    for function in _graphs(results).values():
        spans += function.span, function.name_span
        spans += [node.span for node in function.nodes]
        spans += [arc.site.span for arc in function.arcs if arc.site]
        spans += [span for action in function.actions for span in (action.span, action.tag_span)]
        spans += [span for edge in function.edges for span in (edge.span, edge.source_span, edge.destination_span)]
    home, top = spans[0][:2]
    return [
        (file, line - top, column, end_line - top, end) if file == home else (file, line, column, end_line, end)
        for file, line, column, end_line, end in spans
    ]
