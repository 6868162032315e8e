"""Puts one use's arguments into a macro's body."""

from collections.abc import Callable

from rmc_lsp.frontend.preprocess import limits
from rmc_lsp.frontend.preprocess.lexer import SPACED, Token, is_one_token, spell
from rmc_lsp.frontend.preprocess.macros import Kind, Macro, Part, PreprocessorError
from rmc_lsp.ir.source import Span


def quote(text: str) -> str:
    return f'"{_escape(text)}"'


def respace(token: Token, flags: int) -> Token:
    """The token, with white space before it just if `flags` has."""
    return token[0], token[1] & ~SPACED | flags & SPACED, token[2]


def _escape(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def _bounded(text: str) -> str:
    if len(text) > limits.TOKEN_LENGTH:
        raise limits.LimitError("the length of a token made by `#` or `##`", limits.TOKEN_LENGTH)
    return text


class Substitution:
    """A token with no text stands for an empty argument until pasting is over."""

    def __init__(
        self,
        macro: Macro,
        arguments: list[list[Token]],
        use: Span,
        expand: Callable[[list[Token]], list[Token]],
        cplusplus: bool,
    ) -> None:
        self._macro = macro
        self._arguments = arguments  # one short if the variable arguments were left out
        self._use = use
        self._expand = expand
        self._cplusplus = cplusplus
        self._expanded: dict[int, list[Token]] = {}

    def tokens(self, parts: tuple[Part, ...]) -> list[Token]:
        result: list[Token] = []
        for index, part in enumerate(parts):
            if part.kind is Kind.TEXT:
                piece = [(part.text, part.flags, self._use)]
            elif part.pasted and self._follows_comma(part, result):
                self._append_after_comma(part, result)
                continue
            else:
                piece = self._piece(part, before_paste=index + 1 < len(parts) and parts[index + 1].pasted)
            if part.pasted and result:
                result[-1] = self._paste(result[-1], piece[0])
            else:
                result.append(respace(piece[0], part.flags))
            result += piece[1:]
            if len(result) > limits.TOKENS_PER_USE:
                raise limits.LimitError("the number of tokens in one macro expansion", limits.TOKENS_PER_USE)
        return result

    def _piece(self, part: Part, before_paste: bool) -> list[Token]:
        written = self._arguments[part.parameter] if part.parameter < len(self._arguments) else []
        if part.kind is Kind.ARGUMENT and (part.stringised or part.pasted or before_paste):
            piece = written
        else:
            if part.parameter not in self._expanded:
                self._expanded[part.parameter] = self._expand(written)
            piece = self._expanded[part.parameter]
            if piece and part.kind is Kind.OPTIONAL:
                piece = self.tokens(part.inner)
        if part.stringised:
            return [self._stringise(without_placeholders(piece))]
        return piece or [("", 0, self._use)]

    def _follows_comma(self, part: Part, result: list[Token]) -> bool:
        """Whether this is GNU's `, ## __VA_ARGS__`."""
        is_last = part.parameter == len(self._macro.parameters or ()) - 1
        is_variable = self._macro.variadic and is_last and part.kind is Kind.ARGUMENT and not part.stringised
        return is_variable and bool(result) and result[-1][0] == ","

    def _append_after_comma(self, part: Part, result: list[Token]) -> None:
        if part.parameter < len(self._arguments):
            result += self._arguments[part.parameter]
        else:
            result[-1] = ("", 0, self._use)

    def _stringise(self, tokens: list[Token]) -> Token:
        if sum([len(token[0]) for token in tokens]) > limits.TOKEN_LENGTH:
            raise limits.LimitError("the length of a token made by `#` or `##`", limits.TOKEN_LENGTH)
        escaped = [(_escape(text) if '"' in text or "'" in text else text, flags, span) for text, flags, span in tokens]
        return _bounded(f'"{spell(escaped)}"'), 0, tokens[0][2] if tokens else self._use

    def _paste(self, left: Token, right: Token) -> Token:
        if not right[0]:
            return left
        if not left[0]:
            return respace(right, left[1])
        text = _bounded(left[0] + right[0])
        if not is_one_token(text, self._cplusplus):
            raise PreprocessorError(f"pasting `{left[0]}` and `{right[0]}` does not make one token")
        return text, left[1] & SPACED, right[2] if left[2] is self._use else left[2]


def without_placeholders(tokens: list[Token]) -> list[Token]:
    result = []
    space = 0
    for token in tokens:
        if token[0]:
            result.append(respace(token, SPACED) if space else token)
            space = 0
        else:
            space |= token[1] & SPACED
    return result
