"""The diagnostics as a SARIF 2.1.0 log, for code-scanning services."""

import json
import os
import re
from pathlib import Path
from urllib.parse import quote

from rmc_lsp import __version__
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.summary import Summary

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.HINT: "note"}


def as_sarif(summary: Summary, *, complete: bool) -> str:
    """A run is complete if every input and its configuration could be read."""
    codes = sorted({diagnostic.code for diagnostic in summary.diagnostics})
    run = {
        "tool": {"driver": {"name": "rmc-lsp", "version": __version__, "rules": [{"id": code} for code in codes]}},
        "invocations": [{"executionSuccessful": complete}],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_result(diagnostic, codes.index(diagnostic.code), summary) for diagnostic in summary.diagnostics],
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _result(diagnostic: Diagnostic, rule: int, summary: Summary) -> dict[str, object]:
    return {
        "ruleId": diagnostic.code,
        "ruleIndex": rule,
        "level": _LEVELS[diagnostic.severity],
        "message": _message(diagnostic.message),
        "locations": [_location(diagnostic.span, summary)],
        "relatedLocations": [
            {"id": number, **_location(note.span, summary), "message": _message(note.message)}
            for number, note in enumerate(diagnostic.notes)
        ],
    }


def _message(text: str) -> dict[str, str]:
    # In SARIF, braces make a placeholder and `[text](target)` makes a link.
    if "](" in text:
        text = re.sub(r"[\[\]\\]", r"\\\g<0>", text)
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(span: Span, summary: Summary) -> dict[str, object]:
    region = {
        "startLine": span.line,
        "startColumn": span.column,
        "endLine": span.end_line,
        "endColumn": span.end_column,
    }
    return {"physicalLocation": {"artifactLocation": {"uri": _uri(summary.name(span.file))}, "region": region}}


def _uri(name: str) -> str:
    path = Path(os.path.normpath(name))
    if path.is_absolute() or os.pardir in path.parts:
        return Path(os.path.abspath(path)).as_uri()
    return quote(os.fsencode(path.as_posix()))
