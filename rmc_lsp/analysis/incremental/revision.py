"""Compares two versions of a file that may differ only between the braces of some function bodies."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property

from rmc_lsp.ir.source import Span

_LINE_END = re.compile(r"\r\n?|\n")


class RestructuredError(Exception):
    """More has changed than the insides of bodies that nothing else depends on."""


class Revision:
    """Every span given to it is in the old text. A match is only a guess, until a reader finds the same bodies."""

    def __init__(self, old: str, new: str, bodies: Sequence[Span]) -> None:
        """`bodies` are in order. Raises `RestructuredError`."""
        self._new = new
        starts = line_starts(old) if bodies else []
        before = [inside(body, starts) for body in bodies]
        self._insides = dict(zip(bodies, _find(old, new, before), strict=True))
        self._old_insides = {body: old[each] for body, each in zip(bodies, before, strict=True)}
        self.changed = [body for body in bodies if self._old_insides[body] != new[self._insides[body]]]
        # All that follows a changed body moves as its closing brace did.
        self._old_ends = [(body.end_line, body.end_column - 1) for body in self.changed]

    @cached_property
    def _new_ends(self) -> list[tuple[int, int]]:
        starts = line_starts(self._new)
        offsets = [self._insides[body].stop for body in self.changed]
        return [(line := bisect_right(starts, offset), offset - starts[line - 1] + 1) for offset in offsets]

    def may_have_directive(self, body: Span) -> bool:
        return any("#" in text or "%:" in text for text in (self._old_insides[body], self._new[self._insides[body]]))

    def move(self, span: Span) -> Span:
        """Neither end may be inside a changed body."""
        file, line, column, end_line, end_column = span
        if self._old_ends and line > self._old_ends[-1][0]:  # the usual case, and there are thousands
            lines = self._new_ends[-1][0] - self._old_ends[-1][0]
            return tuple.__new__(Span, (file, line + lines, column, end_line + lines, end_column))
        return Span(file, *self._move((line, column)), *self._move((end_line, end_column)))

    def _move(self, position: tuple[int, int]) -> tuple[int, int]:
        passed = bisect_right(self._old_ends, position)
        if not passed:
            return position
        (line, column), old, new = position, self._old_ends[passed - 1], self._new_ends[passed - 1]
        return line + new[0] - old[0], column + new[1] - old[1] if line == old[0] else column

    def without(self, bodies: Iterable[Span]) -> str:
        """The new text with these bodies, in order, made blank."""
        return blank(self._new, ((body, self._insides[body]) for body in bodies))


def blank(text: str, bodies: Iterable[tuple[Span, slice]]) -> str:
    """All else keeps its line and column."""
    pieces, position = [], 0
    for body, between in bodies:
        lines = body.end_line - body.line
        pieces += [
            text[position : between.start],
            "\n" * lines,
            " " * (body.end_column - 2 - (0 if lines else body.column)),
        ]
        position = between.stop
    return "".join([*pieces, text[position:]])


def inside(body: Span, starts: Sequence[int]) -> slice:
    return slice(starts[body.line - 1] + body.column, starts[body.end_line - 1] + body.end_column - 2)


def line_starts(text: str) -> list[int]:
    return [0, *map(re.Match.end, _LINE_END.finditer(text))]


def _find(old: str, new: str, insides: Sequence[slice]) -> list[slice]:
    """Where each body's inside is now, given that all the text around them is the same."""
    if not insides:
        if old != new:
            raise RestructuredError
        return []
    if not new.startswith(old[: insides[0].start]):
        raise RestructuredError
    found, start = [], insides[0].start
    for inside, following in zip(insides, [*insides[1:], None], strict=True):
        between = old[inside.stop : following.start if following else None]
        if following is None:
            stop = len(new) - len(between) if new.endswith(between) else -1
        elif new.startswith(old[inside] + between, start):
            stop = start + inside.stop - inside.start
        else:
            stop = new.find(between, start)
        if stop < start or old[inside.start - 1] + old[inside.stop] != "{}":
            raise RestructuredError
        found.append(slice(start, stop))
        start = stop + len(between)
    return found
