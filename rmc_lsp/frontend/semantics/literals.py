"""The values of numbers, characters and strings."""

import re
from dataclasses import replace

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.types import Type

_INTEGER = re.compile(r"(0x[0-9a-f]{1,40}|0b[01]{1,130}|0[0-7]{0,50}|[1-9][0-9]{0,40})(u?l{0,2}|l{1,2}u)")
_FLOATING = re.compile(r"(0x[0-9a-f.]+p[+-]?[0-9]+|[0-9.]+(e[+-]?[0-9]+)?)[fl]?")
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{1,2}|[0-7]{1,3}|.)")
_ESCAPES = dict(zip("abefnrtv", "\a\b\x1b\f\n\r\t\v", strict=True))
_LONG_LONG = types.integer(64, True)
_UNSIGNED_LONG_LONG = types.integer(64, False)


def number(text: str) -> tuple[int | None, Type]:
    """A number's or a character's value, if it is an integer that every target agrees on, and its type."""
    if text.endswith("'"):
        character = unescape(text[text.index("'") + 1 : -1])
        return (ord(character) if len(character) == 1 and character.isascii() else None), types.INT
    match = _INTEGER.fullmatch(text.lower().replace("'", ""))
    if match is None:
        return None, types.FLOAT
    digits, suffix = match.groups()
    value = int(digits, 8 if digits.isdigit() and digits[0] == "0" else 0)
    ranks = [(types.INT, types.UNSIGNED), (types.LONG, types.UNSIGNED_LONG), (_LONG_LONG, _UNSIGNED_LONG_LONG)]
    for signed, unsigned in ranks[suffix.count("l") :]:
        if "u" not in suffix and signed.wrap(value) == value:
            return value, signed
        if ("u" in suffix or digits[0] == "0") and unsigned.wrap(value) == value:
            if unsigned is types.UNSIGNED_LONG and "u" not in suffix:
                return value, replace(types.LONG, portable=range(1 << 31))  # signed only where `long` has 64 bits
            return value, unsigned
    return None, _UNSIGNED_LONG_LONG


def is_floating(text: str) -> bool:
    return _FLOATING.fullmatch(text.lower().replace("'", "")) is not None


def string(text: str) -> str:
    return unescape(text[text.find('"') + 1 : -1])


def unescape(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        escape = match[1]
        if escape[0] in "01234567":
            return chr(int(escape, 8))
        return chr(int(escape[1:], 16)) if len(escape) > 1 else _ESCAPES.get(escape, escape)

    return _ESCAPE.sub(character, text)
