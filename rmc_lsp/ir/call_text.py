"""Reads one call from unexpanded source text."""

import re
from typing import NamedTuple

_CALLEE = re.compile(r"([\w$:]+)\s*(?=\()")
_PIECE = re.compile(r""""(?:\\.|[^"\\])*"|\d[\w']*|\w+|'(?:\\.|[^'\\])*'|(//[^\n]*|/\*.*?\*/|\\\n|\s)+|.""", re.DOTALL)


class CallText(NamedTuple):
    callee: str  # with its qualifiers
    arguments: tuple[range, ...]  # offsets, without the space and comments round them
    closing: int  # the offset of the last bracket
    tidy: str  # on one line


def call_at_start(text: str) -> CallText | None:
    if (callee := _CALLEE.match(text)) is None:
        return None
    tidy, depth = callee[1], 0
    arguments: list[range] = []
    argument = range(0)
    for piece in _PIECE.finditer(text, callee.end()):
        tidy += " " if piece[1] else piece[0]
        was_inside = depth > 0
        depth += (piece[0] in ("(", "[", "{")) - (piece[0] in (")", "]", "}"))
        if depth == 0 or (depth == 1 and piece[0] == ","):
            arguments += [argument] if argument else []
            argument = range(0)
        elif was_inside and not piece[1]:
            argument = range(argument.start or piece.start(), piece.end())
        if depth == 0:
            return CallText(callee[1], tuple(arguments), piece.start(), tidy)
    return None
