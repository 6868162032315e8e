"""Translates one item of a file: a declaration, or a function's definition."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rmc_lsp.frontend import types
from rmc_lsp.frontend.context import Context, Hindsight, Language
from rmc_lsp.frontend.declarations import declare_function, initialise
from rmc_lsp.frontend.declarators import Declared, adjusted, declarator, parameter, specifiers
from rmc_lsp.frontend.errors import MisreadError, NotUnderstoodError
from rmc_lsp.frontend.graph import Graph
from rmc_lsp.frontend.items import Item
from rmc_lsp.frontend.jumps import check_labels
from rmc_lsp.frontend.markers import ORDERING
from rmc_lsp.frontend.places import InLocal, Value
from rmc_lsp.frontend.scopes import Scope
from rmc_lsp.frontend.syntax import Syntax, Tree
from rmc_lsp.frontend.tokens import Text, Token
from rmc_lsp.frontend.types import Kind
from rmc_lsp.frontend.values import allocate
from rmc_lsp.ir.function import EXIT, Function
from rmc_lsp.ir.instructions import Local
from rmc_lsp.ir.source import Diagnostic

MAX_BRACKETS = 1000
MAX_REPARSES = 200
T = TypeVar("T")


@dataclass(slots=True)
class Translation:
    function: Function
    accounted: set[int]  # the markers that it covers
    diagnostics: list[Diagnostic]


class Translator:
    def __init__(self, language: Language, text: Text) -> None:
        self.language = language
        self.text = text
        self.scope = Scope()

    def declare(self, item: Item) -> str | None:
        """Adds an item's names to the file's scope. Gives the name of the function that it defines, if any."""
        if item.body is None:
            self._translate(item.tokens, len(item.tokens), "", self._declarations)
            return None
        return self._translate(item.tokens[: item.body + 1], item.body, "}", self._heading)

    def define(self, item: Item, may_reach: Callable[[str, str], bool | None]) -> Translation:
        for token, after in zip(item.tokens, item.tokens[1:], strict=False):
            if (token.text, after.text) == ("goto", "*"):
                raise NotUnderstoodError("a computed `goto` is not supported", self.text.span(token.index))
        marks = [index for index in item.indices if self.text.words[index] in ORDERING]

        def build(context: Context, root: Syntax) -> Translation:
            context.ordering_marks = marks
            context.may_reenter = lambda callee: may_reach(callee, context.function)
            return _function(context, _definition(root))

        return self._translate(item.tokens, item.body or 0, "", build)

    def _translate(self, tokens: Sequence[Token], code: int, suffix: str, build: Callable[[Context, Syntax], T]) -> T:
        """Builds again for as long as building teaches us something that it should have known from the start."""
        self._check_nesting(tokens)
        hindsight = Hindsight()
        entry, exit = [(self.text.span(t.index), self.text.extent(t.index, t.index)) for t in (tokens[0], tokens[-1])]
        root = None
        while True:
            if root is None:
                spellings = self.language.spell(tokens, self.scope.seems_type, hindsight.is_type, code)
                root = Tree(self.language.grammar, self.text, tokens, spellings, suffix=suffix).root()
            known = len(hindsight)
            try:
                result = build(Context(self.language, self.text, self.scope, hindsight, Graph(entry, exit)), root)
            except MisreadError as misread:
                self._learn(hindsight, misread)
                root = None
            else:
                if len(hindsight) == known:
                    return result

    def _learn(self, hindsight: Hindsight, misread: MisreadError) -> None:
        name, span = self.text.word(misread.token), self.text.span(misread.token)
        if misread.token in hindsight.is_type:
            raise NotUnderstoodError(f"`{name}` is {'a' if misread.is_type else 'not a'} type", span)
        if len(hindsight.is_type) >= MAX_REPARSES:
            raise NotUnderstoodError(f"it has more ambiguous names than the limit of {MAX_REPARSES}", span)
        hindsight.is_type[misread.token] = misread.is_type

    def _check_nesting(self, tokens: Sequence[Token]) -> None:
        depth = 0
        for index in range(tokens[0].index, tokens[-1].last + 1):
            word = self.text.words[index]
            if word in ("(", "[", "{"):
                depth += 1
                if depth > MAX_BRACKETS:
                    reason = f"its brackets nest deeper than the limit of {MAX_BRACKETS}"
                    raise NotUnderstoodError(reason, self.text.span(index))
            elif word in (")", "]", "}"):
                depth -= 1

    def _declarations(self, context: Context, root: Syntax) -> None:
        for node in root.children:
            if node.kind == "declaration" or node.kind.endswith("_specifier"):
                context.execute(node)

    def _heading(self, context: Context, root: Syntax) -> str:
        name, declared = _signature(context, _definition(root))
        declare_function(context, name.word, declared)
        return name.word


def _definition(root: Syntax) -> Syntax:
    children = root.children
    if len(children) != 1 or children[0].kind != "function_definition":
        raise NotUnderstoodError("its heading could not be read", root.tree.text.span(root.first.index))
    return children[0]


def _signature(context: Context, node: Syntax) -> tuple[Syntax, Declared]:
    declared = declarator(context, specifiers(context, node), node["declarator"])
    if declared.name is None or declared.type.kind is not Kind.FUNCTION:
        raise node["declarator"].error("its heading could not be read")
    return declared.name, declared


def _function(context: Context, node: Syntax) -> Translation:
    graph = context.graph
    context.scope = Scope(context.scope)
    name, declared = _signature(context, node)
    context.function = name.word
    parameters = tuple(_receive(context, each) for each in _parameters(context, node, declared))
    result = declared.type.target or types.VOID
    returned = None if result.kind is Kind.VOID else graph.local("return")
    context.returned = None if returned is None else (returned, result)
    context.execute(node["body"])
    graph.jump(EXIT)
    check_labels(context)
    built = graph.finish()
    function = Function(
        name.word,
        built.nodes,
        built.arcs,
        built.actions,
        built.edges,
        node.statement_place[0],
        name.span,
        parameters,
        returned,
        frozenset(context.unsequenced),
    )
    return Translation(function, context.accounted, context.diagnostics)


def _parameters(context: Context, node: Syntax, function: Declared) -> Iterator[Declared]:
    """One at a time, since a parameter's type may mention those before it."""
    old_style = {}
    for declaration in node.children:
        if declaration.kind == "declaration":
            shared = specifiers(context, declaration)
            for each in declaration.all("declarator"):
                declared = declarator(context, shared, each)
                old_style[declared.name.word if declared.name else ""] = adjusted(declared.type)
    for each in function.parameters.children if function.parameters else []:
        if each.kind == "identifier" or (each.name and context.scope.find_type(each.name) is None):
            yield Declared(old_style.get(each.word, types.INT), each)
        elif each.kind == "parameter_declaration" and (declared := parameter(context, each)).type.kind is not Kind.VOID:
            yield declared


def _receive(context: Context, declared: Declared) -> Local:
    name = declared.name
    if name is None:
        return context.graph.local()
    place = context.scope.names[name.word] = allocate(context, name.word, name.first.index, declared.type)
    if isinstance(place, InLocal):
        return place.local
    local = context.graph.local(name.word)
    initialise(context, place, Value(declared.type.unqualified(), local), name)
    return local
