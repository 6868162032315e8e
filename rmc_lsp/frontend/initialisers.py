"""Initialisers in exact mode, which give every part of an object its value."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from rmc_lsp.frontend import types
from rmc_lsp.frontend.context import Context
from rmc_lsp.frontend.errors import NotUnderstoodError, StartAgainError
from rmc_lsp.frontend.graph import Graph
from rmc_lsp.frontend.layouts import layout_of
from rmc_lsp.frontend.places import InMemory, Place, Value
from rmc_lsp.frontend.syntax import Syntax
from rmc_lsp.frontend.types import Kind, Type
from rmc_lsp.frontend.values import constant_of, store, value_of
from rmc_lsp.ir.function import EXIT, Function
from rmc_lsp.ir.instructions import Constant, Op, Symbol
from rmc_lsp.ir.linked import Refusal, Static

_PER_THREAD = frozenset({"_Thread_local", "thread_local", "__thread"})
_NEEDS_BRACES = "a struct or an array in an initialiser needs braces of its own"
_ZERO = Value(types.INT, Constant(0))


def define_static(
    context: Context, place: InMemory, words: list[str], node: Syntax, run: Callable[[Context], object] | None
) -> None:
    """Records an object with static storage. `run` initialises it, in a function of its own."""
    assert context.linker is not None
    assert isinstance(place.address, Symbol)
    statics, name = context.linker.linked.statics, place.address.name
    if run is None and ("extern" in words or name in statics):
        return
    initialiser = None if run is None else _apart(context, name, node, run)
    statics[name] = Static(layout_of(place.type), initialiser, not _PER_THREAD.isdisjoint(words))


def _apart(context: Context, name: str, node: Syntax, run: Callable[[Context], object]) -> Function | Refusal:
    while True:
        known, graph = len(context.hindsight), Graph(node.place, node.place)
        inner = Context(context.language, context.text, context.scope, context.hindsight, graph, context.linker)
        inner.function, inner.link = name, context.link
        try:
            run(inner)
        except NotUnderstoodError as error:
            return Refusal(error.reason, error.span)
        except StartAgainError:
            continue
        if len(context.hindsight) == known:
            graph.jump(EXIT)
            built = graph.finish()
            return Function(name, built.nodes, built.arcs, (), (), node.span, node.span)


def element_at(context: Context, array: InMemory, index: int, node: Syntax) -> InMemory:
    type = array.type.target or types.UNRESOLVED
    address = context.compute(Op.INDEX, (array.address, Constant(index)), types.VOID_POINTER, node, of=type)
    return InMemory(type, address.operand)


def zero(context: Context, place: Place, node: Syntax) -> None:
    cleared = _ZERO if place.type.is_tracked else context.compute(Op.ZERO, (), place.type, node, of=place.type)
    _put(context, place, cleared, node)


def is_static(place: InMemory) -> bool:
    """Whether it is a whole object with static storage, which starts as zeros."""
    return isinstance(place.address, Symbol) and not place.address.automatic


def _put(context: Context, place: Place, value: Value, node: Syntax) -> None:
    store(context, replace(place, type=place.type.unqualified()), value, node)


def length_given(context: Context, type: Type, initialiser: Syntax | None) -> Type:
    """An array with no length takes it from its initialiser."""
    if type.kind is not Kind.ARRAY or type.length is not None or initialiser is None:
        return type
    if initialiser.kind != "initializer_list":
        return type
    is_flat = type.target is not None and type.target.is_tracked
    position = length = 0
    for item in initialiser.children:
        if item.kind == "initializer_pair":
            designated = _key(context, item.all("designator")[0])
            position = designated if isinstance(designated, int) else position
        elif not is_flat and item.kind != "initializer_list":
            return type
        position += 1
        length = max(length, position)
    return replace(type, length=length)


def fill(context: Context, place: Place, node: Syntax) -> None:
    """Runs one of C's initialisers."""
    if node.kind != "initializer_list":
        value = value_of(context, node)
        if not place.type.is_tracked and (place.type.kind is Kind.ARRAY or value.type.record is not place.type.record):
            if value.constant != 0:
                raise node.error(_NEEDS_BRACES)
            zero(context, place, node)
        else:
            _put(context, place, value, node)
    elif place.type.is_tracked and node.children:
        fill(context, place, node.children[0])
    elif isinstance(place, InMemory) and not place.type.is_tracked:
        _fill_parts(context, place, node)
    else:
        zero(context, place, node)


def _fill_parts(context: Context, place: InMemory, node: Syntax) -> None:
    if layout_of(place.type) is None:
        raise node.error("an object of this type is not supported")
    record = place.type.record
    keys: list[int | str] = [*record.members] if record else [*range(place.type.length or 0)]
    given = list(_keyed(context, keys, node))
    whole = {key for key, inner, _ in given if not inner}
    if not is_static(place):
        for key in keys:
            if key not in whole:
                zero(context, _part(context, place, key, node), node)
    for key, inner, value in given:
        part = _part(context, place, key, value)
        for each in inner:
            part = _part(context, part, each, value)
        if len(given) > 1 and not part.type.is_tracked and _is_scalar(context, value):
            raise value.error(_NEEDS_BRACES)
        fill(context, part, value)


def _is_scalar(context: Context, node: Syntax) -> bool:
    with context.unevaluated():
        return node.kind != "initializer_list" and value_of(context, node).type.is_tracked


def _keyed(
    context: Context, keys: list[int | str], node: Syntax
) -> Iterator[tuple[int | str, list[int | str], Syntax]]:
    """Each item's member or index, its further designators, and its value."""
    position = 0
    for item in node.children:
        inner: list[int | str] = []
        value = item
        if item.kind == "initializer_pair":
            first, *inner = [_key(context, each) for each in item.all("designator")]
            position, value = keys.index(first) if first in keys else len(keys), item["value"]
        if position >= len(keys):
            raise item.error("it is not clear which part this initialises")
        yield keys[position], inner, value
        position = len(keys) if inner else position + 1


def _key(context: Context, designator: Syntax) -> int | str:
    if designator.kind == "field_designator":
        return designator.last.text
    index = constant_of(context, designator.children[0]) if designator.kind == "subscript_designator" else None
    if index is None:
        raise designator.unsupported()
    return index


def _part(context: Context, whole: InMemory, key: int | str, node: Syntax) -> InMemory:
    if isinstance(key, int):
        return element_at(context, whole, key, node)
    member = whole.type.record.members.get(key) if whole.type.record else None
    if member is None:
        raise node.error(f"there is no member `{key}`")
    address = context.compute(Op.FIELD, (whole.address,), types.VOID_POINTER, node, key, of=whole.type)
    return InMemory(member.type, address.operand)
