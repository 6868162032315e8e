"""Compares two versions of a file as one run of changed lines, which may be anywhere."""

from collections.abc import Iterable

from rmc_lsp.analysis.incremental.revision import blank, inside, line_starts
from rmc_lsp.frontend.preprocess.lexer import lex, spell
from rmc_lsp.ir.source import Span


class LineEdit:
    def __init__(self, old: str, new: str) -> None:
        self._old, self._new = old, new
        self._starts = line_starts(new)
        before, after = _lines(old, line_starts(old)), _lines(new, self._starts)
        self._above = _alike(before, after)  # at the top
        below = _alike(before[self._above :][::-1], after[self._above :][::-1])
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

    def follow(self, body: Span) -> Span | None:
        """None if any of its lines changed, or it may hold a directive."""
        if body.line > self._last:
            body = body._replace(line=body.line + self._shift, end_line=body.end_line + self._shift)
        elif body.end_line > self._above:
            return None
        text = self._new[inside(body, self._starts)]
        return None if "#" in text or "%:" in text else body

    def without(self, bodies: Iterable[Span]) -> str:
        """The new text with these bodies of it, in order, made blank."""
        return blank(self._new, ((body, inside(body, self._starts)) for body in bodies))


def _lines(text: str, starts: list[int]) -> list[str]:
    return [text[start:end] for start, end in zip(starts, [*starts[1:], len(text)], strict=True)]


def _alike(one: list[str], other: list[str]) -> int:
    """How many lines both start with."""
    differing = (index for index, (mine, theirs) in enumerate(zip(one, other, strict=False)) if mine != theirs)
    return next(differing, min(len(one), len(other)))
