"""The line above a function in an editor: the instructions that it gets on each target."""

from collections.abc import Iterable, Sequence

from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.tally import tallies_by_target

_WIDEST = 140  # in a lens's small type, about as wide as 110 columns of code


def lens_counts(results: Sequence[FunctionResult]) -> str:
    """They depend on no position."""
    return f"{'RMC' if results[0].function.has_forms else 'Atomics'}: {' · '.join(tallies_by_target(results, _WIDEST))}"


def lens_text(results: Sequence[FunctionResult], diagnostics: Iterable[Diagnostic], counts: str = "") -> str:
    """`counts` are those of the same plans, if they are known already."""
    function = results[0].function
    whole = function.span
    errors = (diagnostic.span for diagnostic in diagnostics if diagnostic.severity is Severity.ERROR)
    if any(result.plan.conflict for result in results) or any(
        (span.file == whole.file and whole.line <= span.line <= whole.end_line)
        or any(span in (edge.span, edge.source_span, edge.destination_span) for edge in function.edges)
        for span in errors
    ):
        return "RMC: this function has errors, so do not rely on its plan"
    return counts or lens_counts(results)
