"""Walks over tokens a bracketed group at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tokens import Token

Tokens = Sequence[Token]
CLOSERS = {"(": ")", "[": "]", "{": "}"}
KEYWORDS = keywords.words(
    "bool catch class co_await co_return co_yield concept consteval constinit delete explicit friend mutable namespace "
    "new noexcept operator private protected public requires template this throw try typeid typename using virtual"
)
_ALTERNATIVES = dict(
    zip(
        ["and", "or", "not", "not_eq", "bitand", "bitor", "xor", "compl", "and_eq", "or_eq", "xor_eq"],
        ["&&", "||", "!", "!=", "&", "|", "^", "~", "&=", "|=", "^="],
        strict=True,
    ),
    __decltype="decltype",
)
_MAX_ARGUMENT_DEPTH = 100


class MalformedError(Exception):
    """The tokens are not what they were taken for."""

    def __init__(self, token: Token, reason: str = "") -> None:
        self.token = token
        self.reason = reason or f"syntax error near `{token.text}`"
        super().__init__(self.reason)


def prepared(tokens: Tokens) -> list[Token]:
    """With operators in their usual spelling, and `>>` as two tokens of one index, since it may close two lists."""
    result = []
    for token in tokens:
        token.text = _ALTERNATIVES.get(token.text, token.text)
        if token.operand:
            token.operand = prepared(token.operand)
        if token.text == ">>":
            token.text = ">"
            result.append(replace(token))
        result.append(token)
    return result


def is_name(token: Token) -> bool:
    return token.is_name and token.text not in KEYWORDS


def closing(tokens: Tokens, position: int) -> int:
    opener = tokens[position].text
    closer, depth = CLOSERS[opener], 0
    for here in range(position, len(tokens)):
        word = tokens[here].text
        if word == opener:
            depth += 1
        elif word == closer:
            depth -= 1
            if depth == 0:
                return here
    raise MalformedError(tokens[position])


def closing_angle(tokens: Tokens, position: int) -> int | None:
    """Where the `<` at `position` ends, if it can open a template's arguments."""
    depth = 0
    while position < len(tokens) and depth < _MAX_ARGUMENT_DEPTH:
        word = tokens[position].text
        if word in CLOSERS:
            position = closing(tokens, position)
        elif word == "<" and (depth == 0 or tokens[position - 1].is_word):
            depth += 1
        elif word == ">":
            depth -= 1
            if depth == 0:
                return position
        elif word in (";", ")", "]", "}"):
            return None
        position += 1
    return None


def outermost(tokens: Tokens, start: int = 0, angles: bool = False) -> Iterator[int]:
    """The positions that no brackets enclose. A group counts by its opening bracket."""
    position = start
    while position < len(tokens):
        yield position
        word = tokens[position].text
        if word in CLOSERS:
            position = closing(tokens, position)
        elif angles and word == "<" and position and tokens[position - 1].is_word:
            position = closing_angle(tokens, position) or position
        position += 1


def find(tokens: Tokens, words: Sequence[str], start: int = 0, angles: bool = False) -> int:
    """The first outermost position with one of these words, or else the end."""
    return next((here for here in outermost(tokens, start, angles) if tokens[here].text in words), len(tokens))


def split(tokens: Tokens, separator: str = ",", angles: bool = True) -> list[Tokens]:
    cuts = [here for here in outermost(tokens, 0, angles) if tokens[here].text == separator]
    bounds = zip([-1, *cuts], [*cuts, len(tokens)], strict=True)
    return [tokens[start + 1 : end] for start, end in bounds] if tokens else []


def spelt(tokens: Tokens) -> str:
    return "".join(
        " " * (bool(position) and token.is_word and tokens[position - 1].is_word) + token.text
        for position, token in enumerate(tokens)
    )


def without_introducer(initialiser: Tokens) -> Tokens:
    """The `x` of `= x`, `(x)` or `{x}`."""
    return initialiser[1:] if initialiser[0].text == "=" else initialiser[1:-1]


def is_literal(initialiser: Tokens) -> bool:
    """Whether it names nothing, so that it cannot run any code."""
    return all(not token.is_name or token.text in ("nullptr", "NULL", "true", "false") for token in initialiser)


def grouped(kind: str, tokens: Tokens) -> Token:
    """One token that stands for these."""
    first, last = tokens[0], tokens[-1]
    return Token(first.text, first.index, last.last, first.lead, last.tail, first.attributes, first.opens, tokens, kind)


class Cursor:
    def __init__(self, tokens: Tokens, position: int = 0) -> None:
        self.tokens = tokens
        self.position = position

    @property
    def done(self) -> bool:
        return self.position >= len(self.tokens)

    @property
    def token(self) -> Token:
        return self.tokens[min(self.position, len(self.tokens) - 1)]

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        try:
            return self.tokens[position].text if position >= 0 else ""
        except IndexError:
            return ""

    def at_name(self, ahead: int = 0) -> bool:
        return bool(self.peek(ahead)) and is_name(self.tokens[self.position + ahead])

    def take(self) -> Token:
        if self.position >= len(self.tokens):
            raise MalformedError(self.token)
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, word: str) -> bool:
        found = self.peek() == word
        self.position += found
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise MalformedError(self.token)

    def group(self) -> Tokens:
        """Consumes a bracketed group, and gives it with its brackets."""
        word = self.peek()
        end = closing(self.tokens, self.position) if word in CLOSERS else None
        if word == "<":
            end = closing_angle(self.tokens, self.position)
        if end is None:
            raise MalformedError(self.token)
        return self.up_to(end + 1)

    def until(self, *words: str, angles: bool = False) -> Tokens:
        return self.up_to(find(self.tokens, words, self.position, angles))

    def up_to(self, end: int) -> Tokens:
        start, self.position = self.position, end
        return self.tokens[start:end]

    def since(self, start: int) -> Tokens:
        return self.tokens[start : self.position]
