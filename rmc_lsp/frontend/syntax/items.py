"""Cuts a file into its declarations and function definitions, so that an error in one spoils no other."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text, Token

_MAX_OLD_STYLE_PARAMETERS = 128


@dataclass(slots=True)
class Item:
    tokens: list[Token]
    body: int | None = None  # a function's opening brace, as an index into `tokens`
    fault: NotUnderstoodError | None = None

    @property
    def indices(self) -> range:
        return range(self.tokens[0].lead, self.tokens[-1].tail + 1)

    def likely_name(self) -> Token | None:
        """A function's name, found without parsing."""
        head = self.tokens[: self.body or 0]
        for token, after, first in zip(head, head[1:], head[2:], strict=False):
            if token.is_name and after.text == "(" and first.text != "*":
                return token
        return None


def split(text: Text) -> list[Item]:
    tokens = text.tokens()
    items: list[Item] = []
    start = 0
    while start < len(tokens):
        item = _next_item(text, tokens, start)
        start += len(item.tokens)
        if item.tokens[-1].text == "}" and item.body is None and item.fault is not None:
            _blame_last_function(items, item)
        elif item.body == 0:
            _join_old_style(items, item)
        else:
            items.append(item)
    return items


def _next_item(text: Text, tokens: list[Token], start: int) -> Item:
    depth = 0
    body = None
    initialised = False
    for position in range(start, len(tokens)):
        word = tokens[position].text
        if word == "{":
            if depth == 0 and not initialised and _opens_body(tokens, start, position):
                body = position - start
            depth += 1
        elif word == "}":
            depth -= 1
            if depth < 0:
                fault = NotUnderstoodError("this `}` closes nothing", text.span(tokens[position].index))
                return Item(tokens[start : position + 1], None, fault)
            if depth == 0 and body is not None:
                is_statement = tokens[start].text in keywords.STATEMENTS
                return Item(tokens[start : position + 1], None if is_statement else body)
        elif depth == 0:
            if word == ";":
                return Item(tokens[start : position + 1])
            initialised |= word == "="
    if depth == 0:
        return Item(tokens[start:])
    brace = next(position for position in range(start, len(tokens)) if tokens[position].text == "{")
    fault = NotUnderstoodError("this `{` is never closed", text.span(tokens[brace].index))
    return Item(tokens[start : _resume(text, tokens, brace)], body, fault)


def _opens_body(tokens: Sequence[Token], start: int, brace: int) -> bool:
    if brace == start or tokens[brace - 1].text in (")", "]"):
        return True
    # A macro that we never saw may stand between the parameters and the body.
    return any(token.text == ")" for token in tokens[start:brace]) and not any(
        token.text in keywords.TAGS for token in tokens[max(start, brace - 2) : brace]
    )


def _resume(text: Text, tokens: Sequence[Token], brace: int) -> int:
    """Where the next item seems to start, when the braces do not say: a word in the first column."""
    for position in range(brace + 1, len(tokens) - 1):
        token, previous = tokens[position], tokens[position - 1]
        span = text.span(token.lead)
        starts_line = span.column == 1 and span[:2] != text.span(previous.index)[:2]
        is_statement = token.text in keywords.STATEMENTS or tokens[position + 1].text == ":"
        if starts_line and previous.text in ("}", ";") and token.is_word and not is_statement:
            return position
    return len(tokens)


def _blame_last_function(items: list[Item], stray: Item) -> None:
    """A surplus `}` ended the last function early, so what we took for all of it is only a part."""
    for position in reversed(range(len(items))):
        if items[position].body is not None:
            tokens = [token for item in (*items[position:], stray) for token in item.tokens]
            items[position:] = [Item(tokens, items[position].body, stray.fault)]
            return
    items.append(stray)


def _join_old_style(items: list[Item], body: Item) -> None:
    """Reunites a body with `int f(a, b) int a; int b;`, which looked like several declarations."""
    for position in reversed(range(max(len(items) - _MAX_OLD_STYLE_PARAMETERS, 0), len(items))):
        tokens = items[position].tokens
        if items[position].body is not None:
            break
        if any(token.text == ")" and after.is_word for token, after in pairwise(tokens)):
            head = [token for item in items[position:] for token in item.tokens]
            items[position:] = [Item(head + body.tokens, len(head), body.fault)]
            return
    items.append(Item(body.tokens, None, body.fault))
