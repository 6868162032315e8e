"""Gives an access its order, and the dependency that is added to its address."""

from rmc_lsp.ir.function import Node
from rmc_lsp.ir.handles import Handle, Ordering
from rmc_lsp.ir.instructions import Access
from rmc_lsp.lowering.changes import Changes, Layer, Tokens
from rmc_lsp.lowering.dialects import (
    ACQ_REL,
    ACQUIRE,
    RELEASE,
    SEQ_CST,
    C,
    CPlusPlus,
    Dialect,
    Treatment,
    failure_order,
    fences_of,
)

_CONSUME = 1


def combined(one: int, other: int) -> int:
    """The weakest order that is as strong as both."""
    orders = {ACQUIRE if each == _CONSUME else each for each in (one, other)}
    return ACQ_REL if orders == {ACQUIRE, RELEASE} else max(orders)


def strengthen(
    changes: Changes, dialect: Dialect, node: Node, treatment: Treatment, markers: dict[int, Treatment]
) -> None:
    """The treatment of one of rmc.h's accesses goes into `markers`, by its token."""
    access, whole = node.instruction, changes.tokens(node.extent)
    assert isinstance(access, Access)
    handle = access.handle
    if handle is None:
        raise changes.error(whole.first, "this access cannot be given an order")
    if handle.ordering is Ordering.MARKER:
        markers[whole.first] = treatment
        return
    order = treatment.order
    tokens, tag = changes.tokens(handle.extents[0]), f"rmc__ordered(rmc__order<{order}>(){fences_of(treatment)})"
    if handle.ordering is Ordering.LOAD:
        changes.wrap(tokens, Layer.ORDER, *dialect.load(order))
    elif handle.ordering is Ordering.STORE and isinstance(dialect, C):
        before, between, after = dialect.store(order)
        changes.replace(tokens.last + 1, between)
        changes.wrap(whole, Layer.ORDER, before, after)
    elif handle.ordering is Ordering.STORE:
        changes.wrap(tokens, Layer.GUARD, f"rmc__stored<{order}>(&(", "))")
    elif handle.ordering is Ordering.MEMBER:
        changes.wrap(Tokens(tokens.first, tokens.first), Layer.ORDER, f"{tag}.")
    elif handle.ordering is Ordering.OPERAND:
        changes.wrap(tokens, Layer.ORDER, "(", f").{tag}")
    else:
        _strengthen_arguments(changes, handle, order)


def add_to_address(changes: Changes, dialect: Dialect, node: Node, statements: str, zero: str) -> None:
    access, whole = node.instruction, changes.tokens(node.extent)
    assert isinstance(access, Access)
    assert access.handle is not None
    before, after = dialect.offset(statements, zero)
    if access.handle.ordering is Ordering.MARKER:
        _, start, end, *_ = changes.separators(whole.first + 1)
        changes.wrap(Tokens(start + 1, end - 1), Layer.OPERAND, before, after)
        return
    tokens = changes.tokens(access.handle.extents[0])
    if access.handle.ordering is Ordering.MEMBER:
        assert isinstance(dialect, CPlusPlus)
        changes.wrap(Tokens(tokens.first, tokens.first), Layer.GUARD, f"rmc__after({dialect.zero(statements, zero)}).")
    else:
        address = "rmc__at" if isinstance(dialect, CPlusPlus) else "&"
        changes.wrap(tokens, Layer.OFFSET, f"(*{before} {address}((", f")) {after})")


def _strengthen_arguments(changes: Changes, handle: Handle, order: int) -> None:
    is_known = None not in handle.orders
    wanted = [order, failure_order(order)]
    for extent, given, needed in zip(handle.extents, handle.orders, wanted, strict=False):
        value = combined(given or 0, needed) if is_known else SEQ_CST
        text = f"::std::memory_order({value})" if handle.ordering is Ordering.STANDARD else str(value)
        if given is None:
            changes.wrap(changes.tokens(extent), Layer.CONDITION, "((void)(", f"), {text})")
        else:
            changes.replace(changes.tokens(extent), text)
