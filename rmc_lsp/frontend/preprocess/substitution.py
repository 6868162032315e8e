"""Puts one use's arguments into a macro's body."""

from dataclasses import dataclass

from rmc_lsp.frontend.preprocess import limits
from rmc_lsp.frontend.preprocess.lexer import SPACED, Token, is_one_token, spell
from rmc_lsp.frontend.preprocess.macros import Kind, Macro, Part, PreprocessorError, is_expanded
from rmc_lsp.ir.source import Span


def quote(text: str) -> str:
    return f'"{_escape(text)}"'


def respace(token: Token, flags: int) -> Token:
    """The token, with white space before it just if `flags` has."""
    return token[0], token[1] & ~SPACED | flags & SPACED, token[2]


def _escape(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def substitute(
    macro: Macro, arguments: list[list[Token]], expanded: dict[int, list[Token]], use: Span, cplusplus: bool
) -> list[Token]:
    """`arguments` is one short if the variable arguments were left out."""
    if not macro.plain or not all(expanded.values()):
        return _without_placeholders(_Substitution(macro, arguments, expanded, use, cplusplus).tokens(macro.body))
    result: list[Token] = []
    for kind, text, flags, parameter, _, _, _ in macro.body:
        if kind is Kind.TEXT:
            result.append((text, flags, use))
        else:
            start = len(result)
            result += expanded[parameter]
            result[start] = respace(result[start], flags)
            _check_length(result)
    return result


def _check_length(tokens: list[Token]) -> None:
    if len(tokens) > limits.TOKENS_PER_USE.value:
        raise limits.TOKENS_PER_USE.exceeded()


@dataclass(slots=True)
class _Substitution:
    """A token with no text stands for an empty argument until pasting is over."""

    _macro: Macro
    _arguments: list[list[Token]]
    _expanded: dict[int, list[Token]]
    _use: Span
    _cplusplus: bool
    _characters: int = 0

    def tokens(self, parts: tuple[Part, ...]) -> list[Token]:
        result: list[Token] = []
        for index, part in enumerate(parts):
            if part.kind is Kind.TEXT:
                piece = [(part.text, part.flags, self._use)]
            elif part.pasted and self._follows_comma(part, result):
                self._append_after_comma(part, result)
                continue
            else:
                piece = self._piece(part, is_expanded(parts, index))
            if part.pasted and result:
                result[-1] = self._paste(result[-1], piece[0])
            else:
                result.append(respace(piece[0], part.flags))
            result += piece[1:]
            _check_length(result)
        return result

    def _piece(self, part: Part, expanded: bool) -> list[Token]:
        if not expanded:
            piece = self._arguments[part.parameter] if part.parameter < len(self._arguments) else []
        elif (piece := self._expanded[part.parameter]) and part.kind is Kind.OPTIONAL:
            piece = self.tokens(part.inner)
        if part.stringised:
            return [self._stringise(_without_placeholders(piece))]
        return piece or [("", 0, self._use)]

    def _follows_comma(self, part: Part, result: list[Token]) -> bool:
        """Whether this is GNU's `, ## __VA_ARGS__`."""
        is_last = part.parameter == len(self._macro.parameters or ()) - 1
        is_variable = self._macro.variadic and is_last and part.kind is Kind.ARGUMENT and not part.stringised
        return is_variable and bool(result) and result[-1][0] == ","

    def _append_after_comma(self, part: Part, result: list[Token]) -> None:
        if part.parameter < len(self._arguments):
            result += self._arguments[part.parameter]
            _check_length(result)
        else:
            result[-1] = ("", 0, self._use)

    def _count(self, characters: int) -> None:
        self._characters += characters
        if self._characters > limits.CHARACTERS_JOINED.value:
            raise limits.CHARACTERS_JOINED.exceeded()

    def _stringise(self, tokens: list[Token]) -> Token:
        self._count(sum([len(token[0]) + 1 for token in tokens]))
        escaped = [(_escape(text) if '"' in text or "'" in text else text, flags, span) for text, flags, span in tokens]
        return f'"{spell(escaped)}"', 0, tokens[0][2] if tokens else self._use

    def _paste(self, left: Token, right: Token) -> Token:
        if not right[0]:
            return left
        if not left[0]:
            return respace(right, left[1])
        text = left[0] + right[0]
        self._count(len(text))
        if not is_one_token(text, self._cplusplus):
            raise PreprocessorError(f"pasting `{left[0]}` and `{right[0]}` does not make one token")
        return text, left[1] & SPACED, right[2] if left[2] is self._use else left[2]


def _without_placeholders(tokens: list[Token]) -> list[Token]:
    result = []
    space = 0
    for token in tokens:
        if token[0]:
            result.append(respace(token, SPACED) if space else token)
            space = 0
        else:
            space |= token[1] & SPACED
    return result
