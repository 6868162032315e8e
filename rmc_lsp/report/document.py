"""A small document model, so that the user's text is escaped in one place and stays text."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from textwrap import TextWrapper
from typing import NamedTuple
from urllib.parse import quote

from rmc_lsp.ir.source import Span


class Code(NamedTuple):
    text: str


class Place(NamedTuple):
    """A link to a line."""

    text: str
    span: Span


Inline = str | Code | Place
Line = tuple[Inline, ...]


@dataclass(frozen=True, slots=True)
class Section:
    heading: str
    items: tuple[Line, ...]


@dataclass(frozen=True, slots=True)
class Explanation:
    title: Line
    summary: tuple[Line, ...] = ()
    table: tuple[tuple[Line, ...], ...] = ()
    heading: tuple[Line, ...] = ()  # of the table
    sections: tuple[Section, ...] = ()
    closing: Line = ()


def joined(lines: list[Line], separator: str) -> Line:
    return tuple(part for line in lines for part in (separator, *line))[1:]


def plain_line(line: Line) -> str:
    parts = (
        f"`{part.text}`" if isinstance(part, Code) else part if isinstance(part, str) else part.text for part in line
    )
    return _printable("".join(parts))


def as_plain(explanation: Explanation, columns: int | None = None) -> str:
    def folded(text: str, lead: str = "") -> str:
        if columns is None:
            return lead + text
        return TextWrapper(columns, lead, " " * len(lead), break_long_words=False, break_on_hyphens=False).fill(text)

    blocks = ["\n".join(folded(plain_line(line)) for line in (explanation.title, *explanation.summary))]
    if rows := [list(map(plain_line, row)) for row in (explanation.heading, *explanation.table) if row]:
        widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
        blocks.append("\n".join(folded(row[-1], "  " + "".join(map(str.ljust, row[:-1], widths))) for row in rows))
    for section in explanation.sections:
        blocks.append("\n".join([f"{section.heading}:", *(folded(plain_line(item), "  - ") for item in section.items)]))
    return "\n\n".join(filter(None, [*blocks, folded(plain_line(explanation.closing))]))


def as_markdown(explanation: Explanation, uri_of: Callable[[str], str] = lambda path: Path(path).as_uri()) -> str:
    blocks = [_markdown(line, uri_of) for line in (explanation.title, *explanation.summary)]
    if explanation.table:
        heading = explanation.heading or ((),) * len(explanation.table[0])  # an empty one takes no room
        rows = [[_markdown(cell, uri_of, in_table=True) for cell in row] for row in (heading, *explanation.table)]
        rows[1:] = [[f"**{first}**", *rest] for first, *rest in rows[1:]]  # VS Code leaves little room between cells
        rows.insert(1, ["---"] * len(heading))
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    for section in explanation.sections:
        blocks += [f"**{section.heading}**", "\n".join(f"- {_markdown(item, uri_of)}" for item in section.items)]
    return "\n\n".join(filter(None, [*blocks, _markdown(explanation.closing, uri_of)]))


def _markdown(line: Line, uri_of: Callable[[str], str], *, in_table: bool = False) -> str:
    parts = []
    for part in line:
        if isinstance(part, Code):
            parts.append(_code_span(part.text.replace("|", "\\|") if in_table else part.text))
        elif isinstance(part, Place) and Path(part.span.file).is_absolute():
            parts.append(f"[{_escaped(part.text)}]({quote(uri_of(part.span.file), safe='%/:')}#L{part.span.line})")
        else:
            parts.append(_escaped(part if isinstance(part, str) else part.text))
    return "".join(parts)


def _code_span(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return f"{fence}{padding}{_printable(text)}{padding}{fence}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|~&#!$]", r"\\\g<0>", _printable(text))


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)
