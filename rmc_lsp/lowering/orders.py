"""Makes an access an acquire or a release, or a plain read atomic."""

from rmc_lsp.ir.function import Node
from rmc_lsp.ir.handles import Handle, Ordering
from rmc_lsp.ir.instructions import Access
from rmc_lsp.lowering.changes import Changes, Layer, Tokens
from rmc_lsp.lowering.dialects import ACQ_REL, ACQUIRE, RELEASE, SEQ_CST, C, Dialect, failure_order

_CONSUME = 1


def combined(one: int, other: int) -> int:
    """The weakest order that is as strong as both."""
    orders = {ACQUIRE if each == _CONSUME else each for each in (one, other)}
    return ACQ_REL if orders == {ACQUIRE, RELEASE} else max(orders)


def strengthen(changes: Changes, dialect: Dialect, node: Node, order: int, markers: dict[int, int]) -> None:
    """The order of one of rmc.h's accesses goes into `markers`, by its token."""
    access, whole = node.instruction, changes.tokens(node.extent)
    assert isinstance(access, Access)
    handle = access.handle
    if handle is None:
        raise changes.error(whole.first, "this access cannot be given an order")
    if handle.ordering is Ordering.MARKER:
        markers[whole.first] = order
        return
    tokens, tag = changes.tokens(handle.extents[0]), f"rmc__ordered(rmc__order<{order}>())"
    if handle.ordering is Ordering.LOAD:
        changes.wrap(tokens, Layer.ORDER, *dialect.load(order))
    elif handle.ordering is Ordering.STORE and isinstance(dialect, C):
        before, between, after = dialect.release()
        changes.replace(tokens.last + 1, between)
        changes.wrap(whole, Layer.ORDER, before, after)
    elif handle.ordering is Ordering.STORE:
        changes.wrap(tokens, Layer.GUARD, "rmc__released(&(", "))")
    elif handle.ordering is Ordering.MEMBER:
        changes.wrap(Tokens(tokens.first, tokens.first), Layer.ORDER, f"{tag}.")
    elif handle.ordering is Ordering.OPERAND:
        changes.wrap(tokens, Layer.ORDER, "(", f").{tag}")
    else:
        _strengthen_arguments(changes, handle, order)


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
