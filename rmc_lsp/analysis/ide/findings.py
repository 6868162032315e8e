"""What an exploration leaves in an editor. The server holds it without loading the explorer."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rmc_lsp.analysis.ide.fixes import Fix
from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.report.document import Explanation


@dataclass(slots=True)
class Findings:
    message: str
    passed: bool = False
    diagnostics: list[Diagnostic] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)  # each belongs to one of the diagnostics
    hovers: list[tuple[Span, Explanation]] = field(default_factory=list)

    def spans(self) -> Iterator[Span]:
        for diagnostic in self.diagnostics:
            yield from (diagnostic.span, *(note.span for note in diagnostic.notes))
        yield from (edit.span for fix in self.fixes for edit in fix.edits)
        yield from (span for span, _ in self.hovers)
