"""Where the lines of an analysed text are now, after edits."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

from rmc_lsp.ir.source import Span
from rmc_lsp.report.terminal import split_lines

_LARGEST_DIFF = 3000  # lines between the first change and the last; past this they all count as changed
_DIRECTIVE_OR_SPLICE = re.compile(r"^\s*(?:#|%:)|\\\s*$|//\s*rmc:")
# A pair with a second opening inside does not count, since the first may be in a string.
_ENDS = re.compile(r'/\*(?:(?!/\*).)*?\*/|R"(\w*)\(.*?\)\1"|(?P<loose>/\*|\*/|R"\w*\()', re.DOTALL)


class _Run(NamedTuple):
    """Lines that no edit touched, counted from 0."""

    old: int
    new: int
    size: int


class Drift:
    def __init__(self, analysed: str, current: str) -> None:
        old, new = (split_lines(text.removeprefix("\ufeff")) for text in (analysed, current))
        self._runs = [run for run in _unchanged(old, new) if run.size]
        self._length = len(new)
        self._doubtful_from = _first_far_reaching_edit(old, new, self._runs)

    def follow(self, span: Span) -> Span | None:
        """None if the line of either end was edited."""
        first, last = self._run(span.line), self._run(span.end_line)
        if first is None or last is None:
            return None
        return span._replace(line=span.line + first.new - first.old, end_line=span.end_line + last.new - last.old)

    def shift(self, span: Span) -> int | None:
        """How far down a function has moved. None if it was edited, or may now be read in another way."""
        run = self._run(span.line)
        if run is None or run is not self._run(span.end_line) or span.end_line > self._doubtful_from:
            return None
        return run.new - run.old

    def region(self, span: Span) -> range:
        """The lines that now stand where a span's did, edited or not."""
        above = [run for run in self._runs if run.old < span.line]
        below = [run for run in self._runs if run.old + run.size >= span.end_line]
        start = above[-1].new + min(span.line - 1 - above[-1].old, above[-1].size) if above else 0
        end = below[0].new + max(span.end_line - below[0].old, 0) if below else self._length
        return range(start + 1, end + 1)

    def new_lines(self) -> Iterator[int]:
        end = 0
        for run in (*self._runs, _Run(0, self._length, 0)):
            yield from range(end + 1, run.new + 1)
            end = run.new + run.size

    def _run(self, line: int) -> _Run | None:
        index = bisect_right(self._runs, line - 1, key=lambda run: run.old) - 1
        return run if index >= 0 and line <= (run := self._runs[index]).old + run.size else None


def _unchanged(old: list[str], new: list[str]) -> list[_Run]:
    shorter = min(len(old), len(new))
    head = next((index for index in range(shorter) if old[index] != new[index]), shorter)
    tail = next((index for index in range(shorter - head) if old[-1 - index] != new[-1 - index]), shorter - head)
    before, after = old[head : len(old) - tail], new[head : len(new) - tail]
    blocks = SequenceMatcher(None, before, after).get_matching_blocks() if len(before) <= _LARGEST_DIFF else []
    between = [_Run(head + block.a, head + block.b, block.size) for block in blocks]
    return [_Run(0, 0, head), *between, _Run(len(old) - tail, len(new) - tail, tail)]


def _first_far_reaching_edit(old: list[str], new: list[str], runs: list[_Run]) -> int:
    """The number of old lines above the first edit that can change what follows: a directive, or half a comment."""
    old_start = new_start = 0
    for run in (*runs, _Run(len(old), len(new), 0)):
        removed, added = old[old_start : run.old], new[new_start : run.new]
        continued = old_start > 0 and old[old_start - 1].rstrip().endswith("\\")
        if (removed or added) and (
            continued
            or any(map(_DIRECTIVE_OR_SPLICE.search, removed + added))
            or _loose_ends(removed) != _loose_ends(added)
        ):
            return old_start
        old_start, new_start = run.old + run.size, run.new + run.size
    return len(old)


def _loose_ends(lines: list[str]) -> list[str]:
    """What opens or closes a comment, or opens a raw string, with no partner in these lines."""
    return [match["loose"] for match in _ENDS.finditer("\n".join(lines)) if match["loose"]]
