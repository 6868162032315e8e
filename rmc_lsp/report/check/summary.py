"""The results of a run over several files, as every output format needs them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

from rmc_lsp.ir.source import Diagnostic, Note, Severity, Span
from rmc_lsp.report.results import FileResult, FunctionResult


@dataclass(frozen=True, slots=True)
class Summary:
    functions: tuple[FunctionResult, ...]
    diagnostics: tuple[Diagnostic, ...]
    name: Callable[[str], str]  # what the user calls the file of a span

    @property
    def has_errors(self) -> bool:
        return any(diagnostic.severity is Severity.ERROR for diagnostic in self.diagnostics)


def summarise(results: Sequence[FileResult], name: Callable[[str], str]) -> Summary:
    """Lists a header's function once, unless its includers' macros give it different barriers."""

    def named(span: Span) -> Span:
        return span._replace(file=name(span.file))

    functions: dict[Hashable, FunctionResult] = {}
    diagnostics: dict[Hashable, Diagnostic] = {}
    for result in results:
        for planned in result.functions:
            function = planned.function
            barriers = tuple((choice.mechanism.kind, named(choice.span)) for choice in planned.shown)
            key = named(function.name_span), function.name, planned.request.target.name, barriers
            functions.setdefault(key, planned)
        for diagnostic in result.diagnostics:
            notes = tuple(Note(named(note.span), note.message) for note in diagnostic.notes)
            diagnostics.setdefault(replace(diagnostic, span=named(diagnostic.span), notes=notes), diagnostic)
    return Summary(tuple(functions.values()), tuple(diagnostics.values()), name)


def rounded(number: float) -> float:
    """Without the noise of floating point, and without turning a rare barrier's weight into zero."""
    return round(float(number), 6) if number >= 0.001 else float(f"{number:.4g}")
