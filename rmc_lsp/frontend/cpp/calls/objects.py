"""Objects and their parts. A reference is no more than another name for a place, so it takes no address."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls.unwinding import run_unseen
from rmc_lsp.frontend.cpp.names.classes import Classes
from rmc_lsp.frontend.cpp.names.entities import Field, class_of, program_of, same
from rmc_lsp.frontend.cpp.outline.cursor import Tokens
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Place, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.types import Kind, Member, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.declarations import initialise
from rmc_lsp.frontend.translate.expressions import part_of
from rmc_lsp.frontend.translate.hindsight import Hindsight
from rmc_lsp.frontend.translate.loads_and_stores import allocate, dereference, load, reveal
from rmc_lsp.ir.instructions import Access, AccessKind

THIS = "this"  # bound to the object, and not to its address


def classes(context: Context) -> Classes:
    return program_of(context.scope).classes


def somewhere(context: Context, type: Type, node: Syntax) -> InMemory:
    return InMemory(type, context.unknown(types.VOID_POINTER, node).operand)


def new_object(context: Context, name: str, variable: int, type: Type) -> Place:
    if type.kind is Kind.UNRESOLVED and not type.trivial:
        context.escape(variable)  # it may be a reference
    return allocate(context, name, variable, type)


def as_object(context: Context, result: Result, node: Syntax) -> Place:
    if not isinstance(result, Value):
        return result
    if result.origin is not None and context.graph.evaluated:
        context.hindsight.objects.add(result.origin)
    place = new_object(context, "temporary", node.last.index, result.type)
    put(context, place, result, node)
    return place


def as_lvalue(hindsight: Hindsight, place: Place, value: Value, operator: Syntax) -> Result:
    """What an assignment gives: only the value, unless it turns out that the object is wanted."""
    origin = operator.first.index
    return place if origin in hindsight.objects else replace(value, origin=origin)


def put(context: Context, place: Place, value: Value, node: Syntax) -> None:
    """Makes `place` the very object that `value` was built in, whose address a constructor may have given away."""
    if class_of(value.type) is not None and value.parts is None and not isinstance(place, InMemory):
        has_code = classes(context).needs_constructor(value.type) or not classes(context).is_trivial(value.type)
        if has_code:
            context.escape(place.variable)
    initialise(context, place, value, node)


def seen_as(context: Context, place: Place, type: Type, node: Syntax) -> Place:
    """The same storage under another type, such as that of a base."""
    if same(place.type, type) or place.type.unqualified() == type.unqualified():
        return replace(place, type=type.qualified(volatile=place.type.volatile))
    if isinstance(place, InMemory):
        find_base(context, place, type, node)
        return replace(place, type=type)
    if not isinstance(place, InLocal) and classes(context).derives(place.type, type):
        if isinstance(place, Split) and type.parts:
            return Split(type, {name: place.parts[name] for name in type.parts}, place.variable)
        return Private(type, place.variable)
    context.escape(place.variable)
    return somewhere(context, type, node)


def find_base(context: Context, whole: Place, base: Type, node: Syntax) -> None:
    """Only the object itself knows where its virtual bases are."""
    if isinstance(whole, InMemory) and class_of(base) and classes(context).is_virtual_base(whole.type, base):
        context.access(Access(AccessKind.READ, whole.address, result=context.graph.local()), node)


def storage_of(context: Context, whole: Place, field: Field, node: Syntax) -> Place:
    """For a reference, this is the pointer."""
    find_base(context, whole, field.owner.type, node)
    member = field.member
    if member.type.reference:
        member = Member(types.pointer_to(member.type.referred()))
    if field.is_mutable:
        whole = replace(whole, type=replace(whole.type, const=False))
    part = part_of(context, whole, field.name, member, node)
    assert not isinstance(part, Value)
    return replace(part, type=part.type.qualified(const=whole.type.const or member.type.const))


def field_of(context: Context, whole: Place, field: Field, node: Syntax) -> Place:
    place = storage_of(context, whole, field, node)
    return dereference(context, load(context, place, node)) if field.member.type.reference else place


def expose(context: Context, results: Sequence[Result], node: Syntax) -> None:
    """Code that we cannot see gets these, perhaps by reference."""
    for result in results:
        if isinstance(result, Value) and result.origin is None:
            continue
        if not isinstance(place := as_object(context, result, node), InMemory):
            context.escape(place.variable)


def obscure(context: Context, tokens: Tokens, doubt: str, node: Syntax) -> None:
    """Runs code without reading it: it may do anything, to any local that it names too."""
    for word in {THIS, *context.text.words[tokens[0].index : tokens[-1].last + 1]}:
        if isinstance(named := context.scope.find(word), InLocal | Private | Split):
            context.escape(named.variable)
        elif isinstance(named, InMemory):
            reveal(context, named, node)
    run_unseen(context, doubt, node)
