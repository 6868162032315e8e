"""The start and the end of an object's life."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import conversions, invocation, overloading
from rmc_lsp.frontend.cpp.calls.arguments import LIST, Argument, argument, in_brackets
from rmc_lsp.frontend.cpp.calls.objects import THIS, as_object, classes, expose, new_object, put, seen_as, storage_of
from rmc_lsp.frontend.cpp.calls.unwinding import full_expression, run_destructor
from rmc_lsp.frontend.cpp.names.entities import (
    MEMBER_POINTER,
    ArrayClass,
    AtomicClass,
    Class,
    Field,
    class_of,
    is_plain,
    same,
)
from rmc_lsp.frontend.cpp.outline.cursor import Tokens
from rmc_lsp.frontend.cpp.outline.scanner import CONSTRUCTOR, DESTRUCTOR, Entry
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Place, Split, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.declarations import initialise
from rmc_lsp.frontend.translate.inlining import MAX_NODES
from rmc_lsp.frontend.translate.loads_and_stores import address_of, forget, load, read_operand
from rmc_lsp.frontend.translate.sequencing import skippable
from rmc_lsp.ir.instructions import Constant

Initialiser = Callable[[], tuple[Sequence[Argument], bool]]  # evaluates the arguments, and says if they are braced


def temporary(context: Context, type: Type, arguments: Sequence[Argument], node: Syntax, is_list: bool) -> Value:
    type = type.unqualified()
    if (value := _copied_bitwise(context, type, arguments)) is not None:
        return value
    place = new_object(context, "temporary", node.last.index, type)
    construct(context, place, arguments, node, is_list or not arguments)
    context.unwinding.temporaries += classes(context).needs_destructor(type)
    return load(context, place, node) if isinstance(place, Split) or is_plain(type) else context.unknown(type, node)


def _copied_bitwise(context: Context, type: Type, arguments: Sequence[Argument]) -> Value | None:
    """The value of a lone argument that needs no constructor: it is new already, or its type is trivial."""
    if len(arguments) != 1 or arguments[0].items is not None or arguments[0].designator or arguments[0].is_pack:
        return None
    given = arguments[0]
    is_same = (given.type.unqualified() == type and (type.name or type.record)) or same(given.type, type)
    if type.name == given.type.name == MEMBER_POINTER:
        return replace(load(context, given.result, given.node), type=type, origin=None)
    if is_same and isinstance(given.result, Value):
        return replace(given.result, type=given.type.unqualified(), origin=None)
    trivial = classes(context).is_trivial(given.type if is_same else type)
    if trivial and (is_same or classes(context).derives(given.type, type)):
        whole = as_object(context, given.result, given.node)
        if is_same and given.is_spelt:
            return read_operand(context, whole, given.node)
        return load(context, whole if is_same else seen_as(context, whole, type, given.node), given.node)
    return None


def adopt(context: Context, value: Value) -> None:
    """A temporary becomes a longer-lived object, so the expression does not destroy it."""
    context.unwinding.temporaries = max(
        context.unwinding.temporaries - classes(context).needs_destructor(value.type), 0
    )


def construct(context: Context, place: Place, arguments: Sequence[Argument], node: Syntax, is_list: bool) -> None:
    """With no arguments, `is_list` asks for zeros."""
    place = replace(place, type=replace(place.type, const=False))
    type, record = place.type, place.type.record
    if type.kind is Kind.ARRAY or isinstance(record, ArrayClass | AtomicClass):
        _construct_built_in(context, place, arguments, node, is_list)
    elif is_plain(type):
        if arguments:
            initialise(context, place, conversions.converted(context, arguments[0], type), node)
        elif is_list:
            initialise(context, place, Value(types.INT, Constant(0)), node)
        else:
            forget(context, place, node)
    else:
        if _holds(context, type, arguments):
            arguments = [conversions.unwrapped(context, arguments[0])]
        if (value := _copied_bitwise(context, type.unqualified(), arguments)) is not None:
            put(context, place, value, node)
            adopt(context, value)
        elif not isinstance(record, Class) or not _construct_class(context, place, record, arguments, node, is_list):
            invocation.call_unknown(context, CONSTRUCTOR, [Argument(place, node), *arguments], node, types.VOID)


def _holds(context: Context, type: Type, arguments: Sequence[Argument]) -> bool:
    atomic = classes(context).atomic(arguments[0].type) if len(arguments) == 1 else None
    return atomic is not None and bool(same(atomic.held, type))


def _construct_built_in(
    context: Context, place: Place, arguments: Sequence[Argument], node: Syntax, is_list: bool
) -> None:
    record = place.type.record
    if isinstance(record, AtomicClass) and record.is_reference:
        value = _copied_bitwise(context, place.type, arguments) or context.unknown(place.type, node)
        if value.parts is None and arguments:
            value.parts = {"target": address_of(context, as_object(context, arguments[0].result, node), node)}
        initialise(context, place, value, node)
        return
    element = record.array if isinstance(record, ArrayClass) else place.type
    while element.kind is Kind.ARRAY and element.target is not None:
        element = element.target
    element = (element.record and element.record.element()) or element
    results = [Argument(result, each.node) for each in arguments for result in each.results()]
    if not is_plain(element) and not (isinstance(record, AtomicClass) and all(same(a.type, element) for a in results)):
        invocation.call_unknown(context, CONSTRUCTOR, [Argument(place, node), *arguments], node, types.VOID)
    elif arguments or is_list or element is not place.type.target:
        for each in results:
            if each.result is not LIST:
                conversions.converted(context, each, each.type if same(each.type, place.type) else element)
        initialise(context, place, context.unknown(place.type.unqualified(), node), node)


def _construct_class(
    context: Context, place: Place, record: Class, arguments: Sequence[Argument], node: Syntax, is_list: bool
) -> bool:
    """False if we cannot tell how."""
    found = classes(context).special(record, CONSTRUCTOR)
    if not found.complete or record.scope.outline.incomplete or len(context.graph) > MAX_NODES:
        return False
    if not found.routines:
        return _construct_aggregate(context, place, record, arguments, node, is_list)
    takes_list = any(
        p.type.name.endswith("initializer_list") for each in found.routines for p in each.signature.parameters
    )
    match = overloading.best(overloading.viable(context, found.routines, Argument(place, node), arguments))
    if match is None or (is_list and takes_list):
        return False
    wanted = [each.type for each in match.instance.signature.parameters[:1]]
    if len(arguments) == 1 and not match.is_certain and not all(map(is_plain, [arguments[0].type, *wanted])):
        return False  # an implicit copy constructor may win
    if "=default" not in match.instance.routine.words:
        invocation.invoke(context, match, node)
    elif not arguments:
        construct_parts(context, place, record, {}, node, is_list)
    return not arguments or "=default" not in match.instance.routine.words


def _construct_aggregate(
    context: Context, place: Place, record: Class, arguments: Sequence[Argument], node: Syntax, is_list: bool
) -> bool:
    fields = {field.name: field for _, field in classes(context).own_fields(record) if field.name}
    names = [each.designator or name for each, name in zip(arguments, fields, strict=False)]
    if arguments and (classes(context).bases(record) or len(names) < len(arguments) or not is_list):
        return False
    for name, each in zip(names, arguments, strict=True):
        wanted = fields[name].member.type if name in fields else types.UNRESOLVED
        is_nested = wanted.kind is Kind.ARRAY or class_of(wanted) is not None
        may_be_copy = len(arguments) == 1 and same(each.type, record.type) is not False and not same(each.type, wanted)
        lacks_braces = is_nested and each.items is None and not same(each.type, wanted)
        if name not in fields or each.is_pack or lacks_braces or (may_be_copy and each.items is None):
            return False
    given: dict[object, Initialiser] = {name: _already(each) for name, each in zip(names, arguments, strict=True)}
    construct_parts(context, place, record, given, node, is_list)
    return True


def _already(given: Argument) -> Initialiser:
    return lambda: ([replace(given, designator="")], False) if given.items is None else (given.items, True)


def written(context: Context, tokens: Tokens, node: Syntax) -> tuple[Sequence[Argument], bool]:
    """Evaluates `= x`, `= {...}`, `(...)` or `{...}`."""
    if tokens and tokens[0].text == "=":
        if len(tokens) == 1:
            raise node.error("syntax error, expected a value after `=`")
        return _already(argument(context, parsing.expression(context, tokens[1:])))()
    return in_brackets(context, tokens, node), bool(tokens) and (tokens[0].text == "{" or len(tokens) == 2)


def construct_parts(
    context: Context, place: Place, record: Class, given: Mapping[object, Initialiser], node: Syntax, zeroed: bool
) -> None:
    """Bases, which `given` knows by their position, and then members."""
    context.graph.point(node.place)  # so that even empty classes count towards the limit on a graph's size
    if zeroed and (record.scope.outline.overlapping or classes(context).needs_constructor(record.type)):
        _write_unnamed(context, place, node)  # zeros, even where a member's constructor leaves a gap
    _construct_bases(context, place, record, given, node, zeroed)
    set_vtable(context, place, record, node)
    fields = classes(context).own_fields(record)
    chosen = [entry.home for entry, field in fields if entry.is_variant and field.name in given]
    for entry, field in fields:
        default = entry.declarator.initialiser if entry.home not in chosen else ()
        if field.name in given:
            with full_expression(context, node):
                _construct_field(context, place, field, *given[field.name](), node)
        elif default:
            outer, context.scope = context.scope, Scope(record.scope, {THIS: place})
            with context.out_of_reach(node), full_expression(context, node):
                _construct_field(context, place, field, *written(context, default, node), node)
            context.scope = outer
        elif field.name and not field.member.type.reference and _starts_alive(entry, field, zeroed):
            _construct_field(context, place, field, (), zeroed, node)


def _construct_bases(
    context: Context, place: Place, record: Class, given: Mapping[object, Initialiser], node: Syntax, zeroed: bool
) -> None:
    """A virtual base is built by the most derived class, which may not be this one."""
    bases = classes(context).bases(record)
    if any(classes(context).virtual_bases(base.type) for base in bases):
        invocation.call_unknown(context, "(constructor of a virtual base)", [Argument(place, node)], node, types.VOID)
    for position, base in enumerate(bases):
        with skippable(context, node) if base.is_virtual else nullcontext():
            arguments, is_list = given[position]() if position in given else ((), zeroed)
            construct(context, seen_as(context, place, base.type, node), arguments, node, is_list)


def set_vtable(context: Context, place: Place, record: Class, node: Syntax) -> None:
    """Each constructor and destructor stores the pointer that virtual calls read."""
    if classes(context).has_vtable(record):
        _write_unnamed(context, place, node)


def _write_unnamed(context: Context, place: Place, node: Syntax) -> None:
    if isinstance(place, InMemory):
        initialise(context, place, context.unknown(place.type.unqualified(), node), node)


def _starts_alive(entry: Entry, field: Field, zeroed: bool) -> bool:
    """No constructor runs for a union's member unless one is asked for."""
    return not entry.is_variant or (zeroed and is_plain(field.member.type))


def _construct_field(
    context: Context, whole: Place, field: Field, arguments: Sequence[Argument], is_list: bool, node: Syntax
) -> None:
    place, type = storage_of(context, whole, field, node), field.member.type
    node = arguments[0].node if arguments else node
    if type.reference and arguments:
        initialise(context, place, address_of(context, conversions.bound(context, arguments[0], type), node), node)
    else:
        construct(context, place, arguments, node, is_list)


def destroy(context: Context, place: Place, node: Syntax) -> None:
    if not classes(context).needs_destructor(place.type):
        return
    record = class_of(place.type)
    routines = classes(context).special(record, DESTRUCTOR).routines if record else ()
    receiver = Argument(replace(place, type=place.type.unqualified()), node)
    match = overloading.best(overloading.viable(context, routines, receiver, []))
    if match is None or match.instance.routine.definition is None:
        if any("=default" not in each.words for each in routines):
            expose(context, [place], node)
        run_destructor(context, node, classes(context).may_throw_when_destroyed(place.type))
    else:
        invocation.invoke(context, match, node)


def destroy_parts(context: Context, place: Place, record: Class, node: Syntax) -> None:
    for entry, field in reversed(classes(context).own_fields(record)):
        if field.name and not entry.is_variant and classes(context).needs_destructor(field.member.type):
            destroy(context, storage_of(context, place, field, node), node)
    if any(classes(context).needs_destructor(base.type) for base in classes(context).bases(record)):
        run_destructor(context, node, classes(context).may_throw_when_destroyed(record.type))
