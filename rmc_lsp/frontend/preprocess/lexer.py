"""Splits a file into directives and the runs of tokens between them."""

import re
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from rmc_lsp.ir.source import Span

# Spelling, flags and place. A plain tuple, because there are very many.
Token = tuple[str, int, Span]
SPACED = 1  # white space comes before it
PAINTED = 2  # it names a macro that was being expanded, so it is never expanded itself

# `$`, `_`, letters and all beyond ASCII. Listing what is left out makes a pattern far quicker to compile.
_LETTER = r"[^\0-\x23\x25-@\[-^`{-\x7f]"
_LETTER_OR_DIGIT = r"[^\0-\x23\x25-/:-@\[-^`{-\x7f]"
_UNIVERSAL = r"\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}"
_NAME = rf"(?:{_LETTER}|{_UNIVERSAL})(?:{_LETTER_OR_DIGIT}+|{_UNIVERSAL})*+"
_PREFIX = r"(?:u8|[uUL])?"
_DELIMITER = r"[^\s()\\]{0,16}"
_IS_NAME = re.compile(_NAME)
_SPLICE = re.compile(r"\\[ \t]*\n")
_ANNOTATION = re.compile(r"(?://|/\*)[/*!]?\s*rmc:(.*)", re.DOTALL)


def _pattern(cplusplus: bool) -> re.Pattern[str]:
    suffix = r"(?:_\w*|(?:sv|s)\b)?" if cplusplus else ""
    only_cplusplus = r"<=>|->\*|\.\*|<(?=::[^:>])|" if cplusplus else ""
    return re.compile(
        rf"""[ \t\f\v\0\ufeff]*+(?:
            (?P<newline>\n|\Z)
          | (?P<comment>//[^\n]*|/\*.*?\*/)
          | (?P<unclosed>/\*.*
              | {_PREFIX}R"(?P<open>{_DELIMITER})\((?!.*?\)(?P=open)").*
              | {_PREFIX}(?:"(?:[^"\\\n]|\\[^\n])*+(?!")|'(?:[^'\\\n]|\\[^\n])*+(?!'))(?=\\?(?:\n|\Z)))
          | (?P<token>[(),;{{}}\[\]]
              | {_PREFIX}R"(?P<raw>{_DELIMITER})\(.*?\)(?P=raw)"{suffix}
              | {_PREFIX}(?:"(?:[^"\\\n]|\\[^\n])*+"|'(?:[^'\\\n]|\\[^\n])*+'){suffix}
              | {_NAME}
              | \.?[0-9](?:[eEpP][+-]|'[0-9A-Za-z_]|\.|{_LETTER_OR_DIGIT})*+
              | {only_cplusplus}\.\.\.|<<=|>>=|%:%:|->|\+\+|--|<<|>>|&&|\|\||\#\#|::|<:|:>|<%|%>|%:|[-+*/%&|^<>=!]=
              | .))""",
        re.VERBOSE | re.DOTALL,
    )


_PATTERNS = {cplusplus: _pattern(cplusplus) for cplusplus in (False, True)}


class Chunk(NamedTuple):
    """One directive, or all the text between two. Chunks are shared through the cache: never change one."""

    directive: str | None  # its name, or None for text
    span: Span
    tokens: list[Token]  # for a directive, those after its name
    annotations: list[tuple[Span, str]]
    unclosed: list[Token]  # comments and literals with no end


def is_name(text: str) -> bool:
    return _IS_NAME.fullmatch(text) is not None


def is_one_token(text: str, cplusplus: bool) -> bool:
    match = _PATTERNS[cplusplus].match(text)
    return match is not None and match["token"] == text


def spell(tokens: list[Token]) -> str:
    return "".join([" " + text if flags & SPACED else text for text, flags, _ in tokens]).lstrip(" ")


def cover(first: Span, last: Span) -> Span:
    if first is last or first.file != last.file:
        return first
    return Span(first.file, *min(first[1:3], last[1:3]), *max(first[3:], last[3:]))


def _splice(text: str) -> tuple[str, list[int]]:
    """The text with continued lines joined, and the offset in it at which each line as saved starts."""
    pieces = _SPLICE.split(text.replace("\r\n", "\n").replace("\r", "\n"))
    lengths = [0]
    for piece in pieces:
        lengths += [len(line) + 1 for line in piece.split("\n")]
        lengths[-1] -= 1
    lengths[-1] += 1
    return "".join(pieces), list(accumulate(lengths))


def lex(path: str, text: str, cplusplus: bool) -> list[Chunk]:
    text, line_starts = _splice(text)
    chunks = _Chunks(path)
    tokens = chunks.tokens
    new = tuple.__new__  # several times quicker than calling Span
    line = origin = next_line = 0
    previous_end = -1
    at_line_start = True
    for match in _PATTERNS[cplusplus].finditer(text):
        kind = match.lastgroup or ""
        if kind == "newline":
            at_line_start = True
            if chunks.hash:
                tokens = chunks.close()
            continue
        start, end = match.span(kind)
        if start >= next_line:
            line = bisect_right(line_starts, start, line)
            origin, next_line = line_starts[line - 1] - 1, line_starts[line]
        if end <= next_line:
            span = new(Span, (path, line, start - origin, line, end - origin))
        else:
            end_line = bisect_right(line_starts, end - 1, line)
            span = Span(path, line, start - origin, end_line, end - line_starts[end_line - 1] + 1)
        spelling = text[start:end]
        if kind != "token":
            chunks.note((spelling, SPACED, span), closed=kind == "comment")
        elif at_line_start and spelling in ("#", "%:"):
            tokens = chunks.close()
            chunks.hash = span
            at_line_start = False
        else:
            tokens.append((spelling, start != previous_end, span))
            previous_end = end
            at_line_start = False
    chunks.close()
    return chunks.finished


class _Chunks:
    def __init__(self, path: str) -> None:
        self.finished: list[Chunk] = []
        self.hash: Span | None = None  # the `#` of the directive being read
        self.tokens: list[Token] = []
        self._top = Span(path, 1, 1, 1, 1)
        self._annotations: list[tuple[Span, str]] = []
        self._unclosed: list[Token] = []

    def note(self, token: Token, closed: bool) -> None:
        if not closed:
            self._unclosed.append(token)
        elif match := _ANNOTATION.match(token[0]):
            self._annotations.append((token[2], match[1].removesuffix("*/").strip()))

    def close(self) -> list[Token]:
        """Ends the current chunk, and returns the list for the next one's tokens."""
        tokens = self.tokens
        if self.hash:
            name, span = (tokens[0][0], cover(self.hash, tokens[-1][2])) if tokens else ("", self.hash)
            self.finished.append(Chunk(name, span, tokens[1:], self._annotations, self._unclosed))
        elif tokens or self._annotations or self._unclosed:
            self.finished.append(Chunk(None, self._top, tokens, self._annotations, self._unclosed))
        self.hash, self.tokens, self._annotations, self._unclosed = None, [], [], []
        return self.tokens
