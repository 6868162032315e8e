"""Atomic operations: ours, C11's, and the three families of builtins.

Each is described by a signature with one letter for each argument:

    p  the object's address        v  a value           V  the address of a value
    e  the address of `expected`   x  `expected` itself R  where to put the result
    o  the order                   f  the order on failure
    m  one of our order markers    -  of no importance
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Place, Result, Split, Value
from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate import arithmetic
from rmc_lsp.frontend.translate.builtins import Intrinsic
from rmc_lsp.frontend.translate.calls import expect_arguments
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.loads_and_stores import (
    as_place,
    convert,
    dereference,
    load,
    received,
    store,
    value_of,
    width,
)
from rmc_lsp.frontend.translate.sequencing import unsequenced
from rmc_lsp.ir.handles import Form, Handle, Ordering
from rmc_lsp.ir.instructions import OPERATIONS, Access, AccessKind, Constant, Fence, Op, Order
from rmc_lsp.ir.orders import Operation, number_of, stated

_ORDERS: dict[int | None, Order] = {number_of(order): order for order in Order if order is not Order.PLAIN}
_CONSUME = 1
_SEQ_CST = Value(types.INT, Constant(number_of(Order.SEQ_CST)))
_MARKED_ORDERS = {"__rmc_plain": Order.PLAIN, "__rmc_relaxed": Order.RELAXED, "__rmc_seq_cst": Order.SEQ_CST}
_OPERATORS = {"add": Op.ADD, "sub": Op.SUBTRACT, "and": Op.AND, "or": Op.OR, "xor": Op.XOR}
_OTHER_OPERATORS = dict.fromkeys(("nand", "min", "max"), Op.UNKNOWN)


@dataclass(frozen=True, slots=True)
class Atomic:
    kind: AccessKind
    signature: str
    order: Order = Order.SEQ_CST  # unless an argument says
    combine: Op | None = None
    gives_new: bool = False
    gives_observed: bool = False
    flag: int | None = None  # the value stored, where no argument gives it
    sized: Type | None = None  # what a builtin such as `__sync_fetch_and_add_4` takes the object for

    def __call__(self, context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
        expect_arguments(node, arguments, len(self.signature))
        is_ours = self.signature[0] == "m"
        order = self.order
        if is_ours:
            context.forms.accounted.add(node.first.index)
            order = _MARKED_ORDERS.get(arguments[0].word, Order.RELAXED)
            self._refuse_surplus_arguments(arguments)
        letters = self.signature[is_ours:]
        results = unsequenced(
            context, arguments[is_ours:], node, lambda position, each: _argument(context, letters[position], each)
        )
        given = dict(zip(letters, results, strict=True))
        if is_ours:
            handle = None if order is Order.PLAIN else Handle(Ordering.MARKER)
        else:
            is_standard = context.language.copy is not None and not node["function"].word.startswith("__")
            if is_standard and (record := given["p"].type.pointee.record) and record.is_ours:
                raise node.error("this function does not take an `rmc::atomic`; call its member, and declare an edge")
            handle = order_arguments(dict(zip(letters, arguments, strict=True)), given, is_standard)
        if self.sized is not None and given["p"].type.pointee.unqualified() != self.sized:
            return self._apply_to_other_type(context, given, self.sized, node, handle)
        return self.apply(context, given, order, is_ours, node, handle)

    def _apply_to_other_type(
        self, context: Context, given: dict[str, Result], sized: Type, node: Syntax, handle: Handle | None
    ) -> Value:
        """gcc goes by the builtin's name and clang by the pointer, so what they make of the value is unknown."""
        pointer = replace(load(context, given["p"], node), type=types.pointer_to(sized))
        result = self.apply(context, {**given, "p": pointer}, self.order, False, node, handle)
        is_read = result.type.kind is types.Kind.INTEGER
        return context.compute(Op.UNKNOWN, (result.operand,), result.type, node) if is_read else result

    def _refuse_surplus_arguments(self, arguments: list[Syntax]) -> None:
        """Our macros bracket whatever comes last, so `rmc_store(p, 1, memory_order_release)` would store the order."""
        last = arguments[len(self.signature.rstrip("-")) - 1]
        is_bracketed = self.combine is None and last.kind == "parenthesized_expression"
        if is_bracketed and last.children[0].kind == "comma_expression":
            raise last.error("this access has too many arguments; it takes no memory order, so declare an edge")

    def apply(
        self,
        context: Context,
        given: dict[str, Result],
        order: Order,
        is_ours: bool,
        node: Syntax,
        handle: Handle | None,
        form: Form | None = None,
    ) -> Value:
        """Makes the access, with its arguments evaluated already and keyed by their letters."""
        if "o" in given:
            order = _order(given["o"])
        on_success = order
        if "f" in given:
            order = _weakened(order, _order(given["f"]))
        target = dereference(context, load(context, given["p"], node))
        type = ((target.type.record and target.type.record.element()) or target.type).unqualified()
        scalar = type.words == 1 and order is not Order.PLAIN and not target.type.misaligned
        access = Access(self.kind, target.address, order=order, scalar=scalar, bits=width(type), handle=handle)
        is_known = all(_constant(given[letter]) not in (None, _CONSUME) for letter in "of" if letter in given)
        access = replace(access, on_success=on_success, order_is_known=is_known)
        if not is_ours and order is not Order.PLAIN:
            constants = [candidates(given[letter]) for letter in "of" if letter in given] or [(number_of(order),)]
            access = replace(access, stated=stated(OPERATIONS[self.kind], *constants))
        if self.kind in (AccessKind.RMW, AccessKind.CAS):
            access = replace(access, result_kept=is_ours)
        read = context.graph.local()
        result = self._perform(context, replace(access, result=read), type, given, node)
        if "R" not in given:
            context.record.note_value(result, node, form)
            is_derived = self.flag is not None or (self.gives_new and self.combine in (Op.ADD, Op.SUBTRACT, Op.XOR))
            if is_derived and self.kind is not AccessKind.WRITE:
                context.record.note_use(read, Form.SCALAR, node)
            return result
        store(context, as_place(given["R"], node), result, node, alone=False)
        return NO_VALUE

    def _perform(self, context: Context, access: Access, type: Type, given: dict[str, Result], node: Syntax) -> Value:
        operand = given.get("v") or given.get("V") or Value(types.INT, Constant(self.flag or 0))
        value = _plainly(context, operand, node)
        if self.combine is not None:
            combine, combined = arithmetic.combining(context, self.combine, type, value, node)
            access = replace(access, value=combined.operand, combine=combine)
        elif self.kind is not AccessKind.READ:
            access = replace(access, value=convert(context, value, type, node).carrier)
        if self.kind is AccessKind.WRITE:
            context.access(replace(access, result=None), node)
            return NO_VALUE
        if self.kind is AccessKind.CAS:
            return self._compare_exchange(context, access, type, given.get("e") or given["x"], node)
        assert access.result is not None
        context.access(access, node)
        old = received(context, access.result, type, node, atomic=True)
        if self.flag is not None:
            return convert(context, old, types.BOOL, node)
        if not self.gives_new or self.combine is None:
            return old
        if self.combine is Op.UNKNOWN:
            return context.unknown(type, node)
        return convert(context, arithmetic.binary(context, self.combine, old, value, node), type, node)

    def _compare_exchange(self, context: Context, access: Access, type: Type, expected: Result, node: Syntax) -> Value:
        success = access.result
        assert success is not None
        while isinstance(expected, Split) and expected.type.words == 1:
            expected = next(iter(expected.parts.values()))
        if isinstance(expected, InLocal) and expected.type.is_tracked:
            context.access(replace(access, expected=expected.local, observed=expected.local), node)
            context.effects.changed.append(expected)
            return Value(types.BOOL, success)
        observed = context.graph.local()
        before = convert(context, _plainly(context, expected, node), type, node)
        context.access(replace(access, expected=before.carrier, observed=observed), node)
        if isinstance(expected, InMemory | Split):
            store(context, expected, received(context, observed, type, node, atomic=True), node, alone=False)
        return received(context, observed, type, node) if self.gives_observed else Value(types.BOOL, success)


def order_arguments(nodes: Mapping[str, Syntax], given: Mapping[str, Result], is_standard: bool) -> Handle | None:
    letters = [letter for letter in "of" if letter in given]
    extents = tuple(nodes[letter].extent for letter in letters)
    orders = tuple(_constant(given[letter]) for letter in letters)
    return Handle(Ordering.STANDARD if is_standard else Ordering.BUILTIN, extents, orders) if letters else None


def _argument(context: Context, letter: str, node: Syntax) -> Result:
    if letter not in "eVR":
        return value_of(context, node)
    inner = node.unwrapped()
    if letter == "e" and inner.kind == "pointer_expression" and inner.word == "&":
        place: Place = as_place(context.evaluate(inner["argument"]), inner)  # the address goes no further
        return place
    return dereference(context, value_of(context, node))


def _plainly(context: Context, result: Result, node: Syntax) -> Value:
    """Reads an operand that the builtin itself fetches, where no acquire load can be substituted."""
    return load(context, replace(result, packed=True) if isinstance(result, InMemory) else result, node)


def _constant(result: Result) -> int | None:
    return result.constant if isinstance(result, Value) else None


def candidates(order: Result) -> tuple[int, ...]:
    return order.candidates if isinstance(order, Value) else ()


def _order(result: Result) -> Order:
    return _ORDERS.get(_constant(result), Order.RELAXED)


def _weakened(success: Order, failure: Order) -> Order:
    """A compare-exchange's order, given that it must acquire when it fails too."""
    if success is failure:
        return success
    if success.acquires and failure.acquires:
        return Order.ACQ_REL if success.releases else Order.ACQUIRE
    return Order.RELEASE if success.releases else Order.RELAXED


def _thread_fence(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    expect_arguments(node, arguments, 1)
    return _fence(context, value_of(context, arguments[0]), node)


def _signal_fence(context: Context, node: Syntax, arguments: list[Syntax]) -> Result:
    expect_arguments(node, arguments, 1)
    value_of(context, arguments[0])
    return NO_VALUE


def _fence(context: Context, order: Value, node: Syntax) -> Value:
    if order.constant != number_of(Order.RELAXED):
        context.effects.count += 1
        context.graph.add(Fence(_order(order), stated(Operation.FENCE, order.candidates)), node.place)
    return NO_VALUE


def _table() -> dict[str, Intrinsic]:
    read, write, rmw, cas = AccessKind.READ, AccessKind.WRITE, AccessKind.RMW, AccessKind.CAS
    shared = {
        "load": Atomic(read, "p"),
        "store": Atomic(write, "pv"),
        "exchange": Atomic(rmw, "pv"),
        **{f"fetch_{name}": Atomic(rmw, "pv", combine=op) for name, op in _OPERATORS.items()},
    }
    standard = {
        **shared,
        "compare_exchange_strong": Atomic(cas, "pev"),
        "compare_exchange_weak": Atomic(cas, "pev"),
        "flag_test_and_set": Atomic(rmw, "p", flag=1),
        "flag_clear": Atomic(write, "p", flag=0),
    }
    table: dict[str, Intrinsic] = {
        "__rmc_compare_exchange": Atomic(cas, "mpev-"),
        "atomic_init": Atomic(write, "pv", Order.PLAIN),
        "__c11_atomic_init": Atomic(write, "pv", Order.PLAIN),
        "__atomic_load_n": Atomic(read, "po"),
        "__atomic_load": Atomic(read, "pRo"),
        "__atomic_store_n": Atomic(write, "pvo"),
        "__atomic_store": Atomic(write, "pVo"),
        "__atomic_exchange_n": Atomic(rmw, "pvo"),
        "__atomic_exchange": Atomic(rmw, "pVRo"),
        "__atomic_compare_exchange_n": Atomic(cas, "pev-of"),
        "__atomic_compare_exchange": Atomic(cas, "peV-of"),
        "__atomic_test_and_set": Atomic(rmw, "po", flag=1),
        "__atomic_clear": Atomic(write, "po", flag=0),
        "__sync_bool_compare_and_swap": Atomic(cas, "pxv"),
        "__sync_val_compare_and_swap": Atomic(cas, "pxv", gives_observed=True),
        "__sync_lock_test_and_set": Atomic(rmw, "pv", Order.ACQUIRE),
        "__sync_lock_release": Atomic(write, "p", Order.RELEASE, flag=0),
        "__sync_synchronize": lambda context, node, arguments: _fence(context, _SEQ_CST, node),
    }
    for name, atomic in shared.items():
        table[f"__rmc_{name}"] = replace(atomic, signature="m" + atomic.signature)
    for name, atomic in standard.items():
        explicit = replace(atomic, signature=atomic.signature + ("of" if atomic.kind is cas else "o"))
        table |= {f"atomic_{name}": atomic, f"atomic_{name}_explicit": explicit, f"__c11_atomic_{name}": explicit}
    for name, op in (_OPERATORS | _OTHER_OPERATORS).items():
        table[f"__atomic_fetch_{name}"] = Atomic(rmw, "pvo", combine=op)
        table[f"__atomic_{name}_fetch"] = Atomic(rmw, "pvo", combine=op, gives_new=True)
        table[f"__sync_fetch_and_{name}"] = Atomic(rmw, "pv", combine=op)
        table[f"__sync_{name}_and_fetch"] = Atomic(rmw, "pv", combine=op, gives_new=True)
    for prefix in ("atomic", "__atomic", "__c11_atomic"):
        table |= {f"{prefix}_thread_fence": _thread_fence, f"{prefix}_signal_fence": _signal_fence}
    return table | dict(_sized(table))


def _sized(table: Mapping[str, Intrinsic]) -> Iterator[tuple[str, Atomic]]:
    """Each builtin that takes its operands by value also has a name for each size, such as `__atomic_load_4`."""
    for name, atomic in table.items():
        is_builtin = name.startswith(("__sync", "__atomic"))
        if is_builtin and isinstance(atomic, Atomic) and {"V", "R"}.isdisjoint(atomic.signature):
            for size in (1, 2, 4, 8, 16):
                yield f"{name.removesuffix('_n')}_{size}", replace(atomic, sized=types.integer(8 * size, False))


ATOMICS = _table()
