"""Evaluates the expression of an `#if`, after macro expansion, in 64-bit arithmetic."""

import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from rmc_lsp.frontend.preprocess import limits
from rmc_lsp.frontend.preprocess.lexer import Token, is_name
from rmc_lsp.frontend.preprocess.macros import PreprocessorError, closing_parenthesis

_LEVELS = ("?", "||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {",": 0} | {symbol: level for level, row in enumerate(_LEVELS, 1) for symbol in row.split()}
_UNARY_PRECEDENCE = len(_LEVELS) + 1
_COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
}
_CPLUSPLUS_WORDS = {
    "and": "&&",
    "or": "||",
    "not": "!",
    "not_eq": "!=",
    "bitand": "&",
    "bitor": "|",
    "xor": "^",
    "compl": "~",
}
_INTEGER = re.compile(r"(0x[0-9a-f]{1,64}|0b[01]{1,128}|0[0-7]{0,64}|[1-9][0-9]{0,64})(u?(?:ll?|z|wb)?|(?:ll?|z|wb)u)")
_CHARACTER = re.compile(r"(u8|[uUL]?)'(.+)'")
_ELEMENT = re.compile(r"\\([0-7]{1,3})|\\(?:x([0-9a-fA-F]+)|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8}))|\\(.)|(.)")
_ESCAPES = {"a": 7, "b": 8, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13, "e": 27}


class _Value(NamedTuple):
    number: int
    unsigned: bool = False


def evaluate(tokens: list[Token], cplusplus: bool, has_true: bool, char_is_unsigned: Callable[[], bool]) -> bool:
    words = (_CPLUSPLUS_WORDS if cplusplus else {}) | ({"true": "1"} if has_true else {})
    parser = _Parser([(words.get(text, text), flags, span) for text, flags, span in tokens], char_is_unsigned)
    value = parser.expression(0, live=True)
    parser.expect("")
    return value.number != 0


class _Parser:
    """`live` is false in an operand that is not evaluated, where only the syntax can be wrong."""

    def __init__(self, tokens: list[Token], char_is_unsigned: Callable[[], bool]) -> None:
        self._tokens = tokens
        self._char_is_unsigned = char_is_unsigned
        self._position = 0
        self._depth = 0

    def _peek(self) -> str:
        return self._tokens[self._position][0] if self._position < len(self._tokens) else ""

    def _take(self) -> str:
        text = self._peek()
        self._position += 1
        return text

    def expect(self, wanted: str) -> None:
        if (found := self._take()) != wanted:
            raise PreprocessorError(f"expected {_describe(wanted)}, but found {_describe(found)}")

    def expression(self, minimum: int, live: bool) -> _Value:
        self._depth += 1
        if self._depth > limits.CONDITION_NESTING.value:
            raise limits.CONDITION_NESTING.exceeded()
        left = self._operand(live)
        while (level := _PRECEDENCE.get(self._peek(), -1)) >= minimum:
            symbol = self._take()
            truth = left.number != 0
            if symbol == "?":
                yes = self.expression(0, live and truth)
                self.expect(":")
                no = self.expression(level, live and not truth)
                left = _wrap((yes if truth else no).number, yes.unsigned or no.unsigned)
            elif symbol in ("&&", "||"):
                decided = truth == (symbol == "||")
                right = self.expression(level + 1, live and not decided)
                left = _Value(int(truth if decided else right.number != 0))
            else:
                left = _apply(symbol, left, self.expression(level + 1, live), live)
        self._depth -= 1
        return left

    def _operand(self, live: bool) -> _Value:
        text = self._take()
        if text == "(":
            value = self.expression(0, live)
            self.expect(")")
            return value
        if text in ("+", "-", "~", "!"):
            number, unsigned = self.expression(_UNARY_PRECEDENCE, live)
            return (
                _Value(int(not number))
                if text == "!"
                else _wrap({"+": number, "-": -number}.get(text, ~number), unsigned)
            )
        if match := _CHARACTER.fullmatch(text):
            return self._character(match[1], match[2])
        if not is_name(text):
            return _integer(text)
        if self._peek() == "(":
            # It may be a system header's macro, which is harmless if its value is not needed.
            end = closing_parenthesis(self._tokens, self._position)
            if live or end is None:
                raise PreprocessorError(f"`{text}` is not a defined function-like macro; define it with -D")
            self._position = end + 1
        return _Value(0)

    def _character(self, prefix: str, body: str) -> _Value:
        codes = []
        for octal, hexadecimal, short, long, escaped, plain in _ELEMENT.findall(body):
            if octal or hexadecimal or short or long:
                codes.append(int(octal, 8) if octal else int(hexadecimal or short or long, 16))
            elif escaped:
                codes.append(_ESCAPES.get(escaped, ord(escaped)))
            else:
                codes += [ord(plain)] if prefix else plain.encode(errors="replace")
        if prefix:
            return _wrap(codes[-1], prefix != "L")
        if len(codes) > 1:
            return _Value(int.from_bytes(bytes(code & 0xFF for code in codes[-4:]), signed=len(codes) >= 4))
        code = codes[0] & 0xFF
        return _Value(code if code < 0x80 or self._char_is_unsigned() else code - 0x100)


def _describe(text: str) -> str:
    return f"`{text}`" if text else "the end of the line"


def _integer(text: str) -> _Value:
    match = _INTEGER.fullmatch(text.lower().replace("'", ""))
    if match is None:
        raise PreprocessorError(f"expected an integer, but found {_describe(text)}")
    digits, suffix = match.groups()
    number = int(digits, 8 if digits.isdigit() and digits[0] == "0" else 0)
    return _wrap(number, "u" in suffix or number >= 1 << 63)


def _wrap(number: int, unsigned: bool) -> _Value:
    number %= 1 << 64
    return _Value(number if unsigned or number < 1 << 63 else number - (1 << 64), unsigned)


def _apply(symbol: str, left: _Value, right: _Value, live: bool) -> _Value:
    if symbol == ",":
        return right
    if symbol in ("<<", ">>"):
        count = min(abs(right.number), 64)
        leftwards = (symbol == "<<") == (right.number >= 0)
        return _wrap(left.number << count if leftwards else left.number >> count, left.unsigned)
    unsigned = left.unsigned or right.unsigned
    a, b = _wrap(left.number, unsigned).number, _wrap(right.number, unsigned).number
    if symbol in _COMPARISONS:
        return _Value(int(_COMPARISONS[symbol](a, b)))
    if symbol in _ARITHMETIC:
        return _wrap(_ARITHMETIC[symbol](a, b), unsigned)
    if b == 0 and live:
        raise PreprocessorError("division by zero")
    quotient = abs(a) // abs(b or 1) * (1 if (a < 0) == (b < 0) else -1)
    return _wrap(quotient if symbol == "/" else a - quotient * b, unsigned)
