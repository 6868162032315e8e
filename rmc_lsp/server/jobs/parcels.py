"""A function's results, pickled once for as long as it only moves. Pickling a whole file takes too long for a save."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.moving import moved
from rmc_lsp.ir.source import Span
from rmc_lsp.report.lens import lens_counts
from rmc_lsp.report.results import FunctionResult


class Parcel(NamedTuple):
    """The server passes it from one worker to the other unopened."""

    pickled: bytes
    shift: int = 0  # lines that the function has moved down since

    def open(self, follow: Callable[[Span], Span]) -> list[FunctionResult]:
        results: list[FunctionResult] = pickle.loads(self.pickled)
        home = results[0].function.span.file

        def move(span: Span) -> Span:
            lines = self.shift if span.file == home else 0
            return follow(Span(span.file, span.line + lines, span.column, span.end_line + lines, span.end_column))

        graphs = {key: moved(function, move) for key, function in _graphs(results).items()}
        return [replace(result, function=graphs[id(result.function)]) for result in results]


class _Packed(NamedTuple):
    results: Sequence[FunctionResult]  # kept alive, so that no other plan gets the same id
    shape: list[tuple[str, int, int, int, int]]
    pickled: bytes
    counts: str  # for its lens


class Packer:
    """For one document."""

    def __init__(self) -> None:
        self._packed: dict[tuple[tuple[int, bool], ...], _Packed] = {}

    def counts_of(self, results: Sequence[FunctionResult]) -> str:
        """Empty unless these plans were packed last time."""
        packed = self._packed.get(_key(results))
        return packed.counts if packed else ""

    def pack(self, functions: Sequence[Sequence[FunctionResult]]) -> list[Parcel]:
        earlier, self._packed = self._packed, {}
        parcels = []
        for results in functions:
            key, shape = _key(results), _shape(results)
            packed = earlier.get(key)
            if packed is None or packed.shape != shape:
                packed = _Packed(results, shape, pickle.dumps(results, pickle.HIGHEST_PROTOCOL), lens_counts(results))
            self._packed[key] = packed
            parcels.append(Parcel(packed.pickled, results[0].function.span.line - packed.results[0].function.span.line))
        return parcels


def _key(results: Sequence[FunctionResult]) -> tuple[tuple[int, bool], ...]:
    """A session gives the same plan only for an equal graph and an equal request."""
    return tuple((id(each.plan), each.shows_existing) for each in results)


def _graphs(results: Sequence[FunctionResult]) -> dict[int, Function]:
    return {id(result.function): result.function for result in results}


def _shape(results: Sequence[FunctionResult]) -> list[tuple[str, int, int, int, int]]:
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
