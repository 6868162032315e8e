"""What the preprocessor is given, and what it gives to the parser."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Protocol

from rmc_lsp.ir.source import Diagnostic, Extent, Span


class UnreadableError(Exception):
    """A file exists and cannot be used. The message names the cause."""


class Files(Protocol):
    def read(self, path: str) -> str | None:
        """The decoded text, or None if there is no such file. Raises `UnreadableError`."""

    def identity(self, path: str) -> str:
        """One name for all the paths that lead to a file."""


@dataclass(frozen=True, slots=True)
class Flags:
    """The compiler flags that decide what a file means. Paths are absolute."""

    language: str = "c"  # or "c++"
    standard: str = ""  # as after `-std=`
    quote_dirs: tuple[str, ...] = ()
    include_dirs: tuple[str, ...] = ()
    system_dirs: tuple[str, ...] = ()
    macros: tuple[tuple[str, str | None], ...] = ()  # -D and -U in order; None undefines
    forced_includes: tuple[str, ...] = ()
    atomics: bool = False  # functions with atomics are wanted too, though they have no RMC form


@dataclass(frozen=True, slots=True)
class Preprocessed:
    """The tokens of a file and the user's headers, as text that a parser can read.

    A token that was written in a file or in a macro's argument has its own span. One from a macro's body has
    the span of that macro's whole use. A stringised or pasted token has the span of its first argument token.
    """

    text: bytes  # UTF-8, with no comments or directives
    starts: Sequence[int]  # each token's offset in `text`
    spans: Sequence[Span]  # each token's place
    annotations: Sequence[tuple[Span, str]]  # each `// rmc: ...` comment in live code, and the text after the colon
    diagnostics: Sequence[Diagnostic]
    damaged: Sequence[Extent]  # text that an error makes unreliable; a function that overlaps it is not analysed
    sources: Mapping[str, str]  # the text of each file read, by the path in its spans
    target_macros_used: Set[str] = field(compare=False)  # any target that agrees on these gives this same result
    packed: Sequence[Extent] = ()  # text under a `#pragma pack` that lowers alignment
    threaded: Set[int] = frozenset()  # the token that begins each statement which OpenMP gives to other threads
    expansions: Sequence[int] = ()  # by turns, the token indices at which what a macro's use gave starts and ends
    line_uses: Sequence[Span] = ()  # each `__LINE__` and `#line`
    stateful_uses: Sequence[Span] = ()  # each `__COUNTER__` and `_Pragma`, which affect the text after them
    macros_may_vary: bool = False  # text can change them, through `pop_macro` or a directive that counts
    skips_unknown_header: bool = False  # then any name that is not declared may be a macro

    def span(self, extent: Extent) -> Span:
        """Where the tokens in `extent` were written."""
        first = self.spans[max(bisect_right(self.starts, extent.start) - 1, 0)]
        last = self.spans[max(bisect_left(self.starts, extent.end) - 1, 0)]
        if last.file != first.file:
            return first
        return Span(first.file, *min(first[1:3], last[1:3]), *max(first[3:], last[3:]))
