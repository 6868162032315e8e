"""Reading, writing and converting values."""

from dataclasses import replace

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Place, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import NO_VALUE, Context, Names
from rmc_lsp.ir.handles import Form, Handle, Ordering
from rmc_lsp.ir.instructions import Access, AccessKind, Compute, Constant, Local, Op, Order, Symbol

_UNRESOLVED = "touches an object whose type is not known"
_ALSO_STORED = ("assignment_expression", "update_expression")


def value_of(context: Context, node: Syntax) -> Value:
    if context.language.value_of is not None:
        return context.language.value_of(context, node)
    return read_operand(context, context.evaluate(node), node)


def read_operand(context: Context, result: Result, node: Syntax) -> Value:
    """`node` is the very expression that gave `result`, so lowering can wrap it."""
    value = load(context, result, node, Handle(Ordering.LOAD, (node.extent,)))
    if context.graph.call is not None and node.unwrapped().kind in _ALSO_STORED:
        value = _copied(context, value, node)
    context.record.note_value(
        value, node, Form.BIT_FIELD if isinstance(result, InMemory) and result.bit_field else None
    )
    return value


def _copied(context: Context, value: Value, node: Syntax) -> Value:
    """A local of its own for each way that a value goes, so that one which leaves the graph is seen to."""
    if value.parts:
        return replace(value, parts={name: _copied(context, part, node) for name, part in value.parts.items()})
    is_local = isinstance(value.operand, Local) and value.type.is_tracked
    return context.compute(Op.COPY, (value.operand,), value.type, node) if is_local else value


def element(context: Context, address: Value, node: Syntax) -> InMemory:
    """What the subscript expression `node` names."""
    if not address.type.pointee.misaligned and address.type.pointee.kind is not Kind.VOID:
        context.record.note_use(address.operand, Form.OBJECT, node)
    return dereference(context, address)


def tested(context: Context, node: Syntax, under: str) -> Value:
    """`under` is the `!`, `&&` or `||` whose operand this is, if any."""
    test = context.language.test
    return value_of(context, node) if test is None else test(context, node, under)


def copy_of(context: Context, node: Syntax) -> Value:
    return (context.language.copy or value_of)(context, node)


def constant_of(context: Context, node: Syntax) -> int | None:
    with context.unevaluated():
        return value_of(context, node).constant


def as_place(result: Result, node: Syntax) -> Place:
    if isinstance(result, Value):
        raise node.error("this expression is changed or has its address taken, but is not an object")
    return result


def load(context: Context, result: Result, node: Syntax, handle: Handle | None = None) -> Value:
    if isinstance(result, Value):
        return result
    type = result.type.unqualified()
    if type.kind is Kind.ARRAY or type.kind is Kind.FUNCTION:
        return Value(type.decayed(), address_of(context, result, node).operand)
    if type.kind is Kind.VOID:
        return NO_VALUE
    if isinstance(result, InMemory):
        return _read(context, result, node, handle)
    if isinstance(result, Split):
        parts = {name: load(context, part, node) for name, part in result.parts.items()}
        return Value(type, context.unknown(type, node).operand, parts)
    if isinstance(result, InLocal) and type.is_tracked:
        return context.compute(Op.COPY, (result.local,), type, node)
    return context.unknown(type, node)


def _read(context: Context, place: InMemory, node: Syntax, handle: Handle | None) -> Value:
    type = place.type.unqualified()
    if place.constant is not None:
        return Value(type, Constant(place.constant))
    result = context.graph.local()
    if type.kind is Kind.UNRESOLVED:
        context.access(Access(AccessKind.OPAQUE, place.address, doubt=_UNRESOLVED), node)
    else:
        read = Access(AccessKind.READ, place.address, result=result, order=_order(place), scalar=is_scalar(place))
        context.access(replace(read, bits=width(type), handle=_if_plain(read, handle)), node)
    if place.bit_field and type.is_integer and not type.signed and type.bits <= 32:
        type = types.ENUM  # it is promoted to `int` or `unsigned` according to its width
    return received(context, result, type, node, atomic=place.type.atomic)


def received(context: Context, result: Local, type: Type, node: Syntax, atomic: bool = False) -> Value:
    """The value that an access left in `result`. Each word of a pair speaks for both only if they are read as one."""
    if type.is_tracked:
        return Value(type, result)
    value = context.unknown(type, node)
    if type.words == 1 or (atomic and type.words == 2):
        value.parts = {}
        for name, part in (type.parts or {}).items():
            word = result
            if type.words == 2:
                word = context.graph.local()
                with context.out_of_reach(node):
                    context.graph.add(Compute(word, Op.FIELD, (result,), part.bits, part.signed, name), node.place)
            value.parts[name] = received(context, word, part, node, atomic)
    return value


def store(
    context: Context, place: Place, value: Value, node: Syntax, alone: bool = True, handle: Handle | None = None
) -> Value:
    """Gives the value as stored. `alone` is false for a write that may be one instruction with a read."""
    value = convert(context, value, place.type, node)
    if isinstance(place, InLocal):
        context.assign(place.local, value, node.place)
        context.effects.changed.append(place)
    elif isinstance(place, Split):
        for name, part in place.parts.items():
            store(context, part, (value.parts or {}).get(name) or context.unknown(part.type, node), node)
    elif isinstance(place, InMemory):
        if place.type.kind is Kind.UNRESOLVED:
            context.access(Access(AccessKind.OPAQUE, place.address, doubt=_UNRESOLVED), node)
            return value
        if place.bit_field:
            context.access(Access(AccessKind.READ, place.address, result=context.graph.local()), node)
        scalar = alone and is_scalar(place)
        stored = value.carrier
        in_halves = place.type.is_wide and not place.type.atomic
        if in_halves and isinstance(stored, Local) and context.graph.call is not None:
            # Any compiler may store it in halves if it sees how it was made, and one of them may depend on nothing.
            stored = context.compute(Op.UNKNOWN, (stored,), value.type, node).operand
        write = Access(AccessKind.WRITE, place.address, stored, order=_order(place), scalar=scalar, in_halves=in_halves)
        context.access(replace(write, handle=_if_plain(write, handle)), node)
        if place.bit_field:
            return context.unknown(value.type, node)
    return value


def _if_plain(access: Access, handle: Handle | None) -> Handle | None:
    return handle if access.scalar and access.order is Order.PLAIN else None


def width(type: Type) -> int:
    while type.words == 1 and type.parts:
        [type] = type.parts.values()
    return 1 if type.kind is Kind.BOOL else min(type.bits, 64)


def is_scalar(place: InMemory) -> bool:
    type = place.type
    return (type.is_scalar or (type.atomic and type.words == 1)) and not place.bit_field and not place.packed


def _order(place: InMemory) -> Order:
    return Order.SEQ_CST if place.type.atomic else Order.PLAIN


def address_of(context: Context, place: Place, node: Syntax) -> Value:
    type = place.type
    if not isinstance(place, InMemory):
        context.escape(place.variable)  # the next translation will find it in memory
        return context.unknown(types.pointer_to(type), node)
    target = type.misalign() if place.packed else type
    return Value(Type(Kind.POINTER, target=target, single=isinstance(place.address, Symbol)), place.address)


def dereference(context: Context, pointer: Value) -> InMemory:
    context.record.note_pointee(pointer.operand)
    return InMemory(pointer.type.pointee, pointer.operand)


def convert(context: Context, value: Value, type: Type, node: Syntax) -> Value:
    type = type.unqualified()
    source = value.type
    if type.kind is Kind.VOID:
        return NO_VALUE
    if value.parts is not None and type.record is source.record:
        return Value(type, value.operand, value.parts)
    if not type.is_tracked or not source.is_tracked:
        is_unknown = not source.is_tracked and isinstance(value.operand, Local)
        return Value(type, value.operand) if is_unknown else context.unknown(type, node)
    if type.kind is Kind.BOOL and source.kind is not Kind.BOOL:
        return truth(context, value, type, node)
    if source.kind is Kind.BOOL and type.kind is not Kind.BOOL:  # the compiler knows that it has two values
        return truth(context, value, type, node)
    if value.constant is not None:
        wrapped = type.wrap(value.constant)
        if wrapped is not None:
            return Value(type, Constant(wrapped))
    elif value.mask is None and _may_resize(source, type):
        # On a 32-bit processor the upper word is filled in or dropped, so only the lower one is sure to vary.
        return Value(type, context.compute(Op.CAST, (value.operand,), types.UNSIGNED, node).operand)
    elif (source.bits, source.signed) == (type.bits, type.signed):
        return Value(type, value.operand, mask=value.mask if source.portable == type.portable else None)
    cast = context.compute(Op.CAST, (value.operand,), type, node)
    if type.bits == 64 and value.constant is not None and -1 << 31 <= value.constant < 0:
        cast.mask = value.constant
    return cast


def _may_resize(source: Type, type: Type) -> bool:
    """Between a `long` or a pointer, and an integer that has 64 bits everywhere."""
    one, other = (each.kind is Kind.INTEGER and each.portable is None for each in (source, type))
    return source.bits == type.bits == 64 and one != other


def truth(context: Context, value: Value, type: Type, node: Syntax) -> Value:
    if value.constant is not None:
        return Value(type, Constant(int(value.constant != 0)))
    return context.compute(Op.NOT_EQUAL, (value.operand, Constant(0)), type, node)


def allocate(context: Context, name: str, variable: int, type: Type) -> Place:
    """A place for an object with automatic storage, declared by the token at index `variable`."""
    if variable in context.hindsight.escaped or type.volatile or type.atomic or type.kind is Kind.ARRAY:
        return InMemory(type, new_symbol(context.names, name, automatic=True))
    if type.kind is Kind.RECORD and not type.parts:
        return Private(type, variable)
    return in_locals(context, name, variable, type)


def in_locals(context: Context, name: str, variable: int, type: Type) -> InLocal | Split:
    if parts := type.parts:
        places = {each: in_locals(context, name and f"{name}.{each}", variable, part) for each, part in parts.items()}
        return Split(type, places, variable)
    return InLocal(type, context.graph.local(name), variable)


def forget(context: Context, place: Place, node: Syntax) -> None:
    """Leaves a local with some value that carries no dependency."""
    if isinstance(place, InLocal):
        context.graph.add(Compute(place.local, Op.UNKNOWN, (), place.type.bits, place.type.signed), node.place)
    elif isinstance(place, Split):
        for part in place.parts.values():
            forget(context, part, node)


def reveal(context: Context, place: Place, node: Syntax) -> None:
    """Unread code gets a variable with no expression to hide, so an optimiser may learn what it holds or refers to."""
    if isinstance(place, InLocal | Split):
        load(context, place, node)
    elif isinstance(place, InMemory) and isinstance(place.address, Local):
        context.compute(Op.COPY, (place.address,), types.VOID_POINTER, node)


def new_symbol(names: Names, name: str, automatic: bool) -> Symbol:
    count = names.symbols[name] = names.symbols.get(name, 0) + 1
    unique = name if count == 1 else f"{name}#{count}"
    return Symbol(unique if automatic else f"{names.function}.{unique}", automatic)
