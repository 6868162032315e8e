"""Declarations in a block."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import construction, conversions, invocation
from rmc_lsp.frontend.cpp.calls.arguments import Argument, as_one
from rmc_lsp.frontend.cpp.calls.objects import as_object, classes, field_of, new_object, obscure, put, somewhere
from rmc_lsp.frontend.cpp.calls.unwinding import full_expression, run_destructor
from rmc_lsp.frontend.cpp.names import standard, typenames
from rmc_lsp.frontend.cpp.names.entities import Class, Members, Template, Unknown, class_of, program_of, snapshot
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import (
    Cursor,
    MalformedError,
    Tokens,
    find,
    is_literal,
    is_name,
    outermost,
    without_introducer,
)
from rmc_lsp.frontend.cpp.outline.scanner import Outline
from rmc_lsp.frontend.cpp.outline.shapes import Declarator, Specifiers
from rmc_lsp.frontend.cpp.parse import operands, parsing
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Place, Result
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tokens import Token
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.loads_and_stores import new_symbol
from rmc_lsp.frontend.translate.sequencing import holds_marker, perhaps


def is_declaration(scope: Scope, tokens: Tokens, needs_value: bool = False) -> bool:
    """`needs_value` is for a condition, where `a & b` declares nothing."""
    cursor = Cursor(tokens)
    word = cursor.peek()
    if word in ("using", "namespace", *shapes.CLASS_KEYS):
        return True
    if word in shapes.STARTS_TYPE and word != "typename":
        return cursor.peek(1) not in ("(", "{") or _is_nested_declarator(Cursor(tokens, 1), needs_value)
    cursor.accept("typename")
    if (
        not (shapes.starts_name(cursor) or word == "decltype")
        or word in operands.CASTS
        or cursor.peek(1) in ("new", "delete")
    ):
        return False
    name = operands.read_name(scope, cursor)
    if cursor.at_name() or cursor.peek() in keywords.QUALIFIERS:
        return True
    if cursor.peek() not in ("*", "&", "&&", "("):
        return False
    found = program_of(scope).resolve(scope, name)
    if cursor.peek() == "(":
        return isinstance(found, Type) and _is_nested_declarator(cursor, needs_value)
    if found is not None and not isinstance(found, Unknown):
        return isinstance(found, Type | Template)
    while cursor.peek() in operands.INDIRECTIONS:
        cursor.take()
    return cursor.at_name() and cursor.peek(1) in (("=", "{") if needs_value else ("=", "{", "(", "[", ",", ""))


def _is_nested_declarator(cursor: Cursor, needs_value: bool) -> bool:
    """After a type, as in `int (*f)(int)` and `int (x) = 1`. In a condition, `int(x)` is a value."""
    if cursor.peek() != "(":
        return False
    is_pointer = cursor.peek(1) in ("*", "&")
    if (cursor.peek(2), cursor.peek(3)) == ("::", "*"):
        return True
    inside = [token for token in cursor.group() if token.text not in ("(", ")", *operands.INDIRECTIONS)]
    if len(inside) == 1 and is_name(inside[0]) and (cursor.peek() == "=" or (cursor.done and not needs_value)):
        return True
    return is_pointer and cursor.peek() in ("(", "[")


def declaration(context: Context, tokens: Tokens, node: Syntax) -> Result | None:
    """Gives the last variable."""
    cursor = Cursor(tokens)
    if cursor.peek() in ("using", "namespace"):
        _using(context, cursor)
        return None
    specifiers = shapes.read_specifiers(cursor)
    scope, inner = _local_class(context, specifiers, cursor.done, node) if specifiers.body else (context.scope, None)
    result = None
    while not cursor.done:
        declarator = shapes.read_declarator(cursor, lambda inside: _are_parameters(context.scope, inside), named=True)
        declarator.initialiser = _read_initialiser(cursor)
        if not (cursor.accept(",") or cursor.done) or not (declarator.name or declarator.bindings):
            raise MalformedError(cursor.token)
        type = typenames.declared(scope if inner else context.scope, specifiers, declarator, inner)
        result = _declare(context, specifiers, declarator, type, node)
    return result


def _read_initialiser(cursor: Cursor) -> Tokens:
    if cursor.peek() != "=":
        return cursor.group() if cursor.peek() in ("(", "{") else ()
    tokens = cursor.tokens
    end = find(tokens, [","], cursor.position, angles=True)
    # In `a = x < y, b = z > w`, those are not a template's brackets.
    commas = (at for at in outermost(tokens, cursor.position) if tokens[at].text == "," and at < end - 2)
    return cursor.up_to(next((at for at in commas if tokens[at + 2].text == "="), end))


def _are_parameters(scope: Scope, tokens: Tokens) -> bool:
    first = tokens[: find(tokens, [","], angles=True)]
    return not first or bool(typenames.is_type(scope, first)) or is_declaration(scope, first, needs_value=True)


def _using(context: Context, cursor: Cursor) -> None:
    scope, program = context.scope, program_of(context.scope)
    is_namespace = cursor.take().text == "namespace"
    if cursor.accept("namespace") or cursor.accept("enum"):
        found = program.resolve(scope, shapes.read_name(cursor))
        scope.names |= standard.ORDERS if found is standard.MEMORY_ORDER else {}
        found = found.record.scope if isinstance(found, Type) and isinstance(found.record, Class) else found
        scope.imports += [found] if isinstance(found, Members) else []
    elif cursor.peek(1) == "=":
        name = cursor.take().text
        cursor.take()
        rest = cursor.until(";")
        found = (
            program.resolve(scope, shapes.read_name(Cursor(rest))) if is_namespace else typenames.type_name(scope, rest)
        )
        scope.names[name] = found or Unknown()
    else:
        used = shapes.read_name(cursor)
        scope.names[used.last.text] = program.resolve(scope, used) or Unknown()


def _local_class(context: Context, specifiers: Specifiers, alone: bool, node: Syntax) -> tuple[Scope, Outline | None]:
    if context.frame.caller is not None:
        raise node.error("a function with a local class is not inlined")
    program, body = program_of(context.scope), specifiers.body
    holder = Outline(context.names.function, None)
    scope = program.place(holder, snapshot(context.scope))
    known = len(program.scanner.code)
    inner = program.scanner.define_class(specifiers, holder, [], alone, node.first)
    context.names.nested[range(body[0].index, body[-1].index)] = program.scanner.code[known:]
    del program.scanner.code[known:]
    context.scope.names |= {name: program.own(scope, name) or Unknown() for name in holder.entries}
    return scope, inner


def _declare(
    context: Context, specifiers: Specifiers, declarator: Declarator, type: Type, node: Syntax
) -> Result | None:
    names, words = context.scope.names, specifiers.words
    token = declarator.name.last.token if declarator.name else declarator.bindings[0]
    if "typedef" in words or declarator.function is not None:
        names[token.text] = type if "typedef" in words else Unknown()
        return None
    for layer in declarator.layers:
        if layer.kind == "[" and layer.tokens:
            conversions.value_of(context, parsing.expression(context, layer.tokens))
    if "cleanup" in specifiers.attributes | declarator.attributes:
        context.escape(token.index)
        context.unwinding.defer(lambda: run_destructor(context, node), token.index)
    is_static = not keywords.STATIC_STORAGE.isdisjoint(words)
    if type.const and not (type.volatile or type.reference or holds_marker(context.forms, node)):
        fixed = program_of(context.scope).constant(context.scope, declarator.initialiser, type)
        if fixed is not None and (fixed.is_known or "constexpr" in words):
            if "constexpr" not in words:
                _run_for_effects(context, declarator.initialiser, is_static, node)
            names[token.text] = fixed
            return None if fixed.value is None else as_object(context, conversions.constant(context, fixed, node), node)
    if is_static:
        return _static(context, token, declarator.initialiser, type, node)
    with full_expression(context, node):
        type = _deduced_template(context, specifiers, declarator, type, node)
        place = variable(
            context, token, type, lambda: construction.written(context, declarator.initialiser, node), node
        )
    if declarator.bindings:
        bind_names(context, declarator.bindings, place, node)
    return place


def _run_for_effects(context: Context, initialiser: Tokens, is_static: bool, node: Syntax) -> None:
    """An initialiser may do something on the way to a constant, as a call that always returns `true` does."""
    with full_expression(context, node):
        if not is_static:
            construction.written(context, initialiser, node)
        elif any(token.text in ("(", ",", "=") for token in initialiser[1:]):
            perhaps(context, parsing.expression(context, without_introducer(initialiser)))


def _deduced_template(
    context: Context, specifiers: Specifiers, declarator: Declarator, type: Type, node: Syntax
) -> Type:
    """`std::atomic_ref r(x)`."""
    if (
        specifiers.name is None
        or specifiers.name.last.arguments is not None
        or declarator.layers
        or type.kind is not Kind.UNRESOLVED
    ):
        return type
    binding = program_of(context.scope).resolve(context.scope, specifiers.name)
    if binding != standard.ATOMIC_REFERENCE:
        return type
    with context.unevaluated():
        given, _ = construction.written(context, declarator.initialiser, node)
    return standard.deduced(binding, [each.type for each in given]) or type


def _static(context: Context, token: Token, initialiser: Tokens, type: Type, node: Syntax) -> Place:
    if context.frame.caller is not None:
        raise node.error("a function with a static variable is not inlined")
    if holds_marker(context.forms, node) and not any(each.text == "[" for each in initialiser):
        raise node.error("a tag in a static variable's initialiser is not supported")
    place = context.scope.names[token.text] = InMemory(
        type.referred(), new_symbol(context.names, token.text, automatic=False)
    )
    is_built_in = type.is_tracked or classes(context).atomic(type) is not None
    if not is_built_in or not is_literal(initialiser):
        obscure(context, initialiser or [token], f"may initialise `{token.text}`", node)
    return place


def variable(context: Context, token: Token, type: Type, initialiser: construction.Initialiser, node: Syntax) -> Place:
    names, name, before = context.scope.names, token.text, context.unwinding.temporaries
    if type.reference:
        place = conversions.bound(context, as_one(initialiser()[0], node), type)
        names[name] = names[f"&{name}"] = place
    elif conversions.is_deduced(type):
        value = conversions.deduced(context, as_one(initialiser()[0], node), type)
        deduced = replace(value.type, single=False).qualified(type.const, type.volatile)
        place = names[name] = new_object(context, name, token.index, deduced)
        put(context, place, value, node)
        construction.adopt(context, value)
    else:
        place = names[name] = new_object(context, name, token.index, type)
        given, is_list = initialiser()
        construction.construct(context, place, given, node, is_list)
    if context.unwinding.temporaries > before and (type.reference or classes(context).holds_reference(place.type)):
        # One of them may live as long as the reference that it is bound to.
        context.unwinding.defer(lambda: run_destructor(context, node), token.index)
    if not type.reference and classes(context).needs_destructor(place.type):
        context.unwinding.defer(lambda: construction.destroy(context, place, node), token.index)
    return place


def bind_names(context: Context, names: Sequence[Token], whole: Place, node: Syntax) -> None:
    """Of a structured binding."""
    record = class_of(whole.type)
    fields = [field for _, field in classes(context).own_fields(record) if field.name] if record else []
    if len(fields) == len(names) and "tuple_size" not in context.text.words:
        context.scope.names |= {
            name.text: field_of(context, whole, field, node) for name, field in zip(names, fields, strict=True)
        }
        return
    invocation.call_unknown(context, "get", [Argument(whole, node)], node, types.VOID)
    context.scope.names |= {name.text: somewhere(context, types.UNRESOLVED, node) for name in names}
