"""From preprocessed text to the changes that realise its plans."""

from dataclasses import replace

from rmc_lsp.analysis.planning import Planning
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.unit import read_unit
from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.lowering.changes import CannotLowerError, Change
from rmc_lsp.lowering.rewrite import rewrite
from rmc_lsp.report.results import FileResult


def lower(
    path: str, source: Preprocessed, language: str, target: str, planning: Planning
) -> tuple[FileResult, dict[int, Change] | None]:
    """There are no changes if there is an error. Raises `ConfigError`."""
    unit = read_unit(source, language)
    config = replace(planning.config(path), targets=(target,))
    result = planning.plan(path, config, [(function, [target]) for function in unit.functions], unit.diagnostics)
    if any(diagnostic.severity is Severity.ERROR for diagnostic in result.diagnostics):
        return result, None
    planned = [(each.function, each.plan) for each in result.functions]
    try:
        return result, rewrite(source, language, config.target(target), planned)
    except CannotLowerError as error:
        return refusal(result, error), None


def refusal(result: FileResult, error: CannotLowerError) -> FileResult:
    diagnostic = Diagnostic(error.span, Severity.ERROR, "not-lowered", f"this cannot be compiled: {error.reason}")
    return replace(result, diagnostics=(*result.diagnostics, diagnostic))
