"""What a document's lines show: the words of every plan that has something there, or that a plan is awaited."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rmc_lsp.ir.source import Span
from rmc_lsp.report.hints import LineHint, Mark, Place, Shown, Side
from rmc_lsp.server.documents.view import View

WAITING = "RMC: waiting for a save"
PLANNING = "RMC: planning…"
_WHY_WAITING = "The code has changed since it was planned, so the barriers that it needs are not known."


class Hint(NamedTuple):
    line: int
    column: int
    label: str
    tooltip: str
    explained: list[int]  # the columns of the places that it stands for
    is_mark: bool = False  # it stands in the code, and the words are at the line's end


class Hints:
    """For one document. `awaited` is what stands in for a plan that an edit has withdrawn."""

    def __init__(self, view: View, includers: Sequence[View], shown: Shown, awaited: str) -> None:
        self._view = view
        self._shown = shown
        self._awaited = awaited
        self._marks = _marks_by_line(view, includers)
        self._unplanned = {line for each in (view, *includers) for line in each.unplanned_lines(view.document, shown)}

    def between(self, first: int, last: int) -> Iterator[Hint]:
        for line in sorted(line for line in {*self._marks, *self._unplanned} if first <= line <= last):
            end, hint = len(self._view.text_on(line)) + 1, self._on(line)
            for column in hint.columns(Side.INSIDE):
                yield Hint(line, column, Side.INSIDE.value, hint.tooltip(), [column], is_mark=True)
            if hint.columns():
                yield Hint(line, end, hint.words(), hint.tooltip(), hint.columns())
            if line in self._unplanned:
                yield Hint(line, end, self._awaited, _WHY_WAITING, [])

    def explained_at(self, line: int, column: int) -> list[int]:
        """The columns that a hover explains. A cursor cannot always pass the last character, so that counts too."""
        columns = self._on(line).columns()
        is_at_end = column >= len(self._view.text_on(line).rstrip())
        return columns if is_at_end else [each for each in columns if each == column]

    def in_full(self) -> Iterator[tuple[Span, str]]:
        """Each place by itself, with nothing folded."""
        for line in sorted({*self._marks, *self._unplanned}):
            awaited = [(self._view.indent_of(line) + 1, self._awaited)] * (line in self._unplanned)
            for column, label in (*self._on(line).in_full(), *awaited):
                yield Span(self._view.document.path, line, column, line, column + 1), label

    def _on(self, line: int) -> LineHint:
        return LineHint(self._view.text_on(line), self._marks.get(line, []), self._shown)


def _marks_by_line(view: View, includers: Sequence[View]) -> dict[int, list[Mark]]:
    """An includer's macros can give a header barriers that it does not have by itself, so those are added."""
    found: dict[Place, list[Mark]] = {}
    for name, mark in view.marks():
        found.setdefault(mark.place, []).append(mark._replace(origin=name))
    for place, marks in found.items():
        if all(mark.uses == marks[0].uses for mark in marks):  # one macro can define several functions
            found[place] = [marks[0]._replace(origin="")]
    for other in (view, *includers):
        name = "" if other is view else os.path.basename(other.document.path)
        for mark in other.marks_across_files(view.document):
            marks = found.setdefault(mark.place, [])
            marks.append(mark.beyond(marks)._replace(origin=name))
    lines: dict[int, list[Mark]] = {}
    for place, marks in found.items():
        lines.setdefault(place.span.line, []).extend(marks)
    return lines
