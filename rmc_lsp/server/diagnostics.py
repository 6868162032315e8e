"""The diagnostics of every open document, sorted into the files that they are about."""

from collections.abc import Iterator
from functools import cache

from lsprotocol import types

from rmc_lsp.ir.source import Severity, Span
from rmc_lsp.server.documents import Analysis, Documents
from rmc_lsp.server.positions import Positions

_SEVERITIES = {
    Severity.ERROR: types.DiagnosticSeverity.Error,
    Severity.WARNING: types.DiagnosticSeverity.Warning,
    Severity.HINT: types.DiagnosticSeverity.Hint,
}


def diagnostics_by_uri(documents: Documents, encoding: str) -> dict[str, list[types.Diagnostic]]:
    """A header's diagnostics appear once, however many open files include it."""
    found: dict[str, list[types.Diagnostic]] = {document.uri: [] for document in documents}
    for analysis in (document.analysis for document in documents if document.analysis):
        for uri, diagnostic in _convert(analysis, documents, encoding):
            if diagnostic not in found.setdefault(uri, []):
                found[uri].append(diagnostic)
    return found


def _convert(analysis: Analysis, documents: Documents, encoding: str) -> Iterator[tuple[str, types.Diagnostic]]:
    @cache
    def file(path: str) -> tuple[str, Positions]:
        text = analysis.text if path == analysis.result.path else analysis.files.text(path)
        return documents.uri_of(path), Positions(text, encoding)

    def locate(span: Span) -> types.Location:
        uri, positions = file(span.file)
        return types.Location(uri, positions.range(span))

    for diagnostic in analysis.result.diagnostics:
        location = locate(diagnostic.span)
        notes = [types.DiagnosticRelatedInformation(locate(note.span), note.message) for note in diagnostic.notes]
        converted = types.Diagnostic(
            range=location.range,
            message=diagnostic.message,
            severity=_SEVERITIES[diagnostic.severity],
            code=diagnostic.code,
            source="rmc",
            related_information=notes or None,
        )
        yield location.uri, converted
