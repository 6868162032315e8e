"""Names, members, casts, `new`, `delete` and `throw`."""

from contextlib import nullcontext
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import atomics, construction, conversions, invocation
from rmc_lsp.frontend.cpp.calls.arguments import Argument, argument, in_brackets
from rmc_lsp.frontend.cpp.calls.objects import THIS, as_object, classes, expose, field_of, obscure, seen_as, somewhere
from rmc_lsp.frontend.cpp.calls.unwinding import run_unseen, throw_from
from rmc_lsp.frontend.cpp.names import typenames
from rmc_lsp.frontend.cpp.names.entities import (
    MACRO,
    Builtin,
    Class,
    Field,
    Fixed,
    Lazy,
    Overloads,
    class_of,
    is_plain,
    member_pointer,
    program_of,
)
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor
from rmc_lsp.frontend.cpp.outline.shapes import Name
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.cpp.translate import declarations, operators
from rmc_lsp.frontend.semantics import literals, system_headers, types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Place, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate import conditions, expressions, markers, statements
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.loads_and_stores import address_of, convert, dereference, load
from rmc_lsp.frontend.translate.sequencing import holds_marker, skippable
from rmc_lsp.ir.handles import Form
from rmc_lsp.ir.instructions import Constant, Local, Op, Symbol

_ANY_FUNCTION = Type(Kind.FUNCTION, target=types.UNRESOLVED, name="(overloaded)")
_ASSIGNING = ("assignment_expression", "update_expression", "call_expression")


def expanded(context: Context, node: Syntax) -> Result:
    """What the statements' parse left as one token."""
    tokens = node.first.operand
    if declarations.is_declaration(context.scope, tokens):
        declarations.declaration(context, tokens, node)
        return NO_VALUE
    return context.evaluate(parsing.expression(context, tokens))


def discard(context: Context, node: Syntax) -> Value:
    if node.kind == "call_expression" and node["function"].name == markers.ACTION:
        arguments = node["arguments"].children
        if arguments and arguments[-1].unwrapped().kind in _ASSIGNING and arguments[0].word == "__rmc_value":
            context.record.valueless.add(node.extent)
        if markers.action(context, node, arguments, _discard_tagged).type.kind is not Kind.VOID:
            context.record.valueless -= {node.extent, arguments[-1].unwrapped().extent}
        return NO_VALUE
    return _drop(context, context.evaluate(node), node)


def _drop(context: Context, result: Result, node: Syntax) -> Value:
    if isinstance(result, InMemory) and result.type.volatile:
        load(context, result, node)
    return NO_VALUE


def _discard_tagged(context: Context, node: Syntax) -> Value:
    """A tagged operand is read even so, unless an assignment gave it back, or a call did and it is no atomic."""
    node = node.unwrapped()
    if node.kind not in _ASSIGNING:
        return conversions.copy_of(context, node)
    if node.kind != "call_expression" or node["function"].name == markers.ACTION:
        return discard(context, node)
    given = argument(context, node)
    if atomics.implicit(context, given.type, "") is None:
        return _drop(context, given.result, node)
    return conversions.copied(context, given)


def name_of(node: Syntax) -> Name | None:
    is_name = node.start == node.end and (node.first.group in ("name", "member") or (node.name and node.word != THIS))
    return shapes.read_name(Cursor(node.first.operand or node.tokens)) if is_name else None


def this_object(scope: Scope) -> Place | None:
    found = scope.find(THIS)
    return found if isinstance(found, InLocal | InMemory | Private | Split) else None


def atom(context: Context, node: Syntax) -> Result:
    if (name := name_of(node)) is not None:
        binding = program_of(context.scope).resolve(context.scope, name)
        if isinstance(binding, InMemory) and isinstance(binding.address, Local) and not binding.address.name:
            return _referred(context, binding, node)
        return named(context, binding, name, this_object(context.scope), node)
    if node.word == THIS:
        return address_of(context, this_object(context.scope) or somewhere(context, types.UNRESOLVED, node), node)
    if node.first.operand:
        return expressions.with_operand(context, node)
    value, type = literals.number(node.word)
    if type is types.FLOAT and not literals.is_floating(node.word):
        return user_literal(context, node)
    type = types.CHAR if node.word[0] == "'" else type
    return context.unknown(type, node) if value is None else Value(type, Constant(value))


def _referred(context: Context, place: InMemory, node: Syntax) -> InMemory:
    """Each use of a reference gets its own copy of the address, as each use of a pointer does."""
    if place.bit_field or place.packed:
        return place
    address = context.compute(Op.COPY, (place.address,), types.VOID_POINTER, node).operand
    context.record.note_use(address, Form.OBJECT, node)
    return replace(place, address=address)


def named(context: Context, binding: Binding | None, name: Name, whole: Place | None, node: Syntax) -> Result:
    """`whole` is the object that a member would be part of."""
    if isinstance(binding, InLocal | InMemory | Private | Split | Value):
        return binding
    if isinstance(binding, Fixed):
        return conversions.constant(context, binding, node)
    if isinstance(binding, Field):
        place = field_of(context, whole or somewhere(context, binding.owner.type, node), binding, node)
        if binding.member.type.reference and isinstance(place, InMemory):
            return _referred(context, place, node)
        return place
    if isinstance(binding, Lazy):
        run_unseen(context, f"may construct `{name}`", node)
        return binding.place
    if isinstance(binding, Overloads | Builtin):
        return InMemory(_ANY_FUNCTION, Symbol(str(name)))
    if str(name) in system_headers.FUNCTION_NAMES:
        return expressions.string(context, node)
    if whole is not None and (node.kind == "field_expression" or classes(context).is_open(whole.type)):
        expose(context, [whole], node)
    is_macro = binding is None and node.name.isupper()
    return somewhere(context, MACRO if is_macro else types.UNRESOLVED, node)


def user_literal(context: Context, node: Syntax) -> Result:
    return invocation.call_unknown(context, "(literal's operator)", [], node)


def unevaluated(context: Context, node: Syntax) -> Result:
    if node.word == "typeid":
        obscure(context, node.first.operand, "uses `typeid`", node)
        return somewhere(context, types.UNRESOLVED, node)
    tokens = node.first.operand or node.tokens
    if holds_marker(context.forms, node) and node.word != "requires":
        with context.unevaluated():  # its tags and edges are declared all the same
            context.evaluate(node.get("value") or parsing.expression(context, tokens[1:]))
    else:
        indices = range(tokens[0].index, tokens[-1].last + 1)
        context.forms.accounted.update(index for index in indices if context.text.words[index] not in markers.ORDERING)
    return context.unknown(types.UNSIGNED_LONG if node.word in ("sizeof", *keywords.ALIGNOF) else types.BOOL, node)


def pack(context: Context, node: Syntax) -> Result:
    if holds_marker(context.forms, node):
        raise node.error("a tag or an edge inside a pack expansion is not supported")
    obscure(context, node.first.operand, "expands a parameter pack", node)
    return somewhere(context, types.UNRESOLVED, node)


def braced(context: Context, node: Syntax) -> Result:
    return conversions.copied(context, argument(context, node))


def statement_expression(context: Context, node: Syntax) -> Result:
    return statements.statement_expression(context, parsing.statement(context, node.first.operand[1:-1]))


def is_this(node: Syntax) -> bool:
    node = node.unwrapped()
    return node.word == THIS and node.start == node.end


def pointer(context: Context, node: Syntax) -> Result:
    operand = node["argument"]
    if node.word == "*":
        whole = this_object(context.scope) if is_this(operand) else None
        return whole or operators.indirect(context, argument(context, operand), node)
    name = name_of(operand)
    found = program_of(context.scope).resolve(context.scope, name) if name and len(name.parts) > 1 else None
    if isinstance(found, Field):
        return context.unknown(member_pointer(found.owner.type, found.member.type), node)
    return operators.address(context, argument(context, operand), node)


def receiver(context: Context, node: Syntax) -> Argument:
    """The object that `node`, a member access, applies to."""
    operand = node["argument"]
    if node["operator"].word == ".":
        found = argument(context, operand)
        if _is_tagged_object(operand.unwrapped()) and not classes(context).is_trivial(found.type):
            raise operand.error("`L` yields a copy of this object; move the use of its member inside the tag")
        return found
    whole = this_object(context.scope) if is_this(operand) else None
    return Argument(whole or operators.arrow(context, argument(context, operand), node), operand)


def _is_tagged_object(node: Syntax) -> bool:
    if node.kind != "call_expression" or node["function"].name != markers.ACTION:
        return False
    return node["arguments"].children[-1].unwrapped().kind != "call_expression"


def member_named(scope: Scope, type: Type, name: Name) -> Binding | None:
    program, record = program_of(scope), class_of(type)
    if record is None:
        return None
    if len(name.parts) > 1:
        return program.resolve(record.scope, name) or program.resolve(scope, name)
    return program.member(record.scope, name.last.text)


def member(context: Context, node: Syntax) -> Result:
    if node.last.text in ("++", "--") and not node.last.group:
        return operators.step(context, argument(context, node["argument"]), node, node, postfix=True)
    whole, name = receiver(context, node), name_of(node["field"])
    assert name is not None
    binding = member_named(context.scope, whole.type, name)
    if isinstance(whole.result, Value) and whole.result.origin is None and isinstance(binding, Field):
        part = (whole.result.parts or {}).get(binding.name)
        if part is not None and not binding.member.type.reference:
            return part
    return named(context, binding, name, as_object(context, whole.result, whole.node), node)


def c_style_cast(context: Context, node: Syntax) -> Result:
    return cast(context, typenames.type_name(context.scope, node.first.operand[1:-1]), node["value"], node)


def cast(context: Context, type: Type, operand: Syntax, node: Syntax) -> Result:
    if type.kind is Kind.VOID:
        conditions.discard(context, operand)
        return NO_VALUE
    given = argument(context, operand)
    if node.word == "dynamic_cast":
        passed = given if type.reference else Argument(conversions.scalar(context, given), operand)
        expose(context, [passed.result], node)
        run_unseen(context, "uses `dynamic_cast`", node, reenters=False, throws=bool(type.reference))
        return somewhere(context, type.referred(), node) if type.reference else context.unknown(type, node)
    if not type.reference:
        return conversions.converted(context, given, type.unqualified())
    is_related = classes(context).derives(type.referred(), given.type)
    if is_related or node.word in ("reinterpret_cast", "const_cast"):
        return seen_as(context, as_object(context, given.result, operand), type.referred(), node)
    return conversions.bound(context, given, type)


def new(context: Context, node: Syntax) -> Result:
    parts = shapes.read_new(Cursor(node.first.operand))
    type = typenames.type_name(context.scope, parts.type)
    placement = in_brackets(context, parts.placement, node)
    for length in filter(None, parts.lengths):
        conversions.value_of(context, parsing.expression(context, length))
    is_custom = _has_allocator(context.scope, "operator new", class_of(type) if node.word == "new" else None)
    is_in_place = len(placement) == 1 and placement[0].type.decayed().kind is Kind.POINTER and not is_custom
    if is_in_place:
        address = convert(context, conversions.scalar(context, placement[0]), types.pointer_to(type), node)
    else:
        expose(context, [each.result for each in placement], node)
        run_unseen(context, "calls `operator new`", node, reenters=is_custom or type.kind is Kind.UNRESOLVED)
        address = context.unknown(types.pointer_to(type), node)
    # Only the standard allocator is sure to throw when it fails. Another may give null, and then nothing is built.
    may_fail = not is_in_place and (placement or is_custom or classes(context).is_open(type))
    with skippable(context, node) if may_fail else nullcontext():
        arguments, is_list = construction.written(context, parts.initialiser, node)
        if holds_marker(context.forms, node) and not placement:
            run_unseen(context, "calls `operator new`", node, reenters=is_custom)  # before C++17 it may come last
        whole = Type(Kind.ARRAY, target=type) if parts.lengths else type
        construction.construct(context, InMemory(whole, address.operand), arguments, node, is_list)
    return address


def _has_allocator(scope: Scope, operator: str, record: Class | None) -> bool:
    program = program_of(scope)
    return any(
        name in program.scanner.free or (record is not None and program.member(record.scope, name) is not None)
        for name in (operator, f"{operator}[]")
    )


def unary(context: Context, node: Syntax) -> Result:
    if node.first.group != "delete":
        return operators.unary(context, node)
    type = dereference(context, conversions.value_of(context, node["argument"])).type
    is_custom = _has_allocator(context.scope, "operator delete", class_of(type))
    reenters = is_custom or classes(context).needs_destructor(type)
    run_unseen(context, "uses `delete`", node, reenters, classes(context).may_throw_when_destroyed(type))
    return NO_VALUE


def throw(context: Context, node: Syntax) -> Result:
    operand = node.first.operand[1:]
    value = conversions.copy_of(context, parsing.expression(context, operand)) if operand else NO_VALUE
    run_unseen(context, "throws", node, reenters=not is_plain(value.type), throws=False)
    source = context.graph.point(node.place)
    throw_from(context, source, node)
    context.graph.leave()
    return NO_VALUE


def coroutine(context: Context, node: Syntax) -> Result:
    raise node.error("a coroutine is not supported, since it may go on in another thread")


def bit_cast(context: Context, value: Value, type: Type, node: Syntax) -> Value:
    if value.type.words != 1 or not type.is_scalar or type.kind is Kind.BOOL:
        return context.unknown(type, node)
    return context.compute(Op.CAST, (value.carrier,), type, node)
