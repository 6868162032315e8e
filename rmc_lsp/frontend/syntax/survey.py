"""Which function bodies could be left out of a file without changing how the rest of it is read."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from rmc_lsp.frontend.syntax.tokens import BEGIN, END, Text
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.source import Span

_CLOSERS = {"(": ")", "[": "]", "{": "}", BEGIN: END}
_BRACKETS = frozenset({*_CLOSERS, *_CLOSERS.values()})


class Definition(NamedTuple):
    """A reader's note on one function definition. The braces are token indices."""

    opening: int
    closing: int
    functions: range  # those of the unit that it gave, lambdas included
    is_plain: bool  # it gave no diagnostic, and has no form outside its braces


class Body(NamedTuple):
    span: Span  # from brace to brace
    functions: tuple[Function, ...]
    is_consulted: bool  # a call of it was inlined or summarised, or might have been
    is_plain: bool  # its functions are all that reading it gives
    may_have_form: bool  # a word in it is spelt like one
    braces: tuple[int, int]  # token indices
    words: tuple[str, ...]


class Skeleton(NamedTuple):
    """A file's tokens, with the span of each body in place of its tokens."""

    parts: list[str | Span]
    spans: list[Span]


class Survey(NamedTuple):
    bodies: Sequence[Body] = ()
    words: Sequence[str] = ()
    spans: Sequence[Span] = ()

    def skeleton(self, folded: Container[Span]) -> Skeleton:
        found, start = Skeleton([], []), 0
        for (opening, closing), span in sorted((each.braces, each.span) for each in self.bodies if each.span in folded):
            found.parts.extend([*self.words[start:opening], span])
            found.spans.extend([*self.spans[start:opening], span])
            start = closing + 1
        return Skeleton([*found.parts, *self.words[start:]], [*found.spans, *self.spans[start:]])


def survey_of(text: Text, unit: Unit, definitions: Iterable[Definition], candidates: Sequence[int]) -> Survey:
    """Empty if an error may have let one body affect what follows it."""
    source = text.source
    if source.damaged or any(each.code == "unknown-macro" for each in source.diagnostics) or not _nests(text.words):
        return Survey()
    readings = Counter([span for word, span in zip(text.words, source.spans, strict=True) if word == "{"])
    bodies = []
    for opening, closing, functions, is_plain in definitions:
        first, last = source.spans[opening], source.spans[closing]
        is_written = not _is_expanded(source.expansions, opening) and not _is_expanded(source.expansions, closing)
        if is_written and text.words[opening] == "{" and readings[first] == 1 and first.file == last.file:
            span = Span(*first[:3], *last[3:])
            is_plain = is_plain and not any(holds(span, each.span) for each in unit.diagnostics)
            found = unit.functions[functions.start : functions.stop]
            may_have_form = bisect_right(candidates, opening) != bisect_right(candidates, closing)
            words = tuple(text.words[opening:closing])
            bodies.append(
                Body(span, found, closing in text.consulted, is_plain, may_have_form, (opening, closing), words)
            )
    return Survey(bodies, text.words, source.spans)


def holds(outer: Span, inner: Span) -> bool:
    return outer.file == inner.file and outer.contains(inner.line, inner.column)


def _is_expanded(expansions: Sequence[int], token: int) -> bool:
    return bisect_right(expansions, token) % 2 == 1


def _nests(words: Iterable[str]) -> bool:
    awaited = []
    for word in filter(_BRACKETS.__contains__, words):
        if word in _CLOSERS:
            awaited.append(_CLOSERS[word])
        elif not awaited or awaited.pop() != word:
            return False
    return not awaited
