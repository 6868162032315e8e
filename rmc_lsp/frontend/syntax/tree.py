"""A parse tree whose nodes know their real tokens."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import tree_sitter

from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Attribute, Text, Token
from rmc_lsp.ir.source import Extent, Span

_ATOMS = ("number_literal", "parenthesized_expression")  # what a group of tokens is spelt as


class Tree:
    def __init__(
        self,
        grammar: tree_sitter.Language,
        text: Text,
        tokens: Sequence[Token],
        spellings: Sequence[str],
        prefix: str = "",
        suffix: str = "",
    ) -> None:
        self.text = text
        self.tokens = tokens
        self._offsets = list(accumulate((len(spelling) + 1 for spelling in spellings), initial=len(prefix)))
        program = prefix + " ".join(spellings) + suffix
        self._tree = tree_sitter.Parser(grammar).parse(program.encode("ascii", "replace"))

    def position(self, offset: int) -> int:
        return bisect_right(self._offsets, offset, 1, len(self.tokens)) - 1

    def root(self) -> "Syntax":
        """Raises `NotUnderstoodError` at the first syntax error."""
        root = self._tree.root_node
        waiting = [root] if root.has_error else []
        while waiting:
            node = waiting.pop()
            faulty = [child for child in node.children if child.has_error or child.is_missing]
            if node.is_missing:
                if node.type != "field_identifier":  # the grammar wants a name for every bit-field
                    raise self._error(node)
            elif not faulty:
                raise self._error(node)
            elif node.is_error:
                raise self._error(faulty[0])
            waiting += reversed(faulty)
        return Syntax(self, root)

    def _error(self, node: tree_sitter.Node) -> NotUnderstoodError:
        while not node.is_error and (inner := next((child for child in node.children if child.has_error), None)):
            node = inner
        token = self.tokens[self.position(node.start_byte)]
        if node.is_missing:
            expected = "a name" if node.is_named else f"`{node.type}`"
            reason = f"syntax error, expected {expected} after `{token.text}`"
        else:
            reason = f"syntax error near `{token.text}`"
        return NotUnderstoodError(reason, self.text.span(token.index))


class Syntax:
    __slots__ = ("_node", "_place", "end", "kind", "start", "tree")

    def __init__(self, tree: Tree, node: tree_sitter.Node) -> None:
        self.tree = tree
        self._node = node
        self._place: tuple[Span, Extent] | None = None
        self.kind = node.type
        self.start = tree.position(node.start_byte)  # positions in `tree.tokens`, both inclusive
        self.end = tree.position(node.end_byte - 1)
        if self.kind in _ATOMS and self.start == self.end and (group := tree.tokens[self.start].group):
            self.kind = group

    def __getitem__(self, field: str) -> "Syntax":
        child = self.get(field)
        if child is None:
            raise self.unsupported()
        return child

    def get(self, field: str) -> "Syntax | None":
        child = self._node.child_by_field_name(field)
        return None if child is None else Syntax(self.tree, child)

    def all(self, field: str) -> list["Syntax"]:
        return [Syntax(self.tree, child) for child in self._node.children_by_field_name(field) if child.is_named]

    @property
    def children(self) -> list["Syntax"]:
        return [Syntax(self.tree, child) for child in self._node.named_children]

    @property
    def is_missing(self) -> bool:
        return self._node.is_missing

    @property
    def first(self) -> Token:
        return self.tree.tokens[self.start]

    @property
    def last(self) -> Token:
        return self.tree.tokens[self.end]

    @property
    def tokens(self) -> Sequence[Token]:
        return self.tree.tokens[self.start : self.end + 1]

    @property
    def word(self) -> str:
        return self.tree.tokens[self.start].text

    @property
    def name(self) -> str:
        """The identifier, if that is all there is."""
        return self.word if self.start == self.end and self.first.is_name else ""

    @property
    def place(self) -> tuple[Span, Extent]:
        if self._place is None:
            first, last, text = self.first.index, self.last.last, self.tree.text
            self._place = text.span(first, last), text.extent(first, last)
        return self._place

    @property
    def span(self) -> Span:
        return self.place[0]

    @property
    def extent(self) -> Extent:
        return self.place[1]

    @property
    def statement_place(self) -> tuple[Span, Extent]:
        """With any attributes and `LS` markers around it."""
        lacks_semicolon = self.kind.endswith(("_specifier", "_type", "_identifier"))  # as in `struct s;`
        first, last, text = self.first.lead, self.tree.tokens[self.end + lacks_semicolon].tail, self.tree.text
        return text.span(first, last), text.extent(first, last)

    def attributes(self, start: int, end: int) -> list[Attribute]:
        """Those written before each token from position `start` to `end`."""
        return [attribute for token in self.tree.tokens[start : end + 1] for attribute in token.attributes]

    def unwrapped(self) -> "Syntax":
        """Without parentheses, except those of a statement expression."""
        node = self
        while node.kind == "parenthesized_expression" and (inner := node.children[0]).kind != "compound_statement":
            node = inner
        return node

    def unsupported(self) -> NotUnderstoodError:
        return self.error(f"this {self.kind.replace('_', ' ')} is not supported")

    def error(self, reason: str) -> NotUnderstoodError:
        return NotUnderstoodError(reason, self.span)
