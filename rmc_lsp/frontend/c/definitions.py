"""Translates one item of a file: a declaration, or a function's definition."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, Place, Value
from rmc_lsp.frontend.semantics.scopes import Callable as Callee
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind
from rmc_lsp.frontend.syntax import stand_ins
from rmc_lsp.frontend.syntax.errors import MisreadError, NotUnderstoodError, StartAgainError
from rmc_lsp.frontend.syntax.items import Item
from rmc_lsp.frontend.syntax.tokens import Text, Token
from rmc_lsp.frontend.syntax.tree import Syntax, Tree
from rmc_lsp.frontend.translate.context import Context, Language
from rmc_lsp.frontend.translate.declarations import declare_function, initialise
from rmc_lsp.frontend.translate.declarators import Declared, adjusted, declarator, parameter, specifiers
from rmc_lsp.frontend.translate.finishing import Translation, check_nesting, finish
from rmc_lsp.frontend.translate.frame import Frame
from rmc_lsp.frontend.translate.graph_builder import Graph
from rmc_lsp.frontend.translate.hindsight import Hindsight
from rmc_lsp.frontend.translate.inlining import inline, is_only_read, may_inline, note_ordering, note_promises
from rmc_lsp.frontend.translate.loads_and_stores import allocate, convert, load
from rmc_lsp.frontend.translate.markers import ORDERING
from rmc_lsp.ir.instructions import Local

MAX_REPARSES = 200
T = TypeVar("T")


class Translator:
    def __init__(self, language: Language, text: Text) -> None:
        self.language = language
        self.text = text
        self.scope = Scope()
        self.definitions: dict[str, Item] = {}

    def declare(self, item: Item) -> str | None:
        """Adds an item's names to the file's scope. Gives the name of the function that it defines, if any."""
        if item.body is None:
            self._translate(item.tokens, len(item.tokens), "", self._declarations)
            return None
        return self._translate(item.tokens[: item.body + 1], item.body, "}", self._heading)

    def define(self, item: Item, may_reach: Callable[[str, str], bool | None]) -> Translation:
        marks = [index for index in item.indices if self.text.words[index] in ORDERING]

        def build(context: Context, root: Syntax) -> Translation:
            context.forms.ordering_marks = marks
            context.callees.inline = self._inline
            context.callees.may_reenter = lambda callee: may_reach(callee, context.names.function)
            return _function(context, _definition(root))

        return self._translate(item.tokens, item.body or 0, "", build)

    def _translate(self, tokens: Sequence[Token], code: int, suffix: str, build: Callable[[Context, Syntax], T]) -> T:
        """Builds again for as long as building teaches us something that it should have known from the start."""
        check_nesting(self.text, tokens)
        hindsight = Hindsight()
        entry, exit = [(self.text.span(t.index), self.text.extent(t.index, t.index)) for t in (tokens[0], tokens[-1])]
        root = None
        while True:
            if root is None:
                spellings = stand_ins.spell(tokens, self.scope.seems_type, hindsight.is_type, code)
                root = Tree(self.language.grammar, self.text, tokens, spellings, suffix=suffix).root()
            known = len(hindsight)
            try:
                result = build(Context(self.language, self.text, self.scope, hindsight, Graph(entry, exit)), root)
            except MisreadError as misread:
                self._learn(hindsight, misread)
                root = None
            except StartAgainError:
                continue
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

    def _declarations(self, context: Context, root: Syntax) -> None:
        for node in root.children:
            if node.kind == "declaration" or node.kind.endswith("_specifier"):
                context.execute(node)

    def _heading(self, context: Context, root: Syntax) -> str:
        node = _definition(root)
        name, declared = _signature(context, node)
        declare_function(context.scope, name.word, declared, specifiers(context, node))
        return name.word

    def _inline(self, context: Context, name: str, arguments: Sequence[Value], call: Syntax) -> Value | None:
        item, declared = self.definitions.get(name), self.scope.find(name)
        if item is None or item.body is None or not isinstance(declared, Callee) or declared.type.target is None:
            return None
        is_fixed = not declared.attributes.isdisjoint(("static", "always_inline"))
        body = item.tokens[item.body :]
        if not is_fixed or not may_inline(context, body, declared.attributes):
            return None

        def translate() -> None:
            spellings = stand_ins.spell(item.tokens, self.scope.seems_type, context.hindsight.is_type, code)
            node = _definition(Tree(self.language.grammar, self.text, item.tokens, spellings).root())
            waiting = list(reversed(arguments))
            for each in _parameters(context, node, _signature(context, node)[1]):
                if not waiting:
                    raise node.error("too few arguments")
                value = waiting.pop()
                if each.name is None:
                    continue
                is_constant = value.constant is not None and each.type.is_integer and not each.type.volatile
                if is_constant and is_only_read(self.text.words[body[0].index : body[-1].last + 1], each.name.word):
                    context.scope.names[each.name.word] = convert(context, value, each.type, node)
                else:
                    initialise(context, _declare(context, each.name, each), value, node)
            context.execute(node["body"])

        code = item.body
        scope, first = Scope(self.scope), len(context.graph)
        result = inline(context, body, scope, declared.type.target.unqualified(), call, translate)
        note_ordering(context, body, body[0], declared.attributes, first)
        note_promises(context, declared.attributes, item.tokens[:code], scope, result)
        return load(context, result, call)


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
    context.names.function = name.word
    parameters = tuple(_receive(context, each) for each in _parameters(context, node, declared))
    result = declared.type.target or types.VOID
    returned = None if result.kind is Kind.VOID else graph.local("return")
    context.frame = Frame(result, node["body"].first.index, returned=returned)
    context.record.body = node["body"].extent.start
    context.execute(node["body"])
    return finish(context, parameters, node.statement_place[0], name.span)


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
    place = _declare(context, name, declared)
    if isinstance(place, InLocal):
        return place.local
    local = context.graph.local(name.word)
    initialise(context, place, Value(declared.type.unqualified(), local), name)
    return local


def _declare(context: Context, name: Syntax, declared: Declared) -> Place:
    place = context.scope.names[name.word] = allocate(context, name.word, name.first.index, declared.type)
    return place
