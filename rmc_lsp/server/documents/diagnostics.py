"""The diagnostics of every open document, sorted into the files that they are about."""

from collections.abc import Iterable

from lsprotocol import types

from rmc_lsp.analysis.ide.findings import Findings
from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.server.documents.line_hints import Hints
from rmc_lsp.server.documents.view import View
from rmc_lsp.server.protocol.positions import Locate

_SEVERITIES = {
    Severity.ERROR: types.DiagnosticSeverity.Error,
    Severity.WARNING: types.DiagnosticSeverity.Warning,
    Severity.HINT: types.DiagnosticSeverity.Hint,
}


def diagnostics_by_uri(
    views: Iterable[tuple[View, Hints | None]], findings: Iterable[tuple[Findings, Locate]]
) -> dict[str, list[types.Diagnostic]]:
    """A header's diagnostics appear once, however many open files include it."""
    found: dict[str, dict[object, types.Diagnostic]] = {}
    located: list[tuple[Diagnostic, Locate]] = [
        (each, view.locate) for view, hints in views for each in (*view.diagnostics(), *_barriers(hints))
    ]
    for diagnostic, locate in (*located, *((each, locate) for some, locate in findings for each in some.diagnostics)):
        key = diagnostic.span[1:], diagnostic.message
        found.setdefault(locate(diagnostic.span).uri, {}).setdefault(key, convert(diagnostic, locate))
    return {uri: list(diagnostics.values()) for uri, diagnostics in found.items()}


def convert(diagnostic: Diagnostic, locate: Locate) -> types.Diagnostic:
    notes = [types.DiagnosticRelatedInformation(locate(note.span), note.message) for note in diagnostic.notes]
    return types.Diagnostic(
        range=locate(diagnostic.span).range,
        message=diagnostic.message,
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="rmc",
        related_information=notes or None,
    )


def _barriers(hints: Hints | None) -> list[Diagnostic]:
    return [Diagnostic(span, Severity.HINT, "barrier", label) for span, label in (hints.in_full() if hints else ())]
