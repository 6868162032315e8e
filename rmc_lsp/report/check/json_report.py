"""The report that other programs read. Fields may be added, and never changed or removed."""

import json

from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.report.captions import name_of
from rmc_lsp.report.check.summary import Summary, rounded
from rmc_lsp.report.results import Choice, FunctionResult


def as_json(summary: Summary) -> str:
    report = {
        "version": 1,
        "functions": [_function(result, summary) for result in summary.functions],
        "diagnostics": [_diagnostic(diagnostic, summary) for diagnostic in summary.diagnostics],
    }
    return json.dumps(report, indent=2) + "\n"


def _function(result: FunctionResult, summary: Summary) -> dict[str, object]:
    return {
        "file": summary.name(result.function.name_span.file),
        "name": result.function.name,
        "line": result.function.name_span.line,
        "target": result.request.target.name,
        "cost": rounded(result.plan.cost),
        "optimal": result.plan.optimal,
        "mechanisms": [_mechanism(choice, summary) for choice in result.choices],
        "existing": [_existing(choice, result, summary) for choice in result.existing],
        "existing_cost": rounded(sum(choice.mechanism.cost * choice.weight for choice in result.existing)),
    }


def _mechanism(choice: Choice, summary: Summary) -> dict[str, object]:
    return {
        "kind": choice.mechanism.kind,
        **_place(choice.span, summary),
        "weight": rounded(choice.weight),
        "instruction": choice.mechanism.instruction,
        "name": name_of(choice),
        "note": choice.note,
    }


def _existing(choice: Choice, result: FunctionResult, summary: Summary) -> dict[str, object]:
    stated = result.function.stated.get(choice.placement.node or 0)
    return _mechanism(choice, summary) | {"order": stated and stated.strongest}


def _diagnostic(diagnostic: Diagnostic, summary: Summary) -> dict[str, object]:
    return {
        **_place(diagnostic.span, summary),
        "severity": diagnostic.severity.value,
        "code": diagnostic.code,
        "message": diagnostic.message,
        "notes": [{**_place(note.span, summary), "message": note.message} for note in diagnostic.notes],
    }


def _place(span: Span, summary: Summary) -> dict[str, object]:
    return {"file": summary.name(span.file), "line": span.line, "column": span.column}
