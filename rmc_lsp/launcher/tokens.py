"""The tokens that the analysis reads, each tied to its place in the compiler's output."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.lexer import is_name, lex, spell
from rmc_lsp.ir.source import Span
from rmc_lsp.launcher.output import Edit, Output, file_name
from rmc_lsp.launcher.skipping import without_tables
from rmc_lsp.lowering.changes import CannotLowerError, Change
from rmc_lsp.workspace.files import absolute

_LINE_END = re.compile(r"\r\n?|\n")
_UNIVERSAL = re.compile(r"\\u([0-9a-fA-F]{4})|\\U([0-9a-fA-F]{8})")


class Position(NamedTuple):
    stretch: int
    offset: int
    line: int
    file: str  # as a line marker gives it, with its flags

    def insertion(self, text: str, end: int | None = None, ends_line: bool = False) -> Edit:
        restoring = f"\n# {self.line} {self.file}\n" if ends_line or "\n" in text else ""
        return self.stretch, self.offset, self.offset if end is None else end, f" {text} {restoring}"


@dataclass(slots=True, eq=False)
class Token:
    text: str
    span: Span  # its column, and its line within a macro's use, are only roughly the user's
    start: Position | None  # None where a token that is only shown has no such place
    end: Position | None
    is_written: bool = True  # it stands in the output as it is shown
    pragmas: list[str] = field(default_factory=list)  # those directly before it
    first_pragma: Position | None = None
    follows_unread: bool = False  # text that is left out comes directly before it

    def edits(self, change: Change) -> Iterator[Edit]:
        if change.before and self.first_pragma:
            yield self.first_pragma.insertion(change.before, ends_line=True)
        elif change.before:
            yield self._required(self.start).insertion(change.before)
        if change.text is not None and change.text != self.text:
            start = self._required(self.start if self.is_written else None)
            yield start.insertion(change.text, self._required(self.end).offset)
        if change.after:
            yield self._required(self.end).insertion(change.after)

    def _required(self, position: Position | None) -> Position:
        if position is None:
            raise CannotLowerError(self.span, f"`{self.text}` is part of a system macro that cannot be rewritten")
        return position


def edits_of(tokens: list[Token], changes: Mapping[int, Change]) -> list[Edit]:
    """Raises `CannotLowerError`."""
    return [edit for index in sorted(changes) for edit in tokens[index].edits(changes[index])]


class Scanner:
    def __init__(self, output: Output, cplusplus: bool) -> None:
        self.tokens: list[Token] = []
        self.names: dict[str, str] = {}  # what the compiler calls each file, by its absolute path
        self._cplusplus = cplusplus
        self._paths: dict[str, str] = {}
        self._pragmas: list[str] = []
        self._first_pragma: Position | None = None
        self._follows_unread = False
        for index, stretch in enumerate(output.stretches):
            if stretch.is_read:
                self._scan(index, without_tables(stretch.text()))
            else:
                self._first_pragma = None
                self._follows_unread = self._follows_unread or stretch.has_code()

    def _scan(self, stretch: int, text: str) -> None:
        origins = [0, -1, *(match.end() - 1 for match in _LINE_END.finditer(text))]  # by line: the offset of column 0
        path, file, shift = "", '""', 0
        for chunk in lex("", text, self._cplusplus):
            line = chunk.span.line
            if chunk.directive is None:
                first = len(self.tokens)
                for word, _, (_, line, column, end_line, end_column) in chunk.tokens:
                    span = Span(path, max(line + shift, 1), column, max(end_line + shift, 1), end_column)
                    start = Position(stretch, origins[line] + column, line + shift, file)
                    end = Position(stretch, origins[end_line] + end_column, end_line + shift, file)
                    self.tokens.append(Token(_spelling(word) if "\\" in word else word, span, start, end))
                if chunk.tokens:
                    self._attach_pending(self.tokens[first])
            elif chunk.directive == "pragma":
                self._pragmas.append(spell(chunk.tokens))
                self._first_pragma = self._first_pragma or Position(stretch, origins[line] + 1, line + shift, file)
            elif chunk.directive.isdecimal() and chunk.tokens:
                quoted, *flags = (token[0] for token in chunk.tokens)
                path, shift = self._path(quoted), int(chunk.directive) - line - 1
                file = " ".join([quoted, *(flag for flag in flags if flag in ("3", "4"))])

    def _attach_pending(self, token: Token) -> None:
        token.pragmas, token.first_pragma, token.follows_unread = (
            self._pragmas,
            self._first_pragma,
            self._follows_unread,
        )
        self._pragmas, self._first_pragma, self._follows_unread = [], None, False

    def _path(self, quoted: str) -> str:
        if quoted not in self._paths:
            name = file_name(quoted[1:-1].encode(errors="surrogateescape"))
            self._paths[quoted] = absolute(name)
            self.names.setdefault(self._paths[quoted], name)
        return self._paths[quoted]


def _spelling(word: str) -> str:
    """gcc escapes the letters of a name that are beyond ASCII."""
    return _UNIVERSAL.sub(lambda match: chr(int(match[1] or match[2], 16)), word) if is_name(word) else word
