"""Collects what is to go round and in place of tokens, and nests it properly."""

from bisect import bisect_left
from collections import defaultdict
from enum import IntEnum, auto
from itertools import count
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.ir.source import Extent, Span

_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_RESTRICT = {"restrict", "__restrict", "__restrict__"}


class CannotLowerError(Exception):
    def __init__(self, span: Span, reason: str) -> None:
        super().__init__(reason)
        self.span = span
        self.reason = reason


class Change(NamedTuple):
    before: str
    text: str | None  # None keeps the token
    after: str


class Layer(IntEnum):
    """Among wrappings of the same tokens, a later layer goes outside an earlier one."""

    ADDRESS = auto()
    OFFSET = auto()
    ORDER = auto()
    LOAD = auto()
    SAVE = auto()
    HIDE = auto()
    AFTER = auto()
    GUARD = auto()
    BEFORE = auto()
    CONDITION = auto()
    OPERAND = auto()
    RETURN = auto()
    STATEMENT_END = auto()
    STATEMENT_START = auto()
    ARM = auto()
    ELSE = auto()


class Tokens(NamedTuple):
    first: int
    last: int


class Changes:
    def __init__(self, source: Preprocessed) -> None:
        self._starts = source.starts
        self.text = Text(source)
        self.words = self.text.words
        self.has_restrict = not _RESTRICT.isdisjoint(self.words)
        self.is_sanitized = "rmc__tsan_acquire" in self.words  # rmc.h declares it under ThreadSanitizer
        self._wrappings: list[tuple[Tokens, Layer, str, str]] = []
        self._replaced: dict[int, str] = {}
        self._numbers = count(1)

    def number(self) -> int:
        return next(self._numbers)

    def name(self, stem: str) -> str:
        return f"rmc__{stem}{self.number()}"

    def tokens(self, extent: Extent) -> Tokens:
        return Tokens(bisect_left(self._starts, extent.start), bisect_left(self._starts, extent.end) - 1)

    def wrap(self, tokens: Tokens, layer: Layer, before: str, after: str = "") -> None:
        self._wrappings.append((tokens, layer, before, after))

    def replace(self, tokens: Tokens | int, text: str) -> None:
        first, last = (tokens, tokens) if isinstance(tokens, int) else tokens
        self._replaced |= dict.fromkeys(range(first, last + 1), "") | {first: text}

    def separators(self, opening: int) -> list[int]:
        """The bracket at `opening`, each comma directly inside it, and the bracket that closes it."""
        found, depth = [opening], 0
        for index in range(opening, len(self.words)):
            word = self.words[index]
            depth += (word in _OPENERS) - (word in _CLOSERS)
            if depth == 0:
                return [*found, index]
            if depth == 1 and word == ",":
                found.append(index)
        raise self.error(opening, f"this `{self.words[opening]}` is never closed")

    def error(self, index: int, reason: str) -> CannotLowerError:
        return CannotLowerError(self.text.span(index), reason)

    def finish(self) -> dict[int, Change]:
        before, after = defaultdict(list), defaultdict(list)
        inner_first = sorted(self._wrappings, key=lambda each: (each[0].last - each[0].first, each[1]))
        for (first, last), _, opening, closing in inner_first:
            before[first].append(opening)
            after[last].append(closing)
        changes = {
            index: Change(_joined(before[index][::-1]), self._replaced.get(index), _joined(after[index]))
            for index in sorted({*before, *after, *self._replaced})
        }
        return {index: change for index, change in changes.items() if change != ("", None, "")}


def _joined(pieces: list[str]) -> str:
    return " ".join(filter(None, pieces))
