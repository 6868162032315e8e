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
RULES = {
    "bad-annotation": (Severity.WARNING, "A `// rmc:` comment is misspelt or misplaced."),
    "bad-config": (Severity.ERROR, "rmc.toml or the compilation database has a mistake."),
    "counterexample": (Severity.ERROR, "The explorer found an execution that fails."),
    "edge-has-no-effect": (Severity.HINT, "An edge orders nothing, even through other edges."),
    "edge-never-applies": (Severity.WARNING, "No path leads from an edge's source to its destination."),
    "internal-error": (Severity.ERROR, "rmc-lsp has a bug."),
    "limit": (Severity.ERROR, "The input goes past one of the preprocessor's limits."),
    "missing-header": (Severity.WARNING, "One of the project's headers was not found, or not read."),
    "not-analysed": (Severity.ERROR, "Code with an RMC form could not be read, so it has no plan."),
    "not-lowered": (Severity.ERROR, "A plan cannot be put into its function, so nothing is compiled."),
    "not-optimal": (Severity.HINT, "The solver's time ran out. The plan is sound, but may not be the cheapest."),
    "preprocessor": (Severity.ERROR, "A directive or a macro's use is wrong, or is an `#error` or a `#warning`."),
    "push-edge-disabled": (Severity.ERROR, "There is a push edge, and RMC_DISABLE_PEDGE is defined."),
    "unknown-macro": (Severity.WARNING, "An RMC form is left out because of a macro that an unread header may define."),
    "unknown-tag": (Severity.ERROR, "An edge names a tag that its function lacks."),
    "unreadable": (Severity.ERROR, "An input cannot be read."),
    "unsatisfiable": (Severity.ERROR, "No plan both meets the edges and obeys the policy."),
    "unsequenced": (Severity.ERROR, "An edge's ends may be evaluated in either order."),
    "unused-tag": (Severity.HINT, "No edge names a tag."),
}


def as_sarif(summary: Summary, *, complete: bool) -> str:
    """A run is complete if every input and its configuration could be read."""
    codes = sorted({*RULES, *(diagnostic.code for diagnostic in summary.diagnostics)})
    run = {
        "tool": {"driver": {"name": "rmc-lsp", "version": __version__, "rules": [_rule(code) for code in codes]}},
        "invocations": [{"executionSuccessful": complete}],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_result(diagnostic, codes.index(diagnostic.code), summary) for diagnostic in summary.diagnostics],
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rule(code: str) -> dict[str, object]:
    if code not in RULES:
        return {"id": code}
    severity, meaning = RULES[code]
    return {"id": code, "shortDescription": {"text": meaning}, "defaultConfiguration": {"level": _LEVELS[severity]}}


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
