"""From an evaluated operand to the value or the object that its use wants."""

from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import atomics, construction, invocation, overloading
from rmc_lsp.frontend.cpp.calls.arguments import Argument, argument
from rmc_lsp.frontend.cpp.calls.objects import as_object, classes, find_base, seen_as
from rmc_lsp.frontend.cpp.names.entities import AtomicClass, Fixed, Overloads, class_of, is_plain, program_of, same
from rmc_lsp.frontend.cpp.outline.scanner import CONSTRUCTOR, CONVERSION
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Place, Result, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.loads_and_stores import convert, load, read_operand
from rmc_lsp.ir.instructions import Constant


def value_of(context: Context, node: Syntax) -> Value:
    """For a builtin, which takes a struct as it is unless that can be converted."""
    given = unwrapped(context, argument(context, node))
    if class_of(given.type) and not converters(context.scope, given.type):
        return copied(context, given)
    return scalar(context, given)


def copy_of(context: Context, node: Syntax) -> Value:
    return copied(context, argument(context, node))


def constant(context: Context, fixed: Fixed, node: Syntax) -> Value:
    if fixed.value is None:
        return replace(context.unknown(fixed.type, node), mask=fixed.mask, one_of=fixed.one_of)
    return Value(fixed.type, Constant(fixed.value))


def unwrapped(context: Context, given: Argument, operator: str = "") -> Argument:
    """Loads an atomic, unless an overload of `operator` may take it whole. Anything else stays as it is."""
    if (atomic := atomics.implicit(context, given.type, operator)) is None:
        return given
    return Argument(atomics.load_implicitly(context, atomic, given), given.node)


def converters(scope: Scope, type: Type) -> Overloads | None:
    record = class_of(type)
    found = record and program_of(scope).member(record.scope, CONVERSION)
    return found if isinstance(found, Overloads) else None


def scalar(context: Context, given: Argument, wanted: Type | None = None) -> Value:
    given, node = unwrapped(context, given), given.node
    if given.items is not None:
        return scalar(context, given.items[0], wanted) if given.items else Value(types.INT, Constant(0))
    if is_plain(given.type):
        value = replace((read_operand if given.is_spelt else load)(context, given.result, node), origin=None)
        if wanted is not None:
            find_base(context, InMemory(value.type.pointee, value.operand), wanted.pointee, node)
        return value
    found = converters(context.scope, given.type)
    if found is not None and found.complete and not classes(context).is_open(given.type):
        is_test = wanted is not None and wanted.kind is Kind.BOOL
        exact = [each for each in found.routines if wanted is not None and same(each.signature.result, wanted)]
        implicit = [each for each in found.routines if is_test or "explicit" not in each.words]
        is_sole = sum(converters(context.scope, each) is not None for each in classes(context).lineage(given.type)) == 1
        match = overloading.best(overloading.viable(context, exact or implicit, given, []))
        if match is not None and is_plain(match.instance.signature.result) and (exact or is_sole):
            return load(context, invocation.invoke(context, match, node), node)
    invocation.call_unknown(context, "(conversion)", [given], node, types.VOID)
    return context.unknown(wanted or types.UNRESOLVED, node)


def copied(context: Context, given: Argument) -> Value:
    """As `auto` would hold it."""
    given = unwrapped(context, given)
    if is_plain(given.type):
        return scalar(context, given)
    return converted(context, given, given.type.unqualified())


def converted(context: Context, given: Argument, type: Type) -> Value:
    if is_plain(type):
        return convert(context, scalar(context, given, type), type, given.node)
    is_held = (atomic := classes(context).atomic(given.type)) is not None and same(atomic.held, type)
    is_whole = not is_held and atomics.is_taken_whole(context, given.type, type, CONSTRUCTOR)
    if classes(context).atomic(type) is None and not is_whole:
        given = unwrapped(context, given)
    arguments = [given] if given.items is None else given.items
    return construction.temporary(context, type, arguments, given.node, is_list=given.items is not None)


def bound(context: Context, given: Argument, type: Type) -> Place:
    """The object that a reference to `type` refers to."""
    node, actual = given.node, given.type
    if type.name == "auto" and given.items is None:
        place = as_object(context, given.result, node)
        return replace(place, type=place.type.qualified(type.const, type.volatile))
    verdict = given.items is None and (actual.unqualified() == type.unqualified() or same(type, actual))
    if verdict or _cannot_be_copy(context, actual, type) or classes(context).derives(actual, type):
        return seen_as(context, as_object(context, given.result, node), type.referred(), node)
    if verdict is False and is_plain(actual) and (is_plain(type) or class_of(type)):
        return as_object(context, converted(context, given, type.referred()), node)
    if is_plain(type) and is_plain(actual):  # the same object or a copy, so it counts as both
        load(context, given.result, node)
        place = seen_as(context, as_object(context, given.result, node), type.referred(), node)
        return replace(place, packed=True) if isinstance(place, InMemory) else place
    if is_plain(type) and atomics.implicit(context, actual):
        return as_object(context, converted(context, given, type.referred()), node)
    context.unwinding.temporaries += classes(context).needs_destructor(type.referred())
    result = invocation.call_unknown(context, "(conversion)", [given], node, replace(type, reference="&"))
    return as_object(context, result, node)


def _cannot_be_copy(context: Context, given: Type, reference: Type) -> bool:
    """Whether only the object itself could bind, for types that we cannot prove to be the same."""
    if isinstance(given.record, AtomicClass) and isinstance(reference.record, AtomicClass):
        return True  # a load and then a constructor would be two conversions
    if reference.reference != "&" or reference.const:
        return False
    are_classes = given.kind is reference.kind is Kind.RECORD
    return is_plain(given) or (
        are_classes and not classes(context).is_open(given) and not converters(context.scope, given)
    )


def pass_as(context: Context, given: Argument, type: Type) -> Result:
    if type.reference:
        return bound(context, given, type)
    return deduced(context, given, type) if is_deduced(type) else converted(context, given, type)


def deduced(context: Context, given: Argument, pattern: Type) -> Value:
    """As `auto`, `const auto *` or their like would hold it."""
    value = copied(context, given)
    if pattern.kind is Kind.POINTER and value.type.kind is Kind.POINTER:
        pointee = value.type.pointee.qualified(pattern.pointee.const, pattern.pointee.volatile)
        return replace(value, type=replace(value.type, target=pointee))
    return value


def is_deduced(type: Type) -> bool:
    while type.kind is Kind.POINTER:
        type = type.pointee
    return type.name == "auto"
