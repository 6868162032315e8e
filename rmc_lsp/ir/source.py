"""Places in the user's files, and what we have to say about them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Span(NamedTuple):
    """A range in a file as saved. Lines and columns count from 1, in characters; the end is exclusive."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int

    def start(self) -> "Span":
        return Span(self.file, self.line, self.column, self.line, self.column)

    def end(self) -> "Span":
        return Span(self.file, self.end_line, self.end_column, self.end_line, self.end_column)

    def contains(self, line: int, column: int) -> bool:
        return (self.line, self.column) <= (line, column) < (self.end_line, self.end_column)


class Extent(NamedTuple):
    """A range of bytes in the preprocessed text."""

    start: int
    end: int


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    HINT = "hint"


class Note(NamedTuple):
    span: Span
    message: str


@dataclass(frozen=True, slots=True)
class Diagnostic:
    span: Span
    severity: Severity
    code: str
    message: str
    notes: tuple[Note, ...] = ()
