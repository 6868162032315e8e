"""Recovers the lines and columns that a compiler's preprocessor loses, by matching its tokens with our own's."""

import os
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher

from rmc_lsp.frontend.preprocess.lexer import cover
from rmc_lsp.frontend.preprocess.output import Flags, Preprocessed
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.ir.source import Span
from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.tokens import Token
from rmc_lsp.workspace.files import Snapshot, absolute

_LONGEST_ROW = 5000  # tokens; matching takes quadratic time

Row = tuple[str, int]  # a file, and the first of some lines that a macro's use joins


def own_reading(path: str, command: Command, language: str, macros: Mapping[str, str], files: Snapshot) -> Preprocessed:
    def paths(*names: str) -> tuple[str, ...]:
        return tuple(map(absolute, command.values(*names)))

    flags = Flags(
        language,
        quote_dirs=paths("-iquote"),
        include_dirs=paths("-I", "-isystem"),
        forced_includes=tuple(filter(os.path.exists, paths("-include", "-imacros"))),
    )
    return preprocess(path, flags, files, macros, frozenset())


def place(tokens: Sequence[Token], own: Preprocessed, files: Snapshot) -> None:
    """Corrects the tokens' spans. Those with no counterpart keep their line."""
    first_lines = _joined_lines(own)

    def rows(spans: Iterable[Span]) -> dict[Row, list[int]]:
        found: dict[Row, list[int]] = {}
        for index, span in enumerate(spans):
            line = first_lines.get(span[:2], span.line)
            found.setdefault((files.identity(span.file), line), []).append(index)
        return found

    ends = [*own.starts[1:], len(own.text)]
    own_rows = rows(own.spans)
    for row, indices in rows([token.span for token in tokens]).items():
        if others := own_rows.get(row):
            words = [own.text[own.starts[i] : ends[i]].rstrip().decode(errors="replace") for i in others]
            _match([tokens[index] for index in indices], words, [own.spans[index] for index in others])


def _joined_lines(own: Preprocessed) -> dict[tuple[str, int], int]:
    first_lines: dict[tuple[str, int], int] = {}
    for start, end in zip(own.expansions[::2], own.expansions[1::2], strict=True):
        if spans := [span for span in own.spans[start:end] if span.file == own.spans[start].file]:
            file, first = spans[0].file, min(span.line for span in spans)
            for line in range(first + 1, max(span.end_line for span in spans) + 1):
                first_lines[file, line] = first_lines.get((file, first), first)
    return first_lines


def _match(tokens: list[Token], words: list[str], spans: list[Span]) -> None:
    texts = [token.text for token in tokens]
    if texts == words:
        found = spans
    elif max(len(texts), len(words)) > _LONGEST_ROW:
        return
    else:
        found = []
        for kind, start, end, first, after in SequenceMatcher(None, texts, words, autojunk=False).get_opcodes():
            nearest = cover(spans[min(first, len(spans) - 1)], spans[max(after - 1, 0)])
            found += spans[first:after] if kind == "equal" else [nearest] * (end - start)
    for token, span in zip(tokens, found, strict=True):
        token.span = span._replace(file=token.span.file)
