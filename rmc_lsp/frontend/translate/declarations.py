"""Declarations: what each name is bound to, and the code that initialises it."""

from dataclasses import replace

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Place, Value
from rmc_lsp.frontend.semantics.scopes import Callable, Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.calls import call_function
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.declarators import Declared, Specifiers, declarator, specifiers
from rmc_lsp.frontend.translate.loads_and_stores import (
    address_of,
    allocate,
    convert,
    forget,
    new_symbol,
    store,
    value_of,
)
from rmc_lsp.frontend.translate.sequencing import values_of
from rmc_lsp.ir.instructions import Constant, Symbol

_ARRAY_INITIALISERS = ("initializer_list", "string_literal", "concatenated_string")


def declaration(context: Context, node: Syntax) -> None:
    shared = specifiers(context, node)
    for child in node.all("declarator"):
        if child.kind == "gnu_asm_expression":
            continue
        is_initialised = child.kind == "init_declarator"
        declared = declarator(context, shared, child["declarator"] if is_initialised else child)
        if declared.name is None:
            raise child.unsupported()
        name = declared.name.word
        initialiser = child["value"] if is_initialised else None
        declared.type = sized(declared.type, child, initialiser)
        if "__label__" in shared.words:
            context.scope.names[f"label {name}"] = Value(types.INT, Constant(declared.name.first.index))
        elif "typedef" in shared.words:
            is_realigned = "aligned" in declared.attributes and declared.type.is_tracked
            context.scope.names[name] = replace(declared.type, misaligned=True) if is_realigned else declared.type
        elif declared.type.kind is Kind.FUNCTION:
            declare_function(context.scope, name, declared, shared)
        elif not context.names.function or not keywords.STATIC_STORAGE.isdisjoint(shared.words):
            _static(context, name, shared, declared, initialiser)
        else:
            _automatic(context, declared.name, shared, declared, initialiser, child)


def declare_function(scope: Scope, name: str, declared: Declared, shared: Specifiers) -> None:
    storage = {"inline" if word in keywords.INLINE else word for word in shared.words} & {"inline", "static"}
    earlier = scope.find(name)
    type, attributes = declared.type, frozenset(declared.attributes) | storage
    if isinstance(earlier, Callable):
        attributes |= earlier.attributes
        type = type if type.parameters else replace(type, parameters=earlier.type.parameters)
    scope.names[name] = Callable(type, attributes)


def sized(type: Type, declarator: Syntax, initialiser: Syntax | None) -> Type:
    """An array may take its length from its initialiser."""
    if type.kind is Kind.ARRAY and initialiser is not None and initialiser.kind == "initializer_list":
        element = type.target or types.UNRESOLVED
        items = initialiser.children
        braced = element.is_tracked or all(item.kind == "initializer_list" for item in items)
        unsized = "[]" in "".join(token.text for token in initialiser.tree.tokens[declarator.start : initialiser.start])
        if unsized and (len(items) == 1 or not braced):
            return replace(type, single=True)
    return type


def _static(context: Context, name: str, shared: Specifiers, declared: Declared, initialiser: Syntax | None) -> None:
    is_own = context.names.function and "extern" not in shared.words
    if is_own and context.frame.caller is not None and declared.name is not None:
        raise declared.name.error("a function with a static variable is not inlined")
    type = declared.type
    place = InMemory(type, new_symbol(context.names, name, automatic=False) if is_own else Symbol(name))
    earlier = context.scope.find(name)
    if isinstance(earlier, InMemory) and earlier.address == place.address and earlier.type.single:
        place.type = earlier.type
    context.scope.names[name] = place
    is_fixed = type.const and type.is_integer and not (type.volatile or type.atomic or "weak" in declared.attributes)
    if initialiser is not None and is_fixed:
        with context.unevaluated():
            place.constant = convert(context, initial_value(context, initialiser, type), type, initialiser).constant


def _automatic(
    context: Context, name: Syntax, shared: Specifiers, declared: Declared, initialiser: Syntax | None, node: Syntax
) -> None:
    type = declared.type
    value = None
    if shared.is_inferred and initialiser is not None:
        value = value_of(context, initialiser)
        type = replace(value.type, single=False).qualified(type.const, type.volatile, type.atomic)
    cleaner = declared.attributes.get("cleanup")
    # A filled object of a type that we do not know may be an array, and then any use gives its address away.
    may_be_array = type.kind is Kind.UNRESOLVED and initialiser is not None and initialiser.kind in _ARRAY_INITIALISERS
    if cleaner or may_be_array:
        context.escape(name.first.index)
    place = context.scope.names[name.word] = allocate(context, name.word, name.first.index, type)
    if initialiser is not None:
        initialise(context, place, value or initial_value(context, initialiser, type), node)
    else:
        forget(context, place, node)
    if cleaner:

        def clean() -> Value:
            return call_function(context, cleaner, [address_of(context, place, name)], name)

        context.unwinding.defer(clean, name.first.index)


def initialise(context: Context, place: Place, value: Value, node: Syntax) -> None:
    if isinstance(place, InMemory):
        place = replace(place, type=place.type.unqualified())  # initialising an atomic is a plain write
    store(context, place, value, node, alone=False)


def initial_value(context: Context, node: Syntax, type: Type) -> Value:
    if node.kind != "initializer_list":
        return value_of(context, node)
    leaves = []
    waiting = [node]
    while waiting:
        item = waiting.pop()
        if item.kind == "initializer_list":
            waiting += reversed(item.children)
        elif item.kind == "initializer_pair":
            waiting.append(item["value"])
        else:
            leaves.append(item)
    values = values_of(context, leaves, node)
    if type.is_tracked:
        return values[0] if values else Value(types.INT, Constant(0))
    whole = context.unknown(type, node)
    whole.parts = _listed_parts(context, node, type, values)
    return whole


def _listed_parts(context: Context, node: Syntax, type: Type, values: list[Value]) -> dict[str, Value] | None:
    """The members of a flat struct, from a list that either names all that it gives or names none."""
    parts, items = type.parts or {}, node.children
    if not parts or len(items) != len(values) or not all(part.is_tracked for part in parts.values()):
        return None
    names = [item.tokens[1].text for item in items if item.kind == "initializer_pair" and item.word == "."]
    if len(names) != len(items) and any(item.kind == "initializer_pair" for item in items):
        return None
    given = zip(names or parts, values, strict=False)
    return {name: convert(context, value, parts[name], node) for name, value in given if name in parts}
