"""From preprocessed text to the changes that realise its plans."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from rmc_lsp.analysis.policy import PolicyPlanner
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.reader import read_unit
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.lowering.changes import CannotLowerError, Change
from rmc_lsp.lowering.rewrite import rewrite
from rmc_lsp.report.results import FileResult


def lower(
    path: str,
    source: Preprocessed,
    language: str,
    target: str,
    planning: PolicyPlanner,
    members: Mapping[str, str],
    predefined: Mapping[str, str],
) -> tuple[FileResult, dict[int, Change] | None]:
    """There are no changes if there is an error. Raises `ConfigError`.

    In a unity build, `members` says which of the joined sources brought in each file. `predefined` has
    the compiler's macros, and is empty if any compiler may get the text.
    """
    unit = read_unit(source, language)
    config = replace(planning.config(path), targets=(target,))
    result = FileResult(path, (), ())
    for home, functions in _by_home(unit.functions, path, members).items():
        # A header's text appears once, but each of the joined sources may have included it.
        owners = [home] if all(each.name_span.file == home for each in functions) else members.values()
        rules = tuple(dict.fromkeys(rule for each in (path, *owners) for rule in planning.config(each).rules))
        own = replace(planning.config(home), targets=(target,), rules=rules)
        part = planning.plan(
            path, own, [(each, [target]) for each in functions], result.diagnostics or unit.diagnostics
        )
        result = replace(part, functions=result.functions + part.functions)
    if any(diagnostic.severity is Severity.ERROR for diagnostic in result.diagnostics):
        return result, None
    planned = [(each.function, each.plan) for each in result.functions]
    try:
        return result, rewrite(source, language, config.target(target).under(predefined), planned)
    except CannotLowerError as error:
        return refusal(result, error), None


def _by_home(functions: Iterable[Function], path: str, members: Mapping[str, str]) -> dict[str, list[Function]]:
    """A function's home is the source whose rmc.toml gives its costs."""
    homes: dict[str, list[Function]] = {path: []}
    for function in functions:
        homes.setdefault(members.get(function.name_span.file, path), []).append(function)
    return homes


def refusal(result: FileResult, error: CannotLowerError) -> FileResult:
    diagnostic = Diagnostic(error.span, Severity.ERROR, "not-lowered", f"this cannot be compiled: {error.reason}")
    return replace(result, diagnostics=(*result.diagnostics, diagnostic))
