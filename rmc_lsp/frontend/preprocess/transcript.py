"""Collects what the preprocessor finds, and lays it out for the parser."""

import re
from array import array
from collections.abc import Iterator, Sequence, Set, Sized
from itertools import accumulate, pairwise
from operator import itemgetter

from rmc_lsp.frontend.preprocess.lexer import Token
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.preprocess.packing import Packing
from rmc_lsp.ir.source import Diagnostic, Extent, Severity, Span

_DIGRAPHS = {"<:": "[", ":>": "]", "<%": "{", "%>": "}"}
_DIAGNOSTICS_KEPT = 100  # of each code
_STARTS_THREADS = re.compile(r"\s*omp\b.*\b(parallel|task|taskloop|teams|target)\b")


class Transcript:
    def __init__(self) -> None:
        self.tokens: list[Token] = []
        self.annotations: list[tuple[Span, str]] = []
        self.sources: dict[str, str] = {}
        self.expansions: list[int] = []
        self.line_uses: list[Span] = []
        self.stateful_uses: list[Span] = []
        self.macros_may_vary = False
        self._packing = Packing()
        self._threaded: set[int] = set()
        self._diagnostics: dict[Diagnostic, None] = {}
        self._counts: dict[tuple[str, Severity], int] = {}
        self._damaged: list[tuple[int, int | None]] = []  # ranges of tokens; None is the end
        self._damaged_places: list[tuple[int, Span]] = []
        self._missing_text: list[int] = []

    def pragma(self, text: str) -> None:
        """Notes one that comes before the next token."""
        self._packing.obey(text, len(self.tokens))
        if _STARTS_THREADS.match(text):
            self._threaded.add(len(self.tokens))

    def error(self, span: Span, message: str, code: str = "preprocessor") -> None:
        self._report(Diagnostic(span, Severity.ERROR, code, message))

    def warning(self, span: Span, message: str, code: str = "preprocessor") -> None:
        self._report(Diagnostic(span, Severity.WARNING, code, message))

    def _report(self, diagnostic: Diagnostic) -> None:
        kind = diagnostic.code, diagnostic.severity
        if diagnostic not in self._diagnostics and self._counts.get(kind, 0) < _DIAGNOSTICS_KEPT:
            self._counts[kind] = self._counts.get(kind, 0) + 1
            self._diagnostics[diagnostic] = None

    def damage(self, start: int | None = None) -> None:
        """Marks the tokens from `start` to here as unreliable; by default, just the gap before the next."""
        self._damaged.append((len(self.tokens) if start is None else start, len(self.tokens)))

    def damage_rest(self) -> None:
        self._damaged.append((len(self.tokens), None))

    def damage_at(self, span: Span) -> None:
        """Marks the gap where text at `span`, which is not read yet, will have been left out."""
        self._damaged_places.append((len(self.tokens), span))

    def damage_if_inside_braces(self) -> None:
        """Marks this gap if it is within a definition, which then lacks some of its text."""
        self._missing_text.append(len(self.tokens))

    def _gaps(self, words: list[str], spans: list[Span]) -> Iterator[tuple[int, int]]:
        index = 0
        for start, place in self._damaged_places:
            index = max(index, start)
            while index < len(spans) and spans[index].file == place.file and spans[index][3:] <= place[1:3]:
                index += 1
            in_macro_use = index < len(spans) and spans[index].file == place.file and spans[index] < place
            yield index, index + in_macro_use
        if self._missing_text:
            depths = list(accumulate(((word == "{") - (word == "}") for word in words), initial=0))
            yield from ((index, index) for index in self._missing_text if depths[index] > 0)

    def finish(self, target_macros_used: Set[str], skips_unknown_header: bool = False) -> Preprocessed:
        # Each token is followed by one separator, so none can join its neighbour.
        spans = list(map(itemgetter(2), self.tokens))
        words = list(map(itemgetter(0), self.tokens))
        if not _DIGRAPHS.keys().isdisjoint(words):
            words = [_DIGRAPHS.get(word, word) for word in words]
        pieces = ["\n"] * (2 * len(words))
        pieces[::2] = words
        pieces[1:-1:2] = [" " if a[1] == b[1] and a[0] == b[0] else "\n" for a, b in pairwise(spans)]
        text = "".join(pieces)
        encoded: Sequence[Sized] = words if text.isascii() else [word.encode(errors="replace") for word in words]
        offsets = array("q", accumulate([len(word) + 1 for word in encoded], initial=0))
        damaged = [*self._damaged, *self._gaps(words, spans)]
        return Preprocessed(
            text=text.encode(errors="replace"),
            starts=offsets[:-1],
            spans=spans,
            annotations=self.annotations,
            diagnostics=list(self._diagnostics),
            damaged=sorted({_extent(offsets, start, end) for start, end in damaged}),
            sources=self.sources,
            target_macros_used=target_macros_used,
            packed=[Extent(offsets[start], offsets[-1 if end is None else end]) for start, end in self._packing.ranges],
            threaded=frozenset(self._threaded),
            expansions=self.expansions,
            line_uses=self.line_uses,
            stateful_uses=self.stateful_uses,
            macros_may_vary=self.macros_may_vary,
            skips_unknown_header=skips_unknown_header,
        )


def _extent(offsets: Sequence[int], start: int, end: int | None) -> Extent:
    """The tokens and the separator before them, so that even a gap overlaps the function around it."""
    return Extent(max(offsets[start] - 1, 0), offsets[-1] if end is None else offsets[end] - (end > start))
