"""Finds where a key or a value is written in a TOML document. `tomllib` keeps no positions."""

import re
import tomllib
import unicodedata
from bisect import bisect_left
from typing import Any

from rmc_lsp.ir.source import Span

Keys = tuple[str | int, ...]


def place_of(path: str, text: str, keys: Keys, word: str) -> Span:
    """Where `word` is in the statement that first defines `keys`."""
    lines = text.split("\n")

    def defined_by(count: int) -> bool:
        prefixes = (_parse(lines[:end]) for end in range(count, len(lines) + 1))
        return _has(next(document for document in prefixes if document is not None), keys)

    first = bisect_left(range(len(lines)), True, lo=1, key=defined_by)
    pattern = re.compile(rf"(?<![\w-]){re.escape(word)}(?![\w-])")
    for number in range(first, len(lines) + 1):
        line = lines[number - 1]
        if word and not line.lstrip().startswith("#") and (match := pattern.search(line)):
            return Span(path, number, match.start() + 1, number, match.end() + 1)
        if _parse(lines[:number]) is not None:
            break
    return Span(path, first, 1, first, len(lines[first - 1]) + 1)


def place_of_syntax_error(path: str, text: str, error: tomllib.TOMLDecodeError) -> tuple[Span, str]:
    message, _, place = str(error).rpartition(" (at ")
    if match := re.match(r"line (\d+), column (\d+)", place):
        line, column = int(match[1]), int(match[2])
    else:
        lines = text.rstrip().split("\n")
        line, column = len(lines), len(lines[-1]) + 1
    found = text.split("\n")[line - 1][column - 1 : column]
    # A pasted no-break space or curly quote looks right on the screen.
    unseen = "" if found.isascii() else f"; found {unicodedata.name(found, ascii(found)).lower()}"
    return Span(path, line, column, line, column), (message or str(error)) + unseen


def _parse(lines: list[str]) -> dict[str, Any] | None:
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError:
        return None


def _has(value: Any, keys: Keys) -> bool:
    try:
        for key in keys:
            value = value[key]
    except LookupError:
        return False
    return True
