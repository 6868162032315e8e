"""One hint for each position in a document, from every plan that has something there."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from rmc_lsp.ir.source import Span
from rmc_lsp.report.hints import Mark, Shown
from rmc_lsp.server.view import View


class Hint(NamedTuple):
    span: Span
    label: str
    tooltip: str


def hints_of(view: View, includers: Iterable[View], shown: Shown) -> list[Hint]:
    """An includer's macros can give a header barriers that it does not have by itself, so those are added."""
    found: dict[Span, list[tuple[str, Mark]]] = {}
    for span, name, mark in view.marks():
        found.setdefault(span, []).append((name, mark))
    for span, marks in found.items():
        if all(mark.uses == marks[0][1].uses for _, mark in marks):  # one macro can define several functions
            found[span] = [("", marks[0][1])]
    for other in (view, *includers):
        name = "" if other is view else os.path.basename(other.document.path)
        for span, mark in other.marks_across_files(view.document):
            marks = found.setdefault(span._replace(file=view.document.path), [])
            marks.append((name, mark.beyond([each for _, each in marks])))
    return [hint for span in sorted(found) if (hint := _merged(span, found[span], shown)).label]


def _merged(span: Span, marks: list[tuple[str, Mark]], shown: Shown) -> Hint:
    visible = [(f"in {name}: " if name else "", mark) for name, mark in marks if mark.label(shown)]
    label = "; ".join(prefix + mark.label(shown) for prefix, mark in visible)
    tooltip = "\n".join(prefix + line for prefix, mark in visible for line in mark.tooltip().split("\n"))
    return Hint(span, label, tooltip)
