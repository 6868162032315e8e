"""Has tree-sitter parse a body in two steps, because C++ cannot be parsed without knowing what its names mean.

First come the statements, with each expression and declaration folded into one token. Each of those is parsed when
translation reaches it, in the scope that it has by then.
"""

from collections.abc import Callable, Iterable, Iterator

import tree_sitter
import tree_sitter_cpp

from rmc_lsp.frontend.c.language import C
from rmc_lsp.frontend.cpp.names.entities import program_of
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, grouped
from rmc_lsp.frontend.cpp.parse import operands
from rmc_lsp.frontend.cpp.parse.operands import Spelt
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.syntax.tree import Syntax, Tree
from rmc_lsp.frontend.translate.context import Context

GRAMMAR = tree_sitter.Language(tree_sitter_cpp.language())
CONSTANT_HEADER = "constant_header"  # of `if constexpr`
_AS_WRITTEN = ("{", "}", ";", "else", "do", "try", "break", "continue", "return")
_HEADED = {"if": "if", "while": "while", "for": "while", "switch": "switch", "catch": "catch"}


def statement(context: Context, tokens: Tokens) -> Syntax:
    def parse() -> Syntax:
        return _parse(context.text, GRAMMAR, _skeleton(Cursor(tokens)), "void f() {;", "}")["body"].children[-1]

    return _once(context.scope, "statement", tokens, parse)


def expression(context: Context, tokens: Tokens) -> Syntax:
    return _expression(context, "expression", tokens, lambda: operands.expression(context.scope, tokens))


def listed(context: Context, tokens: Tokens) -> list[Syntax]:
    """The expressions between parentheses or braces."""
    call = _expression(context, "list", tokens, lambda: operands.bracketed(context.scope, tokens), callee="0")
    return call["arguments"].children


def whole(context: Context, tokens: Tokens) -> Syntax:
    """A node that stands for these tokens, to give what they do a position."""
    return _expression(context, "whole", tokens, lambda: [(grouped("expression", tokens), "0")])


def syntax_error(text: Text, error: MalformedError) -> NotUnderstoodError:
    return NotUnderstoodError(error.reason, text.span(error.token.index))


def _expression(
    context: Context, role: str, tokens: Tokens, spell: Callable[[], Iterable[Spelt]], callee: str = ""
) -> Syntax:
    """Only C's operators are left to parse, and the C++ grammar cannot read `(a = b, c)`."""

    def parse() -> Syntax:
        return _parse(context.text, C.grammar, spell(), f"int x = ({callee}", ");")["declarator"]["value"].children[0]

    return _once(context.scope, role, tokens, parse)


def _once(scope: Scope, role: str, tokens: Tokens, parse: Callable[[], Syntax]) -> Syntax:
    parsed, key = program_of(scope).parsed, (role, tokens[0].index, tokens[-1].index)
    if key not in parsed:
        parsed[key] = parse()
    return parsed[key]


def _parse(text: Text, grammar: tree_sitter.Language, spelt: Iterable[Spelt], prefix: str, suffix: str) -> Syntax:
    tokens, spellings = zip(*spelt, strict=True)
    return Tree(grammar, text, tokens, spellings, prefix, suffix).root().children[0]


def _skeleton(cursor: Cursor) -> Iterator[Spelt]:
    while not cursor.done:
        word = cursor.peek()
        if word in _AS_WRITTEN:
            yield cursor.take(), word
            if word == "return" and cursor.peek() != ";":
                yield _until(cursor, ";")
        elif word in _HEADED:
            yield cursor.take(), _HEADED[word]
            kind = CONSTANT_HEADER if word == "if" and cursor.accept("constexpr") else "header"
            if cursor.peek() != "(":
                raise MalformedError(cursor.token)
            yield grouped(kind, cursor.group()), "(...)" if word == "catch" else "(0)"
        elif word == "goto":
            yield from ((cursor.take(), word), (cursor.take(), "x"))
        elif word in ("case", "default") or (cursor.at_name() and cursor.peek(1) == ":"):
            yield cursor.take(), word if word in ("case", "default") else "x"
            if word == "case":
                yield _until(cursor, ":")
            yield cursor.take(), ": ;" if cursor.peek() == "}" else ":"
        else:
            yield _until(cursor, ";")


def _until(cursor: Cursor, end: str) -> Spelt:
    tokens = cursor.until(end, "}")
    if not tokens or cursor.peek() != end:
        raise MalformedError(tokens[-1] if tokens else cursor.token)
    return grouped("expression", tokens), "0"
