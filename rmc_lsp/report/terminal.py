"""Makes users' text safe to print, and measures and colours it."""

import os
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from typing import TextIO

COLUMNS = 100  # what reports are folded to fit
_LINE_END = re.compile(r"\r\n|\r|\n")
_HIDDEN = ("Cc", "Cf", "Cs", "Zl", "Zp")  # controls, direction overrides, stray surrogates, separators


class Style(StrEnum):
    BOLD = "1"
    QUIET = "2"
    ERROR = "1;31"
    BARRIER = "1;32"
    WARNING = "1;35"
    HINT = "1;36"


@dataclass(frozen=True, slots=True)
class Painter:
    colour: bool

    def __call__(self, text: str, style: Style) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self.colour and text else text


def split_lines(text: str) -> list[str]:
    """Lines as compilers and editors count them: a form feed or U+2028 ends none."""
    return _LINE_END.split(text)


def printable(text: str) -> str:
    """One line with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    shown = (f"<U+{ord(c):04X}>" if c != "\t" and unicodedata.category(c) in _HIDDEN else c for c in text)
    return "".join(shown).expandtabs(4)


def width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
