"""The report for people: each function with its barriers marked, then diagnostics as compilers print them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.captions import Caption, Place, captions
from rmc_lsp.report.check.annotated import ROOM, annotated, packed
from rmc_lsp.report.check.summary import Summary
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.tally import tallies_by_target
from rmc_lsp.report.terminal import Painter, Style, printable, split_lines, width
from rmc_lsp.report.wording import counted

_WHOLE_FUNCTION_LINES = 40  # a longer function shows only the lines that matter
_LONGEST_LINE = 200
_LEAD_IN = 24  # what a cut line keeps before the caret
_STYLES = {Severity.ERROR: Style.ERROR, Severity.WARNING: Style.WARNING, Severity.HINT: Style.HINT}


class TextReport:
    def __init__(self, summary: Summary, read: Callable[[str], str], *, colour: bool) -> None:
        self._summary = summary
        self._lines = cache(lambda path: split_lines(read(path)))
        self._paint = Painter(colour)

    def listings(self) -> str:
        return "".join("\n".join(self._listing(results)) + "\n\n" for results in self._by_function())

    def diagnostics(self, diagnostics: Sequence[Diagnostic]) -> str:
        return "".join(line + "\n" for diagnostic in diagnostics for line in self._diagnostic(diagnostic))

    def totals(self, files: int) -> str:
        severities = Counter(diagnostic.severity for diagnostic in self._summary.diagnostics)
        problems = ", ".join(counted(severities[severity], severity) for severity in Severity if severities[severity])
        has_forms = [results[0].function.has_forms for results in self._by_function()]
        work = f"Planned {counted(sum(has_forms), 'function')}"
        if priced := has_forms.count(False):
            work = f"{work} and priced {priced}" if any(has_forms) else f"Priced {counted(priced, 'function')}"
        return f"{work} in {counted(files, 'file')}: {problems or 'no problems'}.\n"

    def _by_function(self) -> list[list[FunctionResult]]:
        groups: dict[tuple[object, ...], list[FunctionResult]] = {}
        repeats: Counter[tuple[object, ...]] = Counter()  # a header's function may have a plan for each includer
        for result in self._summary.functions:
            span = result.function.name_span
            function = self._summary.name(span.file), span[1:], result.function.name
            repeats[function, result.request.target.name] += 1
            groups.setdefault((function, repeats[function, result.request.target.name]), []).append(result)
        return list(groups.values())

    def _listing(self, results: list[FunctionResult]) -> Iterator[str]:
        function = results[0].function
        home = function.name_span.file
        yield self._paint(
            printable(f"{self._summary.name(home)}:{function.name_span.line}: {function.name}"), Style.BOLD
        )
        marked: dict[tuple[str, int], dict[Place, list[Caption]]] = {}
        for place, found in captions(results).items():
            marked.setdefault((place.span.file, place.span.line), {})[place] = found
        shown = [(home, number) for number in _lines_to_show(function, [n for file, n in marked if file == home])]
        shown += [(file, number) for file, number in marked if file != home]
        previous = shown[0]
        for file, number in shown:
            if file != previous[0] or number > previous[1] + 1:
                elsewhere = printable(f"in {self._summary.name(file)}") if file != previous[0] else ""
                yield (self._gutter("...") + elsewhere).rstrip()
            previous = file, number
            for index, row in enumerate(annotated(self._line(file, number), marked.get(previous, {}), self._paint)):
                yield (self._gutter("" if index else number) + row).rstrip()
        for index, row in enumerate(self._verdict(results)):
            yield self._gutter("", " " if index else "=") + row

    def _verdict(self, results: list[FunctionResult]) -> list[str]:
        if any(self._has_error(result) for result in results):
            return [self._paint("this function has errors: do not rely on its plan", Style.ERROR)]
        if not any(result.choices or result.existing or not result.function.has_forms for result in results):
            return ["nothing needed on " + ", ".join(result.request.target.name for result in results)]
        return [" · ".join(row) for row in packed(tallies_by_target(results), ROOM)]

    def _has_error(self, result: FunctionResult) -> bool:
        name, function = self._summary.name, result.function
        edges = {edge.span for edge in function.edges}
        return result.plan.conflict is not None or any(
            diagnostic.span in edges
            or (
                name(diagnostic.span.file) == name(function.span.file)
                and function.span.line <= diagnostic.span.line <= function.span.end_line
            )
            for diagnostic in self._summary.diagnostics
            if diagnostic.severity is Severity.ERROR
        )

    def _diagnostic(self, diagnostic: Diagnostic) -> Iterator[str]:
        message = f"{diagnostic.message} [{diagnostic.code}]"
        yield from self._message(diagnostic.span, diagnostic.severity, _STYLES[diagnostic.severity], message)
        for note in diagnostic.notes:
            yield from self._message(note.span, "note", Style.HINT, note.message)

    def _message(self, span: Span, label: str, style: Style, message: str) -> Iterator[str]:
        where = printable(f"{self._summary.name(span.file)}:{span.line}:{span.column}:")
        yield f"{self._paint(where, Style.BOLD)} {self._paint(f'{label}:', style)} {printable(message)}"
        line = self._line(span.file, span.line)
        if not line.strip():
            return
        skipped = span.column - 1 - _LEAD_IN if span.column > _LONGEST_LINE else 0
        line = line[skipped : skipped + _LONGEST_LINE].rstrip()
        start = width(printable(line[: span.column - 1 - skipped]))
        end = width(printable(line[: span.end_column - 1 - skipped] if span.end_line == span.line else line))
        yield self._gutter(span.line) + printable(line)
        yield self._gutter("") + " " * start + self._paint("^".ljust(end - start, "~"), style)

    def _gutter(self, label: int | str, rule: str = "|") -> str:
        return self._paint(f"{label:>5} {rule}", Style.QUIET) + " "

    def _line(self, path: str, number: int) -> str:
        lines = self._lines(path)
        return lines[number - 1] if 0 < number <= len(lines) else ""


def _lines_to_show(function: Function, captioned: list[int]) -> list[int]:
    whole = range(function.span.line, function.span.end_line + 1)
    if len(whole) <= _WHOLE_FUNCTION_LINES:
        return sorted({*whole, *captioned})
    marks = [edge.span for edge in function.edges] + [action.span for action in function.actions]
    tagged = [span.line for span in marks if span.file == function.span.file]
    around = [near for line in captioned for near in (line - 1, line + 1) if near in whole]
    return sorted({function.name_span.line, whole[-1], *tagged, *captioned, *around})
