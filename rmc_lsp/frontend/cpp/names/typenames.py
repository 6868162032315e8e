"""From the shape of a declaration to its type."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.names.entities import (
    AUTO,
    MEMBER_POINTER,
    Field,
    Fixed,
    Members,
    Parameter,
    Signature,
    Template,
    member_pointer,
    program_of,
    unknown_type,
)
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, is_name, split
from rmc_lsp.frontend.cpp.outline.scanner import Entry, Outline, Role
from rmc_lsp.frontend.cpp.outline.shapes import Declarator, Layer, Part, Specifiers
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Value
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.translate.declarators import RESHAPING, basic_type, qualified


def declared(scope: Scope, specifiers: Specifiers, declarator: Declarator, inner: Outline | None = None) -> Type:
    attributes = specifiers.attributes | declarator.attributes
    type = _specified(scope, specifiers, inner) if RESHAPING.isdisjoint(attributes) else unknown_type("a vector")
    if "typedef" in specifiers.words and "aligned" in attributes and type.is_tracked:
        type = type.misalign()
    for layer in declarator.layers:
        type = _layered(scope, type, layer)
    is_constant = "constexpr" in specifiers.words and not type.reference and type.kind is not Kind.FUNCTION
    return type.qualified(const=is_constant)


def _specified(scope: Scope, specifiers: Specifiers, inner: Outline | None) -> Type:
    words, name = [word for word in specifiers.words if word != "constexpr"], specifiers.name
    if inner is not None and inner.entry is not None and isinstance(scope, Members):
        type = defined(scope, inner.entry)
    elif name is not None:
        found = program_of(scope).resolve(scope, name)
        type = found if isinstance(found, Type) else unknown_type(str(name))
    elif "auto" in words or "__auto_type" in words:
        type = AUTO
    elif specifiers.key:
        type = unknown_type(specifiers.key)
    else:
        type = types.BOOL if "bool" in words else basic_type(words) if specifiers.has_type else types.VOID
    return type if type.reference else qualified(type, words)


def _layered(scope: Scope, type: Type, layer: Layer) -> Type:
    if layer.kind == "*":
        return qualified(types.pointer_to(type.referred()), layer.words)
    if layer.kind in ("&", "&&"):
        return replace(type, reference="&" if "&" in (layer.kind, type.reference) else "&&")
    if layer.kind == "[":
        length = constant(scope, layer.tokens).value if layer.tokens else None
        return Type(Kind.ARRAY, target=type, single=length in (1, None))
    if layer.kind == "(":
        found = signature(scope, type, layer)
        return Type(Kind.FUNCTION, target=found.result, parameters=tuple(each.type for each in found.parameters))
    owner = layer.owner and program_of(scope).resolve(scope, layer.owner)
    return member_pointer(owner if isinstance(owner, Type) else types.UNRESOLVED, type)


def signature(scope: Scope, result: Type, layer: Layer) -> Signature:
    parameters, variadic = [], False
    for tokens in filter(None, split(layer.tokens)):
        found, is_pack = parameter(scope, tokens)
        variadic |= is_pack
        if found.type.kind is not Kind.VOID:
            parameters.append(replace(found, type=unknown_type("a parameter pack")) if is_pack else found)
    if layer.result:
        is_deduced = any(token.text == "decltype" for token in layer.result)  # it may name the parameters
        result = unknown_type("decltype") if is_deduced else type_name(scope, layer.result)
    return Signature(parameters, result, variadic)


def parameter(scope: Scope, tokens: Tokens) -> tuple[Parameter, bool]:
    """With whether it is a pack, or `...`."""
    cursor = Cursor(tokens)
    specifiers = shapes.read_specifiers(cursor)
    rest = [token for token in tokens[cursor.position :] if token.text not in ("*", "&", "&&", *keywords.QUALIFIERS)]
    is_bracketed = [token.text for token in rest[:3:2]] == ["(", ")"] and is_name(rest[1])
    declarator = shapes.read_declarator(cursor, named=is_bracketed and not is_type(scope, rest[1:2]))
    if not cursor.done and cursor.peek() not in ("=", "..."):
        raise MalformedError(cursor.token)
    type = declared(scope, specifiers, declarator)
    if type.kind in (Kind.ARRAY, Kind.FUNCTION) and not type.reference:
        type = replace(type.decayed(), single=False)
    name = declarator.name.last.token if declarator.name else None
    return Parameter(name, type, tokens[cursor.position + 1 :]), declarator.is_pack or cursor.peek() == "..."


def type_name(scope: Scope, tokens: Tokens) -> Type:
    if not tokens:
        return unknown_type("")
    cursor = Cursor(tokens)
    type = declared(scope, shapes.read_specifiers(cursor), shapes.read_declarator(cursor))
    if not cursor.done:
        raise MalformedError(cursor.token)
    return type


def is_type(scope: Scope, tokens: Tokens) -> bool | None:
    """Whether these tokens are a type and not an expression. None if only an unknown name could say."""
    if not tokens:
        return False
    cursor = Cursor(tokens)
    try:
        specifiers = shapes.read_specifiers(cursor)
        declarator = shapes.read_declarator(cursor, lambda inner: not inner or inner[0].text in shapes.STARTS_TYPE)
    except MalformedError:
        return False
    if not cursor.done or declarator.name is not None or not specifiers.has_type:
        return False
    kinds = [layer.kind for layer in declarator.layers]
    if kinds == ["("]:
        return False  # as a value, `T()` is far more common than the type of a function
    if specifiers.words or specifiers.key or specifiers.name is None or kinds[:1] in (["*"], ["&"], ["&&"]):
        return kinds != ["*", "("] and kinds != ["&", "("]
    found = program_of(scope).resolve(scope, specifiers.name)
    return None if found is None else isinstance(found, Type | Template)


def arguments(scope: Scope, given: Sequence[Tokens]) -> list[Binding]:
    found: list[Binding] = []
    for tokens in given:
        if not tokens or tokens[-1].text == "...":
            break
        found.append(constant(scope, tokens) if is_type(scope, tokens) is False else type_name(scope, tokens))
    return found


def constant(scope: Scope, tokens: Tokens) -> Fixed:
    try:
        value = program_of(scope).evaluate(scope, tokens, True)
    except (MalformedError, NotUnderstoodError):
        return Fixed(types.LONG)
    if isinstance(value, Value) and (value.type.is_integer or value.type.name == MEMBER_POINTER):
        return Fixed(value.type, value.constant)
    return Fixed(types.LONG)


def type_of(scope: Scope, part: Part) -> Type:
    """`decltype`, `typeof` and `_Atomic`."""
    tokens = part.arguments[0] if part.arguments else ()
    if not tokens or tokens[0].text == "auto" or part.token.text == "_BitInt":
        return unknown_type("decltype")
    if part.text == "typeof" and is_type(scope, tokens):
        return type_name(scope, tokens).qualified(atomic=part.token.text == "_Atomic")
    program = program_of(scope)
    if len(tokens) == 1 and isinstance(found := program.lookup(scope, tokens[0].text, tokens[0].index), Field):
        return found.member.type if part.text == "decltype" else found.member.type.referred()
    result = program.evaluate(scope, tokens, False)
    if part.text == "typeof" or isinstance(result, Value):
        return result.type.unqualified() if part.token.text in keywords.UNQUALIFIED_TYPEOF else result.type
    if len(tokens) == 1:
        return replace(result.type, reference="&") if program.lookup(scope, f"&{tokens[0].text}") else result.type
    names_member = is_name(tokens[-1]) and tokens[-2].text in (".", "->", "::") and tokens[0].text != "*"
    return result.type if names_member else replace(result.type, reference="&")


def defined(scope: Members, entry: Entry) -> Type:
    """The type that a class, an enumeration or an alias declares."""
    if entry.role is Role.ALIAS:
        if entry.declarator.name is None:
            return type_name(scope, entry.declarator.initialiser[1:])
        return declared(scope, entry.specifiers, entry.declarator, entry.inner)
    name = entry.home.qualify(str(entry.name or f"#{entry.position}"))
    record = scope.program.inner_class(entry.inner, scope) if entry.inner else None
    if entry.specifiers.key == "enum":
        default = types.INT if "scoped" in entry.specifiers.words else types.ENUM
        base = type_name(scope, entry.specifiers.bases) if entry.specifiers.bases else default
        return replace(base if base.is_integer else types.ENUM, name=name, record=record)
    return record.type if record else unknown_type(name)


def is_variable(scope: Members, entry: Entry) -> bool:
    """Whether what looks like a function is `T x(y)`, with a value for `y`."""
    function = entry.declarator.function
    if entry.body or scope.owner is not None or function is None or not function.tokens:
        return False
    cursor = Cursor(function.tokens)
    if not cursor.at_name():
        return False
    return isinstance(scope.program.resolve(scope, shapes.read_name(cursor)), Fixed | InMemory)
