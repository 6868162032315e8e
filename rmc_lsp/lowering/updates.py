"""Keeps the write of each RMW that an edge makes something visible through.

clang 14 makes a load of `fetch_add(0)` and its kin, unless it releases. Our headers see to their own RMWs.
"""

from collections.abc import Collection
from typing import NamedTuple

from rmc_lsp.ir.function import EdgeKind, Function
from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Access, AccessKind, Constant, Local, Op
from rmc_lsp.planner.facts import facts_of


class Protection(NamedTuple):
    operands: list[Use]  # to hide
    releases: list[int]  # the nodes whose operand cannot be hidden


def protect_updates(function: Function, released: Collection[int]) -> Protection:
    """`released` are the nodes that the plan makes releases."""
    facts, protection = facts_of(function), Protection([], [])
    ends = {end for each in facts.obligations if each.kind is not EdgeKind.EXECUTION for end in each.ends}
    for node in sorted(ends & facts.accesses.keys()):
        access = facts.accesses[node]
        if node in released or access.handle is None or not _may_become_a_load(access):
            continue
        local = function.hideable.get(access.value.number) if isinstance(access.value, Local) else None
        if uses := [use for use in function.uses if use.local == local and use.form is Form.SCALAR]:
            protection.operands.extend(uses)
        else:
            protection.releases.append(node)
    return protection


def _may_become_a_load(access: Access) -> bool:
    if access.kind is not AccessKind.RMW or access.combine is None or access.result_kept or access.order.releases:
        return False
    if not isinstance(access.value, Constant):
        return True
    changed = ~access.value.value if access.combine is Op.AND else access.value.value
    return changed % (1 << (access.bits if access.scalar else 8)) == 0
