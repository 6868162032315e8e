"""The open documents, and the latest analysis of each."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from pygls.uris import to_fs_path

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.failures import describe
from rmc_lsp.analysis.options import Options
from rmc_lsp.ir.source import Diagnostic, Note, Severity, Span
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.build import DATABASE, FLAGS_FILE
from rmc_lsp.workspace.config_file import FILE_NAME, ConfigError
from rmc_lsp.workspace.files import Snapshot


@dataclass(frozen=True, slots=True)
class Analysis:
    text: str  # the document's, at the time
    files: Snapshot
    result: FileResult


@dataclass(slots=True)
class Document:
    uri: str
    path: str
    text: str
    analysis: Analysis | None = None

    @property
    def fresh_result(self) -> FileResult | None:
        """None after an edit, which may have moved or changed any barrier."""
        return self.analysis.result if self.analysis and self.analysis.text == self.text else None


class Documents:
    def __init__(self) -> None:
        self._open: dict[str, Document] = {}  # by path, because clients spell one file's URI in several ways

    def __iter__(self) -> Iterator[Document]:
        return iter(self._open.values())

    def get(self, uri: str) -> Document | None:
        return self._open.get(path_of(uri))

    def at(self, path: str) -> Document | None:
        real = os.path.realpath(path)
        return self._open.get(path) or next((found for found in self if os.path.realpath(found.path) == real), None)

    def open(self, uri: str, text: str) -> Document:
        document = self._open[path_of(uri)] = Document(uri, path_of(uri), text)
        return document

    def close(self, uri: str) -> None:
        self._open.pop(path_of(uri), None)

    def uri_of(self, path: str) -> str:
        document = self.at(path)
        return document.uri if document else Path(os.path.abspath(path)).as_uri()

    def affected_by(self, uri: str) -> list[Document]:
        path = path_of(uri)
        return [d for d in self if d.path == path or (d.analysis and d.analysis.files.depends_on(path))]

    def analyse(self, document: Document, options: Options) -> None:
        if os.path.basename(document.path) not in (FILE_NAME, DATABASE, FLAGS_FILE):
            files = Snapshot({other.path: other.text for other in self})
            document.analysis = Analysis(document.text, files, _analyse(document.path, files, options))


def path_of(uri: str) -> str:
    """A document that is not a file is treated as one in the working folder."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return os.path.abspath(path or quote(uri, safe=""))


def _analyse(path: str, files: Snapshot, options: Options) -> FileResult:
    def not_analysed(reason: str, *notes: Note) -> Diagnostic:
        message = f"this file was not analysed: {reason}"
        return Diagnostic(Span(path, 1, 1, 2, 1), Severity.ERROR, "not-analysed", message, notes)

    try:
        return Analyser(files, options).analyse(path)
    except ConfigError as error:
        cause = error.diagnostic
        reason = f"{os.path.basename(cause.span.file)}, line {cause.span.line}: {cause.message}"
        return FileResult(path, (), (not_analysed(reason, Note(cause.span, cause.message)), cause))
    except Exception as error:
        return FileResult(path, (), (not_analysed(describe(error)),))
