"""Converts between our positions and a client's. pygls's own conversion ends a line at a form feed."""

from collections.abc import Callable

from lsprotocol import types

from rmc_lsp.ir.source import Span
from rmc_lsp.report.terminal import split_lines

Locate = Callable[[Span], types.Location]
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_BOM = "\ufeff"


class Positions:
    """For one text, in the encoding that the client chose."""

    def __init__(self, text: str, encoding: str) -> None:
        self._lines = split_lines(text)
        self._codec, self._unit_bytes = _CODECS[encoding]

    def to_client(self, line: int, column: int) -> types.Position:
        text = self.line(line - 1)
        return types.Position(line - 1, self._units(text[: column - 1 + text.startswith(_BOM)]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.to_client(span.line, span.column), self.to_client(span.end_line, span.end_column))

    def from_client(self, position: types.Position) -> tuple[int, int]:
        text = self.line(position.line)
        units = characters = 0
        for character in text:
            units += self._units(character)
            if units > position.character:
                break
            characters += 1
        return position.line + 1, max(characters - text.startswith(_BOM), 0) + 1

    def line(self, index: int) -> str:
        return self._lines[index] if index < len(self._lines) else ""

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, errors="surrogatepass")) // self._unit_bytes
