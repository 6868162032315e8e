"""Lays out rewritten tokens on the lines that the user gave them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.preprocess.retaining import Directive, is_ours
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.ir.source import Span
from rmc_lsp.lowering.changes import Change

_UNCHANGED = Change("", None, "")


def listing(source: Preprocessed, directives: Sequence[Directive], changes: Mapping[int, Change]) -> str:
    ahead: dict[int, list[Directive]] = defaultdict(list)
    for directive in directives:
        ahead[directive.position].append(directive)
    page = _Page()
    for index, (word, span) in enumerate(zip(Text(source).words, source.spans, strict=True)):
        before, text, after = changes.get(index, _UNCHANGED)
        own = ahead[index]
        cut = max((at + 1 for at, each in enumerate(own) if not each.text.startswith("#pragma")), default=0)
        page.add_directives(own[:cut])
        if cut < len(own):  # a pragma must stay next to its statement
            page.add(before, span)
            page.add_directives(own[cut:])
            before = ""
        if word in page.macros:  # it is expanded already
            page.macros.remove(word)
            page.add_directives([Directive(index, f"#undef {word}")])
        if not is_ours(span.file):
            written = " ".join(filter(None, (before, word if text is None else text, after)))
            page.add(written, span, is_verbatim=written == word)
    page.add_directives(ahead[len(source.starts)])
    return "".join(page.pieces) + "\n"


class _Page:
    def __init__(self) -> None:
        self.pieces = ["#define __RMC__ 1"]
        self.macros: set[str] = set()
        self._line: tuple[str, int] | None = None
        self._previous: Span | None = None  # of the last token, if it stands as it was written

    def add_directives(self, directives: Sequence[Directive]) -> None:
        for directive in directives:
            self.pieces.append(f"\n{directive.text}")
            self.macros.add(directive.defines)
            self._line = None

    def add(self, text: str, span: Span, is_verbatim: bool = False) -> None:
        if not text:
            return
        is_verbatim = is_verbatim and span.end_column - span.column == len(text)
        if self._line is None or span.file != self._line[0] or span.line > self._line[1]:
            has_gap = self._line is not None and span[:2] != (self._line[0], self._line[1] + 1)
            self.pieces.append("\n" * (1 + has_gap) + " " * (span.column - 1))
            self._line = span.file, span.line
        elif not (is_verbatim and self._previous and self._previous.end() == span.start()):
            self.pieces.append("" if text in (";", ",", ")") or self.pieces[-1] == "(" else " ")
        self.pieces.append(text)
        self._previous = span if is_verbatim else None
