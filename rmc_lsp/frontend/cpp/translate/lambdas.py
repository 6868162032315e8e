"""A lambda is a function of its own. Where it is written, all that happens is the capturing."""

from dataclasses import dataclass, field

from rmc_lsp.frontend.cpp.calls import construction, conversions, invocation
from rmc_lsp.frontend.cpp.calls.arguments import Argument, as_one
from rmc_lsp.frontend.cpp.calls.objects import THIS, classes, expose
from rmc_lsp.frontend.cpp.names.entities import is_plain, snapshot
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, is_name, split
from rmc_lsp.frontend.cpp.outline.scanner import Entry, Outline, Role
from rmc_lsp.frontend.cpp.outline.shapes import Declarator, Layer
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Private, Result, Split
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.loads_and_stores import reveal
from rmc_lsp.ir.instructions import Symbol


@dataclass(slots=True)
class Lambda:
    name: str
    entry: Entry
    scope: Scope
    copies: dict[str, Type] = field(default_factory=dict)  # scalars that can never change
    objects: dict[str, Type] = field(default_factory=dict)  # all else that it captures, which others may see


def lambda_expression(context: Context, node: Syntax) -> Result:
    if context.frame.caller is not None:
        raise node.error("a function with a lambda is not inlined")
    tokens = node.first.operand
    cursor = Cursor(tokens)
    captures = [each for each in split(cursor.group()[1:-1]) if each]
    found = Lambda(
        "::".join(filter(None, (context.names.function, "(lambda)"))), _read(cursor), snapshot(context.scope)
    )
    body = found.entry.body
    context.names.nested[range(body[0].index, body[-1].index)] = found
    function = found.entry.declarator.function
    is_mutable = function is not None and "mutable" in function.words
    trivial = True
    for name, (given, by_reference) in _captured(context, captures, body, node).items():
        if by_reference:
            expose(context, [given.result], node)
            found.objects[name] = given.type
            continue
        type = given.type if given.type.kind is Kind.ARRAY else conversions.copied(context, given).type
        if type.kind is Kind.ARRAY:
            invocation.call_unknown(context, "(copy of an array)", [given], node)
        trivial &= classes(context).is_trivial(type)
        keeps_const = given.type.const and not given.is_spelt  # unlike `[x = x]`
        type = type.qualified(const=keeps_const or not is_mutable)
        (found.copies if type.is_tracked and not is_mutable else found.objects)[name] = type
    return context.unknown(Type(Kind.UNRESOLVED, name=f"lambda {node.first.index}", trivial=trivial), node)


def _read(cursor: Cursor) -> Entry:
    templates = [shapes.read_template_parameters(cursor)] if cursor.peek() == "<" else []
    function = Layer("(", tokens=cursor.group()[1:-1] if cursor.peek() == "(" else ())
    shapes.read_function_suffix(cursor, function)
    if cursor.peek() != "{":
        raise MalformedError(cursor.token)
    entry = Entry(Role.FUNCTION, Outline("", None), cursor.tokens[0].index, declarator=Declarator(layers=[function]))
    entry.templates, entry.tokens, entry.body = templates, cursor.tokens, cursor.group()
    return entry


def _captured(context: Context, captures: list[Tokens], body: Tokens, node: Syntax) -> dict[str, tuple[Argument, bool]]:
    """Each captured name, with whether that is by reference."""
    found: dict[str, tuple[Argument, bool]] = {}
    modes = {THIS: True}
    default = None
    for tokens in captures:
        names = [position for position, token in enumerate(tokens) if is_name(token) or token.text == THIS]
        by_reference = tokens[0].text in ("&", THIS)
        if not names:
            default = by_reference
        elif initialiser := [token for token in tokens[names[0] + 1 :] if token.text != "..."]:
            given, _ = construction.written(context, initialiser, node)
            found[tokens[names[0]].text] = as_one(given, node), by_reference
        else:
            modes[tokens[names[0]].text] = by_reference
    for name in dict.fromkeys([*modes, *context.text.words[body[0].index : body[-1].index]]):
        place = context.scope.find(name)
        if not isinstance(place, InLocal | InMemory | Private | Split) or name in found:
            continue
        is_static = isinstance(place, InMemory) and isinstance(place.address, Symbol) and not place.address.automatic
        if is_static and context.scope.find(f"&{name}") is None:
            continue
        mode = modes.get(name, default)
        if mode is not None or is_plain(place.type):
            found[name] = Argument(place, node), bool(mode)
        if mode is not None:
            reveal(context, place, node)
    return found
