"""Compares two versions of a file as one run of changed lines, which may be anywhere."""

from collections.abc import Iterable, Sequence

from rmc_lsp.analysis.incremental.revision import RestructuredError, blank, inside, line_starts
from rmc_lsp.frontend.preprocess.lexer import lex, spell
from rmc_lsp.ir.source import Span


class LineEdit:
    def __init__(self, old: str, new: str) -> None:
        self._old, self._new = old, new
        self._starts = line_starts(new)
        before, after = _lines(old, line_starts(old)), _lines(new, self._starts)
        self._above = alike(before, after)  # at the top
        below = alike(before[self._above :][::-1], after[self._above :][::-1])
        self._last = len(before) - below  # the last old line that changed
        self._shift = len(after) - len(before)

    def keeps_directives(self, cplusplus: bool) -> bool:
        """Whether each line that is unchanged still follows the same ones."""

        def directives(text: str, last: int) -> list[tuple[int, str, str]]:
            chunks = (each for each in lex("", text, cplusplus, skim=True) if each.directive is not None)
            return [
                (min(each.span.line - self._above, 1) + max(each.span.line - last, 0), each.directive or "", spelt)
                for each in chunks
                for spelt in [spell(each.tokens)]
            ]

        if self._old == self._new:
            return True
        return directives(self._old, self._last) == directives(self._new, self._last + self._shift)

    def touches(self, span: Span) -> bool:
        return span.line <= self._last and span.end_line > self._above

    def move(self, span: Span) -> Span:
        """Raises `RestructuredError` if any of its lines changed."""
        file, line, column, end_line, end_column = span
        if line > self._last:
            return Span(file, line + self._shift, column, end_line + self._shift, end_column)
        if end_line > self._above:
            raise RestructuredError
        return span

    def may_have_directive(self, body: Span) -> bool:
        """Of a body in the new text."""
        text = self._new[inside(body, self._starts)]
        return "#" in text or "%:" in text

    def without(self, bodies: Iterable[Span]) -> str:
        """The new text with these bodies of it, in order, made blank."""
        return blank(self._new, ((body, inside(body, self._starts)) for body in bodies))


def _lines(text: str, starts: list[int]) -> list[str]:
    return [text[start:end] for start, end in zip(starts, [*starts[1:], len(text)], strict=True)]


def alike(one: Sequence[object], other: Sequence[object]) -> int:
    """How many items both start with."""
    differing = (index for index, (mine, theirs) in enumerate(zip(one, other, strict=False)) if mine != theirs)
    return next(differing, min(len(one), len(other)))
