"""What a single access is sure to do, and what lowering can do to it."""

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.handles import Ordering
from rmc_lsp.ir.instructions import Access, AccessKind, Constant, Op, Order

_ADDRESSABLE = (Ordering.MARKER, Ordering.MEMBER, Ordering.OPERAND, Ordering.LOAD)  # ours, and plain reads
_SATURATING = {Op.AND: 0, Op.OR: 255}  # the operands that leave nothing of the old value


def always_writes(access: Access) -> bool:
    """Whether it is a write, or an *updater*: an RMW that cannot fail, and that no compiler makes a load of."""
    if access.kind is not AccessKind.RMW:
        return access.kind is AccessKind.WRITE
    is_protected = access.handle is not None or not may_become_a_load(access)
    return access.scalar and access.combine is not Op.UNKNOWN and is_protected


def always_reads(access: Access) -> bool:
    """Whether any write that it makes follows a read. clang 14 makes a store of an exchange whose result is unused."""
    if access.kind is not AccessKind.RMW:
        return not access.writes or access.kind is AccessKind.CAS
    low_byte = access.value.value % 256 if isinstance(access.value, Constant) else None
    overwrites = access.combine in (None, Op.UNKNOWN) or (
        access.combine in _SATURATING and low_byte in (None, _SATURATING[access.combine])
    )
    return access.result_kept or access.order.acquires or not overwrites


def may_become_a_load(access: Access) -> bool:
    """clang 14 makes a load of `fetch_add(0)` and its kin, unless it releases. Our headers see to their own RMWs."""
    if access.kind is not AccessKind.RMW or access.combine is None or access.result_kept or access.order.releases:
        return False
    if not isinstance(access.value, Constant):
        return True
    changed = ~access.value.value if access.combine is Op.AND else access.value.value
    return changed % (1 << (access.bits if access.scalar else 8)) == 0


def is_ordered_by_its_write(access: Access) -> bool:
    """Whether an order into its write is all that it needs, if it writes.

    An RMW's read cannot be stale unless its write is. But the read may still run early, and with it whatever waits
    only for that read. The closure covers what edges put there, and not what the RMW's own acquire does.
    """
    is_update = always_writes(access) or (access.kind is AccessKind.CAS and access.scalar)
    return access.kind is AccessKind.WRITE or (is_update and not access.may_acquire)


def can_recheck(access: Access) -> bool:
    return access.kind is AccessKind.CAS and access.result_kept and access.handle is not None


def is_sequential(access: Access) -> bool:
    """Whether it compiles as C11's `seq_cst` does. A `__sync` builtin is fenced in another way."""
    is_standard = access.kind in (AccessKind.READ, AccessKind.WRITE) or access.result_kept or access.handle is not None
    return access.order is Order.SEQ_CST and access.scalar and is_standard


def may_vanish(access: Access) -> bool:
    """clang drops even a `seq_cst` store to a variable that nothing reads, and a load of one that nothing writes.

    Lowering makes those that it spells volatile.
    """
    is_spelt = access.handle is not None and access.handle.ordering in (*_ADDRESSABLE, Ordering.STORE)
    return access.kind in (AccessKind.READ, AccessKind.WRITE) and not is_spelt


def can_start_an_address(function: Function, node: int) -> bool:
    """Whether lowering can save the very register that the node reads into, with no select on the way."""
    access = function.nodes[node].instruction
    if not isinstance(access, Access) or not function.can_save(node):
        return False
    if access.kind is AccessKind.RMW:  # some are loops round a compare-exchange, which give an earlier load's value
        is_direct = access.combine is not Op.UNKNOWN and access.bits >= 32
    else:
        is_direct = access.kind is AccessKind.READ and (access.order is not Order.PLAIN or access.handle is not None)
    return is_direct and access.bits > 1 and function.is_used_as_read(node)


def can_end_an_address(function: Function, read: int, node: int) -> bool:
    """Whether lowering can reach the node's address, and does so only after the read."""
    access = function.nodes[node].instruction
    if not isinstance(access, Access) or access.handle is None or access.handle.ordering not in _ADDRESSABLE:
        return False
    # Any other access has more operands than its address, and the read may be in one of those.
    return access.kind is AccessKind.READ or not any({read, node} <= action.nodes for action in function.actions)
