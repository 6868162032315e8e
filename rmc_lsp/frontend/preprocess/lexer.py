"""Splits a file into directives and the runs of tokens between them."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, islice
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.limits import FILE_LENGTH
from rmc_lsp.ir.source import Span

# Spelling, flags and place. A plain tuple, because there are very many.
Token = tuple[str, int, Span]
SPACED = 1  # white space comes before it
PAINTED = 2  # it names a macro that was being expanded, so it is never expanded itself

# Names hold `$`, `_`, letters and all beyond ASCII. Listing what is left out makes a pattern far quicker to compile.
_NOT_IN_NAMES = r"\0-\x23\x25-/:-@\[-^`{-\x7f"
# These come with text pasted from a web page. As part of a name, one would hide the RMC form after it.
_ODD_SPACES = r"\x85\xa0\u1680\u180e\u2000-\u200b\u2028\u2029\u202f\u205f\u3000\ufeff"
_UNIVERSAL = r"\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}"
_PREFIX = r"(?:u8|[uUL])?"
_DELIMITER = r"[^\s()\\]{0,16}"
_IS_NAME = re.compile(rf"(?![0-9])(?:[^{_NOT_IN_NAMES}]+|{_UNIVERSAL})++")
_SPLICE = re.compile(r"\\[ \t]*\n")
_ANNOTATION = re.compile(r"(?://|/\*)[/*!]?\s*rmc:(.*)", re.DOTALL)
# Whole lines that are surely text. A line with a `#`, a character literal or a raw string is left to the lexer.
_TEXT_LINES = re.compile(
    r"""(?:(?:[^\n"'/#%]++|/(?![/*])|%(?!:)|//[^\n]*+|/\*(?>.*?\*/)|(?<!R)"(?:[^"\\\n]|\\[^\n])*+")*+\n)*+""", re.DOTALL
)


@cache
def _pattern(cplusplus: bool, ascii_only: bool) -> re.Pattern[str]:
    spaces = "" if ascii_only else _ODD_SPACES
    in_name = f"[^{_NOT_IN_NAMES}{spaces}]"
    suffix = r"(?:_\w*|(?:sv|s)\b)?" if cplusplus else ""
    only_cplusplus = r"<=>|->\*|\.\*|<(?=::[^:>])|" if cplusplus else ""
    return re.compile(
        rf"""[ \t\f\v\0{spaces}]*+(?:
            (?P<newline>\n++|\Z)
          | (?P<comment>//[^\n]*|/\*.*?\*/)
          | (?P<unclosed>/\*.*
              | {_PREFIX}R"(?P<open>{_DELIMITER})\((?!.*?\)(?P=open)").*
              | {_PREFIX}(?:"(?:[^"\\\n]|\\[^\n])*+(?!")|'(?:[^'\\\n]|\\[^\n])*+(?!'))(?=\\?(?:\n|\Z)))
          | (?P<token>[(),;{{}}\[\]]
              | {_PREFIX}R"(?P<raw>{_DELIMITER})\(.*?\)(?P=raw)"{suffix}
              | {_PREFIX}(?:"(?:[^"\\\n]|\\[^\n])*+"|'(?:[^'\\\n]|\\[^\n])*+'){suffix}
              | (?![0-9])(?:{in_name}+|{_UNIVERSAL})++
              | \.?[0-9](?:[eEpP][+-]|'[0-9A-Za-z_]|\.|{in_name})*+
              | {only_cplusplus}\.\.\.|<<=|>>=|%:%:|->|\+\+|--|<<|>>|&&|\|\||\#\#|::|<:|:>|<%|%>|%:|[-+*/%&|^<>=!]=
              | .))""",
        re.VERBOSE | re.DOTALL,
    )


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
    match = _pattern(cplusplus, text.isascii()).match(text)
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


def _matches_outside_text(pattern: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    position = 0
    while position < len(text) and (skipped := _TEXT_LINES.match(text, position)):
        for match in pattern.finditer(text, skipped.end()):
            yield match
            if match.lastgroup == "newline":
                position = match.end()
                break


def lex(path: str, text: str, cplusplus: bool, skim: bool = False) -> list[Chunk]:
    """To skim is to leave out most of the text between directives. Raises `LimitError`."""
    if max(text.count("\n"), text.count("\r")) > FILE_LENGTH.value:
        raise FILE_LENGTH.exceeded()
    text, line_starts = _splice(text)
    pattern = _pattern(cplusplus, text.isascii())
    matches = _matches_outside_text(pattern, text) if skim else pattern.finditer(text)
    chunks = _Chunks(path)
    tokens = chunks.tokens
    new = tuple.__new__  # several times quicker than calling Span
    line = origin = next_line = 0
    previous_end = -1
    at_line_start = True
    for match in islice(matches, FILE_LENGTH.value):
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
    if next(matches, None):
        raise FILE_LENGTH.exceeded()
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
