"""The report for people: each function with its barriers beside it, then diagnostics as compilers print them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.captions import Caption, Place, captions
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.summary import Summary
from rmc_lsp.report.terminal import Painter, Style, printable, split_lines, width

_WHOLE_FUNCTION_LINES = 40  # a longer function shows only the lines that matter
_WIDEST_SOURCE = 72  # captions do not move further right for one long line
_LONGEST_LINE = 200
_LEAD_IN = 24  # what a cut line keeps before the caret
_LANDMARK = re.compile(r"\s*(?:(L[A-Z]*\(\w+)(?=,)|([^\s(),;]{1,30}|\S))")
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
        problems = ", ".join(_count(severities[severity], severity) for severity in Severity if severities[severity])
        planned = f"Planned {_count(len(self._by_function()), 'function')} in {_count(files, 'file')}"
        return f"{planned}: {problems or 'no problems'}.\n"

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
        beside: dict[tuple[str, int], list[str]] = {}
        for place, found in captions(results).items():
            beside.setdefault((place.span.file, place.span.line), []).extend(self._captions(place, found))
        shown = [(home, number) for number in _lines_to_show(function, [n for file, n in beside if file == home])]
        shown += [(file, number) for file, number in beside if file != home]
        sources = {key: printable(self._line(*key)[:_LONGEST_LINE].rstrip()) for key in shown}
        margin = max((size for key in beside if (size := width(sources[key])) <= _WIDEST_SOURCE), default=0)
        previous = shown[0]
        for (file, number), source in sources.items():
            if file != previous[0] or number > previous[1] + 1:
                yield self._gutter("...") + (printable(f"in {self._summary.name(file)}") if file != previous[0] else "")
            previous = file, number
            rows = beside.get((file, number), [])
            padding = " " * max(margin - width(source), 0)
            yield (self._gutter(number) + source + (f"{padding}  {rows[0]}" if rows else "")).rstrip()
            yield from (f"{self._gutter('')}{' ' * max(margin, width(source))}  {row}" for row in rows[1:])
        yield self._gutter("", "=") + self._verdict(results)

    def _captions(self, place: Place, found: list[Caption]) -> Iterator[str]:
        lead = f"<- {printable(_describe(place, self._line(place.span.file, place.span.line)))}: "
        for caption in found:
            name = self._paint(caption.name, Style.QUIET if caption.quiet else Style.BARRIER)
            yield self._paint(lead, Style.QUIET) + name + self._paint(f" ({', '.join(caption.targets)})", Style.QUIET)
            lead = " " * width(lead)

    def _verdict(self, results: list[FunctionResult]) -> str:
        if any(self._has_error(result) for result in results):
            return self._paint("this function has errors: do not rely on its plan", Style.ERROR)
        if not any(result.choices for result in results):
            return "nothing needed on " + ", ".join(result.request.target.name for result in results)
        return "cost per call: " + ", ".join(map(_cost, results))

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


def _describe(place: Place, line: str) -> str:
    """Where on its line a mechanism is."""
    before, after = line[: place.span.column - 1].strip(), line[place.span.column - 1 :].strip()
    snippet = _snippet(line, place.span.column)
    if place.note:
        return place.note
    if place.on_node:
        return f"at {snippet}"
    if not before:
        return "before"
    if not after or after.startswith("//"):
        return "after"
    if after[0] in ";,)" and (column := _call_ending_at(line, place.span.column)):
        return f"after {_snippet(line, column)}"
    return f"before {snippet}"


def _call_ending_at(line: str, column: int) -> int | None:
    """The column where that call starts, if it does so on this line."""
    before = line[: column - 1].rstrip()
    depth = 0
    for index in reversed(range(len(before))):
        depth += (before[index] == ")") - (before[index] == "(")
        if depth <= 0:
            name = re.search(r"\w+$", before[:index][-_LONGEST_LINE:]) if before.endswith(")") else None
            return index - len(name[0]) + 1 if name else None
    return None


def _snippet(line: str, column: int) -> str:
    """Just enough of the code at a column to find it."""
    match = _LANDMARK.match(line, column - 1)
    if not match:
        return f"column {column}"
    shown = f"`{match[1]}, ...)`" if match[1] else f"`{match[2]}`"
    return shown if line.count(match[1] or match[2]) == 1 else f"{shown} (column {column})"


def _cost(result: FunctionResult) -> str:
    cost = result.plan.cost
    number = f"{cost:.2f}".rstrip("0").rstrip(".") if cost >= 1 else f"{cost:.2g}"
    return f"{result.request.target.name} {number}" + ("" if result.plan.optimal else " (may not be the cheapest)")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
