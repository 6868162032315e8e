"""The preprocessor's tokens, with what the grammar cannot read taken out and attached to a neighbour.

Attributes and the bounds of an `LS` go to the token after them. A form such as `typeof(...)` becomes one token
that keeps its operand, to be parsed when it is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.ir.source import Extent, Span

BEGIN = "__rmc_begin"
END = "__rmc_end"
_DIGRAPHS = {"<%": "{", "%>": "}", "<:": "[", ":>": "]"}
_ATTRIBUTES = frozenset({"__attribute__", "__attribute", "__declspec"})
_ALIGNAS = frozenset({"_Alignas", "alignas"})
_STATIC_ASSERTS = frozenset({"_Static_assert", "static_assert"})
_NEED_CARE = frozenset({BEGIN, END, "[", "__extension__", "_Noreturn", "_Pragma"}).union(
    _ATTRIBUTES, _ALIGNAS, _STATIC_ASSERTS, keywords.ASM, keywords.WITH_OPERAND
)
_MAX_GROUP_DEPTH = 200


class Attribute(NamedTuple):
    name: str  # without surrounding underscores
    argument: str  # the first token of its arguments


@dataclass(slots=True)
class Region:
    """An `LS`, by the indices of its markers."""

    begin: int
    end: int

    @property
    def tag(self) -> int:
        return self.begin + 2


@dataclass(slots=True, eq=False)
class Token:
    text: str
    index: int  # among the preprocessor's tokens
    last: int  # the last of those that it stands for
    lead: int  # where a statement that starts with it starts
    tail: int  # where a statement that ends with it ends
    attributes: tuple[Attribute, ...] = ()
    opens: tuple[Region, ...] = ()
    operand: Sequence["Token"] = ()  # with its parentheses
    group: str = ""  # in C++, the kind of syntax that `operand` holds, if this token stands for all of it

    @property
    def is_word(self) -> bool:
        return _is_word(self.text)

    @property
    def is_name(self) -> bool:
        return _is_word(self.text) and self.text not in keywords.ALL and not self.operand


@lru_cache(maxsize=4096)
def _is_word(text: str) -> bool:
    first = text[:1]
    return (first.isalpha() or first in ("_", "$", "\\") or not first.isascii()) and text[-1] not in "\"'"


class Text:
    """A preprocessed file, addressed by token."""

    def __init__(self, source: Preprocessed) -> None:
        self.source = source
        ends = [*source.starts[1:], len(source.text)]
        raw = [source.text[start:end].rstrip() for start, end in zip(source.starts, ends, strict=True)]
        self._lengths = list(map(len, raw))
        spelt = {word: _DIGRAPHS.get(text := word.decode(errors="replace"), text) for word in set(raw)}
        self.words = list(map(spelt.__getitem__, raw))
        self._partners = _match_brackets(self.words)
        # Whatever looks into a callee's body must add its closing brace, or an edit there will not reach the caller.
        self.consulted: set[int] = set()

    def word(self, index: int) -> str:
        return self.words[index] if index < len(self.words) else ""

    def extent(self, first: int, last: int) -> Extent:
        return Extent(self.source.starts[first], self.source.starts[last] + self._lengths[last])

    def span(self, first: int, last: int | None = None) -> Span:
        one = self.source.spans[first]
        other = one if last is None else self.source.spans[last]
        if other is one or other.file != one.file:
            return one
        return Span(one.file, *min(one[1:3], other[1:3]), *max(one[3:], other[3:]))

    def closing(self, index: int) -> int | None:
        """The index of the bracket that closes the one at `index`."""
        return self._partners.get(index)

    def is_packed(self, first: int, last: int) -> bool:
        """Whether a `#pragma pack` is in force anywhere among these tokens."""
        start, end = self.extent(first, last)
        return any(each.start < end and start < each.end for each in self.source.packed)

    def tokens(self) -> list[Token]:
        return _Reader(self, 0).read(0, len(self.words))


def _match_brackets(words: Sequence[str]) -> dict[int, int]:
    parentheses: list[int] = []
    squares: list[int] = []
    opened = {"(": parentheses, "[": squares}
    closed = {")": parentheses, "]": squares}
    partners = {}
    for index, word in enumerate(words):
        if word in opened:
            opened[word].append(index)
        elif closed.get(word):
            partners[closed[word].pop()] = index
    return partners


class _Reader:
    def __init__(self, text: Text, depth: int) -> None:
        self._text = text
        self._depth = depth
        self._tokens: list[Token] = []
        self._attributes: list[Attribute] = []
        self._opens: list[Region] = []
        self._unclosed: list[tuple[Region, int]] = []  # each with the number of tokens before it

    def read(self, index: int, end: int) -> list[Token]:
        words = self._text.words
        lead = index
        while index < end:
            word = words[index]
            token = Token(word, index, index, lead, index)
            if word in _NEED_CARE:
                if (after := self._set_aside(word, index)) is not None:
                    index = after
                    lead = after if word == END or word in _STATIC_ASSERTS else lead
                    continue
                self._take_operand(token)
            if self._attributes or self._opens:
                token.attributes, token.opens = tuple(self._attributes), tuple(self._opens)
                self._attributes, self._opens = [], []
            self._tokens.append(token)
            lead = index = token.last + 1
        return self._tokens

    def _set_aside(self, word: str, index: int) -> int | None:
        """Consumes what the parser is not to see at `index`, and gives the index after it."""
        text = self._text
        if word == "__extension__":
            return index + 1
        if word == END and self._unclosed:
            return self._end_region(index)
        if word == "_Noreturn" or (word == "noreturn" and text.word(index + 1).isidentifier()):
            self._attributes.append(Attribute("noreturn", ""))
            return index + 1
        if word == "[":
            close = text.closing(index) if text.word(index + 1) == "[" else None
            return None if close is None else self._read_attributes(index + 2, close)
        close = text.closing(index + 1) if text.word(index + 1) == "(" else None
        if close is None:
            return None
        if word in _ATTRIBUTES:
            return self._read_attributes(index + (2 if word == "__declspec" else 3), close)
        if word in _STATIC_ASSERTS and text.word(close + 1) == ";":
            return close + 2
        if word in _ALIGNAS:
            self._attributes.append(Attribute("aligned", ""))
            return close + 1
        if word == BEGIN:
            region = Region(index, len(text.words))
            self._opens.append(region)
            self._unclosed.append((region, len(self._tokens)))
            return close + 1
        names_a_register = word in keywords.ASM and bool(self._tokens) and self._tokens[-1].is_name
        return close + 1 if word == "_Pragma" or names_a_register else None

    def _end_region(self, index: int) -> int:
        region, start = self._unclosed.pop()
        region.end = index
        if start < len(self._tokens) and self._text.word(index + 1) == ";":
            first, last = self._tokens[start], self._tokens[-1]
            if last.text == ";" or (first.text, last.text) == ("{", "}"):
                last.tail = index + 1  # as a statement of its own, this semicolon would cut off an `else`
                return index + 2
        return index + 1

    def _read_attributes(self, index: int, close: int) -> int:
        text = self._text
        while index < close:
            word = text.words[index]
            if word.isidentifier():
                argument = text.word(index + 2) if text.word(index + 1) == "(" else ""
                self._attributes.append(Attribute(word.strip("_").lower(), argument))
            index = (text.closing(index) or index) + 1
        return close + 1

    def _take_operand(self, token: Token) -> None:
        if token.text not in keywords.WITH_OPERAND or self._depth > _MAX_GROUP_DEPTH:
            return
        close = self._text.closing(token.index + 1) if self._text.word(token.index + 1) == "(" else None
        if close is not None:
            token.operand = _Reader(self._text, self._depth + 1).read(token.index + 1, close + 1)
            token.last = token.tail = close
