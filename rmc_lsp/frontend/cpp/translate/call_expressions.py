"""Works out what a call expression calls."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import atomics, construction, conversions, invocation, overloading
from rmc_lsp.frontend.cpp.calls.arguments import Argument, argument, arguments
from rmc_lsp.frontend.cpp.calls.objects import as_object, classes
from rmc_lsp.frontend.cpp.calls.unwinding import throw_from
from rmc_lsp.frontend.cpp.names import standard, typenames
from rmc_lsp.frontend.cpp.names.entities import (
    UNKNOWN_CALL,
    ArrayClass,
    Builtin,
    Overloads,
    Template,
    Unknown,
    enclosing,
    is_plain,
    program_of,
    unknown_type,
)
from rmc_lsp.frontend.cpp.outline.shapes import Name
from rmc_lsp.frontend.cpp.translate import expressions, operators
from rmc_lsp.frontend.semantics import system_headers, types
from rmc_lsp.frontend.semantics.places import Result
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.system_headers import Behaviour
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate import calls, markers
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.loads_and_stores import address_of

_YIELDING = ("std::this_thread::yield", "this_thread::yield")


def call(context: Context, node: Syntax) -> Result:
    callee, nodes = node["function"].unwrapped(), node["arguments"].children
    if callee.kind == "cast" and len(nodes) == 1:
        return expressions.cast(context, typenames.type_name(context.scope, callee.first.operand[2:-1]), nodes[0], node)
    if callee.kind == "type":
        return _construct(context, typenames.type_name(context.scope, callee.first.operand), nodes, node)
    if callee.kind == "field_expression" and callee.last.group == "member":
        return _call_member(context, callee, nodes, node)
    if (name := expressions.name_of(callee)) is not None:
        binding = program_of(context.scope).resolve(context.scope, name)
        if (result := _call_name(context, binding, name, nodes, node)) is not None:
            return result
    function, *given = arguments(context, [callee, *nodes], node, argument)
    return _call_object(context, function, given, node)


def _call_name(
    context: Context, binding: Binding | None, name: Name, nodes: list[Syntax], node: Syntax
) -> Result | None:
    """None if the name is an object's."""
    if isinstance(binding, Type):
        return _construct(context, binding, nodes, node)
    if isinstance(binding, Template) or (isinstance(binding, Builtin) and binding.name in standard.TEMPLATES):
        return _construct_deduced(context, binding, name, nodes, node)
    if isinstance(binding, Builtin):
        return _call_builtin(context, binding.name, name, nodes, node)
    if binding is None and (result := _call_c(context, name, nodes, node)) is not None:
        return result
    if binding is not None and not isinstance(binding, Overloads | Unknown):
        return None
    given, whole = arguments(context, nodes, node), expressions.this_object(context.scope)
    found = binding if isinstance(binding, Overloads) else Overloads(str(name), (), complete=binding is None)
    is_member = any(each.scope.owner is not None for each in found.routines)
    may_be_inherited = whole is not None and not is_member and classes(context).is_open(whole.type)
    if len(name.parts) == 1 and not name.rooted and not is_member:
        found = _with_argument_lookup(context, found, given)
    found = replace(found, complete=found.complete and not may_be_inherited)
    receiver = Argument(whole, node) if whole is not None and (is_member or may_be_inherited) else None
    return invocation.call_overloads(context, found, receiver, given, node, _explicit(context.scope, name))


def _explicit(scope: Scope, name: Name) -> list[Binding]:
    return typenames.arguments(scope, name.last.arguments or ())


def _with_argument_lookup(context: Context, found: Overloads, given: Sequence[Argument]) -> Overloads:
    """Adds the functions that the arguments' types, or a block's `using namespace`, may bring in."""
    are_built_in = all((each.type.target or each.type).record is None and is_plain(each.type) for each in given)
    if are_built_in and not any(scope.imports for scope in enclosing(context.scope)):
        return found
    others = overloading.free_functions(context, found.key, [each.type for each in given])
    routines = [*found.routines, *(each for each in others.routines if each not in found.routines)]
    is_generic = any(each.placeholders for each in found.routines)
    is_known = is_generic or all(is_plain(each.type) or each.type.kind is Kind.RECORD for each in given)
    # With no visible function of this name, the one that is meant may be in a header that we did not read.
    is_visible = bool(found.routines) or all("friend" in each.words for each in routines)
    return Overloads(found.key, routines, found.complete and others.complete and is_known and is_visible)


def _call_c(context: Context, name: Name, nodes: list[Syntax], node: Syntax) -> Result | None:
    """Builtins, and the functions of C's library."""
    word = name.last.text
    if str(name) in _YIELDING:
        return invocation.call_opaque(context, str(name), (), Behaviour(types.VOID), node)
    if str(name) not in (word, f"std::{word}"):
        return None
    if word in context.language.intrinsics:
        return context.language.intrinsics[word](context, node, nodes)
    if word in system_headers.RETURNS_TWICE:
        raise node.error(f"it calls `{word}`, which can return twice")
    if (behaviour := system_headers.behaviour(word, declared=False)) is None:
        return None
    values = [conversions.scalar(context, each) for each in arguments(context, nodes, node)]
    if behaviour.throws and context.graph.exits:
        throw_from(context, context.graph.point(node.place), node)
    return calls.emit(context, word, types.UNRESOLVED, behaviour, values, node)


def _call_builtin(context: Context, builtin: str, name: Name, nodes: list[Syntax], node: Syntax) -> Result:
    word = builtin.split("::")[-1]
    if builtin in standard.PUSHES:
        if context.graph.call is not None:
            raise node.error("a push in a callee is not inlined")
        context.forms.accounted.add(name.last.token.index)
        return markers.push(context, node, nodes)
    if word in context.language.intrinsics:
        return context.language.intrinsics[word](context, node, nodes)
    if word == "terminate":
        return invocation.call_opaque(context, builtin, (), Behaviour(types.VOID, True, returns=False), node)
    given = arguments(context, nodes, node)
    if len(given) != 1 or given[0].is_pack:
        return invocation.call_unknown(context, builtin, given, node)
    if word == "addressof":
        return address_of(context, as_object(context, given[0].result, nodes[0]), node)
    if word == "bit_cast":
        wanted = next((each for each in _explicit(context.scope, name) if isinstance(each, Type)), types.UNRESOLVED)
        return expressions.bit_cast(context, conversions.copied(context, given[0]), wanted, node)
    if word == "as_const":
        place = as_object(context, given[0].result, nodes[0])
        return replace(place, type=place.type.qualified(const=True))
    if word == "launder":
        return conversions.scalar(context, given[0])
    has_code = not classes(context).is_trivial(given[0].type)  # so that moving even a temporary is a call
    return as_object(context, given[0].result, nodes[0]) if has_code else given[0].result


def _construct(context: Context, type: Type, nodes: list[Syntax], node: Syntax) -> Result:
    is_list = node["arguments"].word == "{"
    if len(nodes) == 1 and not is_list and nodes[0].kind != "list" and (is_plain(type) or type.reference):
        return expressions.cast(context, type, nodes[0], node)
    given = arguments(context, nodes, node)
    if type.kind is Kind.VOID:
        return NO_VALUE
    if is_plain(type) and type.kind is not Kind.ARRAY:
        return conversions.converted(context, Argument(NO_VALUE, node, given), type.unqualified())
    if len(given) == 1 and not is_list and given[0].items is None:
        return conversions.converted(context, given[0], type.unqualified())
    return construction.temporary(context, type, given, node, is_list)


def _construct_deduced(context: Context, binding: Binding, name: Name, nodes: list[Syntax], node: Syntax) -> Result:
    given = arguments(context, nodes, node)
    type = standard.deduced(binding, [each.type for each in given]) or unknown_type(str(name))
    return construction.temporary(context, type, given, node, is_list=False)


def _call_member(context: Context, callee: Syntax, nodes: list[Syntax], node: Syntax) -> Result:
    whole, *given = arguments(context, [callee, *nodes], node, expressions.receiver)
    name = expressions.name_of(callee["field"])
    assert name is not None
    word = name.last.text
    if word[0] == "~":
        construction.destroy(context, as_object(context, whole.result, whole.node), node)
        return NO_VALUE
    binding = expressions.member_named(context.scope, whole.type, name)
    if isinstance(binding, Overloads):
        return invocation.call_overloads(context, binding, whole, given, node, _explicit(context.scope, name))
    if binding is not None and not isinstance(binding, Unknown):
        function = expressions.named(context, binding, name, as_object(context, whole.result, whole.node), callee)
        return _call_object(context, Argument(function, callee), given, node)
    if binding is None and (atomic := classes(context).atomic(whole.type)) is not None:
        return atomics.call(context, atomic, word, whole, given, node)
    if isinstance(whole.type.record, ArrayClass) and word in ("size", "data"):
        elements = conversions.scalar(context, operators.as_array(context, whole))
        return elements if word == "data" else context.unknown(types.UNSIGNED_LONG, node)
    return invocation.call_unknown(context, word, [whole, *given], node)


def _call_object(context: Context, function: Argument, given: Sequence[Argument], node: Syntax) -> Result:
    function = conversions.unwrapped(context, function, "()")
    if not is_plain(function.type):
        result = operators.overloaded(context, "()", [function, *given], node)
        return result or invocation.call_unknown(context, "operator()", [function, *given], node)
    type = conversions.scalar(context, function).type.pointee
    if type.kind is not Kind.FUNCTION or type.name or len(type.parameters) != len(given):
        return invocation.call_unknown(context, "(function through a pointer)", given, node)
    passed = [conversions.pass_as(context, *pair) for pair in zip(given, type.parameters, strict=True)]
    behaviour = replace(UNKNOWN_CALL, result=type.target or types.UNRESOLVED)
    return invocation.call_opaque(context, "(function through a pointer)", passed, behaviour, node)
