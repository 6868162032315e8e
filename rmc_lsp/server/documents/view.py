"""A document's analysis, as far as it still applies to what the editor shows."""

import re
from asyncio import shield
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lsprotocol import types

from rmc_lsp.analysis.ide.drift import Drift
from rmc_lsp.ir.source import Diagnostic, Note, Span
from rmc_lsp.report.hints import Mark, Shown
from rmc_lsp.server.documents.store import Analysis, Document, Documents
from rmc_lsp.server.jobs.queries import Scene
from rmc_lsp.server.jobs.solve import Sketch
from rmc_lsp.server.protocol.positions import Positions
from rmc_lsp.workspace.files import Snapshot

_ASKS_FOR_ORDER = re.compile(r"\b(?:[XVP]EDGE(?:_HERE)?|LPRE|LPOST|rmc(?:_|::)push(?:_here)?)\s*\(")


class Intact(NamedTuple):
    """A function that has not been edited since its analysis."""

    number: int
    sketch: Sketch
    shift: int  # lines that it has moved down


class View:
    """Holds the texts as they were when it was made. Every span that it takes or gives is in those texts."""

    def __init__(self, document: Document, analysis: Analysis, documents: Documents, encoding: str) -> None:
        self.document = document
        self._analysis = analysis
        self._documents = documents
        self._encoding = encoding
        self._texts = {path: self._current(path) for path in analysis.outline.texts}
        self._files: dict[str, tuple[str, Positions]] = {}
        self._drifts: dict[str, Drift] = {}
        for path, text in self._texts.items():
            if text != (analysed := analysis.outline.texts[path]):
                if path not in analysis.drifts or analysis.drifts[path][0] != text:
                    analysis.drifts[path] = text, Drift(analysed, text)
                self._drifts[path] = analysis.drifts[path][1]

    @property
    def is_current(self) -> bool:
        return all(self._current(path) == text for path, text in self._texts.items())

    @property
    def positions(self) -> Positions:
        return self._file(self.document.path)[1]

    def text_on(self, line: int) -> str:
        return self.positions.line(line - 1).removeprefix("\ufeff")

    def indent_of(self, line: int) -> int:
        return len(text := self.text_on(line)) - len(text.lstrip())

    def locate(self, span: Span) -> types.Location:
        uri, positions = self._file(span.file)
        return types.Location(uri, positions.range(span))

    def functions(self) -> Iterator[Intact]:
        drift = self._drifts.get(self.document.path)
        for number, sketch in enumerate(self._analysis.outline.sketches):
            if (shift := drift.shift(sketch.span) if drift else 0) is not None:
                yield Intact(number, sketch, shift)

    def functions_on(self, first: int, last: int) -> list[Intact]:
        """Those that reach into a range of lines."""
        spans = ((each, each.sketch.span) for each in self.functions())
        return [each for each, span in spans if span.line + each.shift <= last and first <= span.end_line + each.shift]

    def marks(self) -> Iterator[tuple[str, Mark]]:
        """Each with its function's name."""
        for function in self.functions():
            for mark in function.sketch.marks:
                if mark.span.file == self.document.path and (span := self._follow(mark.span)):
                    yield function.sketch.name, mark.at(span)

    def marks_across_files(self, document: Document) -> Iterator[Mark]:
        """Those in a document, perhaps another, that `marks` leaves out because of an `#include`."""
        outline = self._analysis.outline
        for path in self._paths_of(document):
            for sketch in (*outline.included, *(() if document is self.document else outline.sketches)):
                for mark in sketch.marks if self._applies(sketch, path) else ():
                    if mark.span.file == path and (span := self._follow(mark.span)):
                        yield mark.at(span._replace(file=document.path))

    def unplanned_functions(self) -> list[int]:
        """The first line of each function here that lost its plan, and of each new request for order outside those."""
        path = self.document.path
        if (drift := self._drifts.get(path)) is None:
            return []
        lost = [sketch for sketch in self._analysis.outline.sketches if not self._applies(sketch, path)]
        regions = [drift.region(sketch.span) for sketch in lost]
        asking = (line for line in drift.new_lines() if _ASKS_FOR_ORDER.search(self.text_on(line)))
        new = {line for line in asking if not any(line in region for region in regions)}
        return sorted({*filter(None, map(self._heading, lost)), *(line for line in new if line - 1 not in new)})

    def unplanned_lines(self, document: Document, shown: Shown) -> Iterator[int]:
        """Where a document, perhaps another, says that a plan is missing. A heading alone may be off the screen."""
        if document is self.document:
            yield from self.unplanned_functions()
        outline = self._analysis.outline
        for path in self._paths_of(document):
            for sketch in (*outline.sketches, *outline.included):
                if not self._applies(sketch, path):
                    hinted = [mark.span for mark in sketch.marks if mark.span.file == path and mark.only(shown).uses]
                    heading = self._heading(sketch) if sketch.span.file == path else None
                    yield from filter(None, (heading, *map(self._line_of, hinted)))

    def diagnostics(self) -> Iterator[Diagnostic]:
        """Without those whose line was edited."""
        for diagnostic in self._analysis.outline.diagnostics:
            if span := self._follow(diagnostic.span):
                notes = (Note(at, note.message) for note in diagnostic.notes if (at := self._follow(note.span)))
                yield replace(diagnostic, span=span, notes=tuple(notes))

    def can_edit(self, path: str) -> bool:
        """Whether positions in a file are good enough to change it by. A closed one may have changed on the disk."""
        return path in self._texts and bool(self._documents.at(path) or Snapshot().text(path) == self._texts[path])

    async def scene(self, first: int, last: int) -> Scene | None:
        """What a query needs to know about the functions on some lines."""
        functions = self.functions_on(first, last)
        if not functions or (details := await shield(self._analysis.details)) is None:
            return None
        parcels = [details[function.number] for function in functions]
        inputs = self._analysis.outline.inputs
        return Scene(self.document.path, parcels, tuple(self.diagnostics()), self._texts, self._drifts, inputs)

    def _paths_of(self, document: Document) -> list[str]:
        return [path for path in self._texts if self._documents.at(path) is document]

    def _applies(self, sketch: Sketch, path: str) -> bool:
        """Whether a plan still holds in a file. Outside the function's first, any edit may be to it."""
        home = sketch.span.file
        is_intact = home not in self._drifts or self._drifts[home].shift(sketch.span) is not None
        return is_intact and (path == home or path not in self._drifts)

    def _heading(self, sketch: Sketch) -> int | None:
        """None if the function was deleted."""
        return self._line_of(sketch.heading) or self._line_of(sketch.span)

    def _line_of(self, span: Span) -> int | None:
        """The first line of code in what is left of a span's lines, or in what took their place."""
        if span.file not in self._drifts:
            return span.line
        positions = self._file(span.file)[1]
        return next((line for line in self._drifts[span.file].region(span) if positions.line(line - 1).strip()), None)

    def _follow(self, span: Span) -> Span | None:
        return self._drifts[span.file].follow(span) if span.file in self._drifts else span

    def _current(self, path: str) -> str:
        document = self._documents.at(path)
        return document.text if document else self._analysis.outline.texts[path]

    def _file(self, path: str) -> tuple[str, Positions]:
        if path not in self._files:
            text = self._texts[path] if path in self._texts else Snapshot().text(path)
            self._files[path] = self._documents.uri_of(path), Positions(text, self._encoding)
        return self._files[path]
