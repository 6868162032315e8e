"""The members and operators of `rmc::atomic`, `rmc::sc_atomic`, `std::atomic` and `std::atomic_ref`."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import conversions, invocation, overloading
from rmc_lsp.frontend.cpp.calls.arguments import Argument
from rmc_lsp.frontend.cpp.calls.objects import as_object, classes, seen_as
from rmc_lsp.frontend.cpp.names.entities import (
    AtomicClass,
    Overloads,
    Placeholder,
    Routine,
    class_of,
    is_plain,
    program_of,
    same,
)
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import Result, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Member, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.atomics import ATOMICS, Atomic, order_arguments
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.expressions import part_of
from rmc_lsp.frontend.translate.loads_and_stores import address_of, load, read_operand
from rmc_lsp.ir.handles import Form, Handle, Ordering
from rmc_lsp.ir.instructions import AccessKind, Constant, Order

_ALIASES = {
    "compare_exchange": "compare_exchange_strong",
    "test": "load",
    "test_and_set": "flag_test_and_set",
    "clear": "flag_clear",
}
_LOAD, _STORE = Atomic(AccessKind.READ, "p"), Atomic(AccessKind.WRITE, "pv")
_UPDATES = {"+": "fetch_add", "-": "fetch_sub", "&": "fetch_and", "|": "fetch_or", "^": "fetch_xor"}
_OUR_MEMBERS = {  # with the number of arguments
    **dict.fromkeys(("load", "get_std_atomic", "is_lock_free"), 0),
    **dict.fromkeys(("store", "exchange", *_UPDATES.values()), 1),
    **dict.fromkeys(("compare_exchange", "compare_exchange_strong", "compare_exchange_weak"), 2),
}


def implicit(context: Context, type: Type, operator: str = "") -> AtomicClass | None:
    """The atomic class that loads an object or applies `operator` to it, unless the user's own code may do that."""
    atomic = classes(context).atomic(type)
    if atomic is None or conversions.converters(context.scope, type) is not None:
        return None
    if not operator:
        return atomic
    name = f"operator{operator}"
    free = overloading.free_functions(context, name, [type]).routines
    return None if _members(context.scope, type, name) or _takes_whole(context, free, type) else atomic


def is_taken_whole(context: Context, type: Type, taker: Type, member: str) -> bool:
    """Whether it is an atomic that a member of `taker` may receive unloaded."""
    if classes(context).atomic(type) is None:
        return False
    routines = _members(context.scope, taker, member)
    is_generic = any(isinstance(each.record, Placeholder) and each.reference for each in _parameter_types(routines))
    return is_generic or _takes_whole(context, routines, type)


def _members(scope: Scope, type: Type, name: str) -> Sequence[Routine]:
    record = class_of(type)
    found = record and program_of(scope).member(record.scope, name)
    return found.routines if isinstance(found, Overloads) else ()


def _parameter_types(routines: Sequence[Routine]) -> list[Type]:
    return [parameter.type for each in routines for parameter in each.signature.parameters]


def _takes_whole(context: Context, routines: Sequence[Routine], type: Type) -> bool:
    def is_alike(one: Type, other: Type) -> bool:
        if isinstance(one.record, AtomicClass) and isinstance(other.record, AtomicClass):
            return one.record.is_ours == other.record.is_ours and same(one.record.held, other.record.held) is not False
        return class_of(one) is not None and same(one, other) is not False

    lineage = classes(context).lineage(type)
    return any(is_alike(wanted, each) for wanted in _parameter_types(routines) for each in lineage)


def load_implicitly(context: Context, atomic: AtomicClass, given: Argument) -> Value:
    with nullcontext() if given.is_spelt else context.out_of_reach(given.node):
        return _apply(context, atomic, _LOAD, given, [], given.node, _operand_handle(given), Form.ATOMIC)


def _operand_handle(given: Argument) -> Handle | None:
    return Handle(Ordering.OPERAND, (given.node.extent,)) if given.is_spelt else None


def call(
    context: Context, atomic: AtomicClass, name: str, receiver: Argument, arguments: Sequence[Argument], node: Syntax
) -> Result:
    if atomic.is_ours and not classes(context).is_open(receiver.type):
        _check_member(name, arguments, node)
    if name == "get_std_atomic":
        inner = Type(Kind.RECORD, record=AtomicClass(atomic.held, Order.SEQ_CST, is_ours=False))
        return seen_as(context, as_object(context, receiver.result, node), inner, node)
    operation = ATOMICS.get(f"atomic_{_ALIASES.get(name, name)}")
    if not isinstance(operation, Atomic) or name == "init" or len(arguments) < len(operation.signature) - 1:
        return invocation.call_unknown(context, name, [receiver, *arguments], node)
    member = node["function"].unwrapped()["field"]
    is_bare = member.first.index == member.last.last  # lowering calls it on a stand-in, which has no `Base::load`
    handle = Handle(Ordering.MEMBER, (member.extent,)) if is_bare else None
    return _apply(context, atomic, operation, receiver, arguments, node, handle)


def _check_member(name: str, arguments: Sequence[Argument], node: Syntax) -> None:
    """What is left over from `std::atomic` does not compile, and must not be planned as if it did."""
    wanted = _OUR_MEMBERS.get(name)
    if wanted is None and not name.startswith("operator"):
        raise node.error(f"`rmc::atomic` has no member `{name}`")
    if wanted is not None and len(arguments) != wanted and not any(each.is_pack for each in arguments):
        advice = "; it takes no memory order, so declare an edge" * (len(arguments) > wanted)
        raise node.error(f"`rmc::atomic::{name}` takes {wanted} argument{'s' * (wanted != 1)}{advice}")


def assign(context: Context, atomic: AtomicClass, word: str, left: Argument, right: Argument, node: Syntax) -> Result:
    if word != "=":
        return update(context, atomic, word[0], left, right, node, gives_new=True)
    value = _operand(context, atomic, right)
    _apply(context, atomic, _STORE, left, [Argument(value, right.node)], node, _operand_handle(left))
    return value


def update(
    context: Context,
    atomic: AtomicClass,
    sign: str,
    left: Argument,
    right: Argument | None,
    node: Syntax,
    gives_new: bool,
) -> Result:
    """With no right side, it steps by one."""
    operation = ATOMICS.get(f"atomic_{_UPDATES.get(sign)}")
    if not isinstance(operation, Atomic):
        raise node.error(f"an atomic has no `{sign}=`")
    right = right or Argument(Value(types.INT, Constant(1)), node)
    return _apply(context, atomic, replace(operation, gives_new=gives_new), left, [right], node, _operand_handle(left))


def _apply(
    context: Context,
    atomic: AtomicClass,
    operation: Atomic,
    receiver: Argument,
    arguments: Sequence[Argument],
    node: Syntax,
    handle: Handle | None,
    form: Form | None = None,
) -> Value:
    """`handle` is for an `rmc::atomic`. The others take an order only as an argument."""
    place = as_object(context, receiver.result, receiver.node)
    if atomic.is_reference:
        pointer = load(context, part_of(context, place, "target", Member(types.pointer_to(atomic.held)), node), node)
    else:
        pointer = address_of(context, place, node)
    given: dict[str, Result] = {"p": pointer}
    lettered = dict(zip(operation.signature[1:] + "of", arguments, strict=False))
    for letter, each in lettered.items():
        if letter == "e":
            given[letter] = as_object(context, each.result, each.node)
        elif letter == "v" and operation.combine is None:
            given[letter] = _operand(context, atomic, each)
        else:
            given[letter] = conversions.scalar(context, each)
    if not atomic.is_ours:
        handle = order_arguments({letter: each.node for letter, each in lettered.items()}, given, is_standard=True)
    return operation.apply(context, given, atomic.order, atomic.is_ours, node, handle, form)


def _operand(context: Context, atomic: AtomicClass, given: Argument) -> Value:
    """Whatever an atomic holds is copied without running any code."""
    if not is_plain(atomic.held) and same(atomic.held, given.type):
        return replace((read_operand if given.is_spelt else load)(context, given.result, given.node), origin=None)
    return conversions.converted(context, given, atomic.held)
