"""One function as it is written, for making edits that fit in."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.frontend.preprocess.lexer import lex
from rmc_lsp.ir.source import Span

DIRECTIVE = "#"
_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_HEADS = ("if", "while", "for", "switch")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


def lines_of(text: str) -> list[str]:
    """With their endings."""
    return _LINE.findall(text)


class Excerpt:
    """Tokens are named by their index. Macros are not expanded, so what is found here is only a guess."""

    def __init__(self, whole: Span, lines: Sequence[str]) -> None:
        self._whole = whole
        self._lines = lines[whole.line - 1 : whole.end_line]
        self.text = "".join(self._lines)

    @cached_property
    def _tokens(self) -> list[tuple[str, Span]]:
        found = []
        for chunk in lex(self._whole.file, self.text, cplusplus=True):
            is_text = chunk.directive is None
            found += [(word, span) for word, _, span in chunk.tokens] if is_text else [(DIRECTIVE, chunk.span)]
        above = self._whole.line - 1
        return [(word, at._replace(line=at.line + above, end_line=at.end_line + above)) for word, at in found]

    @cached_property
    def words(self) -> list[str]:
        return [word for word, _ in self._tokens]

    def word(self, index: int) -> str:
        return self.words[index] if 0 <= index < len(self.words) else ""

    def span(self, tokens: range) -> Span:
        return Span(*self._tokens[tokens[0]][1][:3], *self._tokens[tokens[-1]][1][3:])

    def within(self, span: Span) -> range:
        """The tokens that start in it."""
        first, end = (bisect_left(self._tokens, at, key=lambda token: token[1][1:3]) for at in (span[1:3], span[3:]))
        return range(first, end) if first < end and span.file == self._whole.file else range(0)

    def spelling(self, tokens: range) -> str:
        """On one line, and without comments."""
        text = self.words[tokens[0]]
        for index in tokens[1:]:
            (_, before), (word, span) = self._tokens[index - 1 : index + 1]
            text += " " * (before.end() != span.start()) + word
        return text

    def fresh_name(self, stem: str, taken: Sequence[str] = ()) -> str:
        used = {*self.words, *taken}
        return next(name for name in (stem, *(f"{stem}{n + 2}" for n in range(len(used)))) if name not in used)

    def closing(self, opening: int) -> int:
        depth = 0
        for index in range(opening, len(self.words)):
            depth += (self.words[index] in _OPENERS) - (self.words[index] in _CLOSERS)
            if depth <= 0:
                return index
        return len(self.words) - 1

    def enclosing(self, inner: int) -> int:
        """The innermost bracket that is open before a token, or -1."""
        depth = 0
        for index in reversed(range(inner)):
            depth += (self.words[index] in _CLOSERS) - (self.words[index] in _OPENERS)
            if depth < 0:
                return index
        return -1

    def statement(self, first: int) -> range:
        word = self.word(first)
        if word in _HEADS:
            stop = self.statement(self.closing(self.words.index("(", first)) + 1).stop
            return range(first, self.statement(stop + 1).stop if (word, self.word(stop)) == ("if", "else") else stop)
        if word == "do":
            return range(first, self.statement(self.statement(first + 1).stop).stop)
        last = self.closing(first)
        while word != "{" and self.word(last) != ";" and last + 1 < len(self.words):
            last = self.closing(last + 1)
        return range(first, last + 1)

    def is_in_block(self, first: int) -> bool:
        """Whether a statement starts here, and another can go before it with no braces."""
        return self.word(first - 1) in (";", "{", "}") and self.word(self.enclosing(first)) == "{"

    def before(self, statement: range, added: Sequence[str]) -> list[Edit]:
        span = self.span(statement)
        gap = self._line_break(span) or " "
        return [Edit(span.start(), "".join(each + gap for each in added))]

    def braced_with(self, statement: range, added: Sequence[str]) -> list[Edit]:
        """Makes one statement of it and some before it."""
        span = self.span(statement)
        return [Edit(span.start(), " ".join(["{", *added, ""])), Edit(span.end(), " }")]

    def after(self, statement: range, added: str) -> list[Edit]:
        span = self.span(statement)
        line = self._lines[span.end_line - self._whole.line].rstrip("\r\n")
        rest, gap = line[span.end_column - 1 :].strip(), self._line_break(span)
        if gap and (not rest or (rest.startswith("//") and not rest.endswith("\\"))):
            return [Edit(span._replace(end_column=len(line) + 1).end(), gap + added)]
        return [Edit(span.end(), f" {added}")]

    def _line_break(self, span: Span) -> str:
        """With the indentation of what starts a line. Empty for anything else."""
        line = self._lines[span.line - self._whole.line]
        indent, ending = line[: span.column - 1], line[len(line.rstrip("\r\n")) :]
        return "" if indent.strip() or not ending else ending + indent
