"""Keeps the write of each RMW that a plan orders by its write."""

from collections.abc import Collection
from typing import NamedTuple

from rmc_lsp.ir.function import EdgeKind, Function
from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Local
from rmc_lsp.planner.accesses import may_become_a_load
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.obligations import Obligation


class Protection(NamedTuple):
    operands: list[Use]  # to hide
    releases: list[int]  # the nodes whose operand cannot be hidden


def protect_updates(function: Function, released: Collection[int]) -> Protection:
    """`released` are the nodes that the plan makes releases."""
    facts, protection = facts_of(function), Protection([], [])
    written = {end for each in facts.obligations if _rests_on_writes(each) for end in each.ends}
    written |= {
        start
        for each in facts.obligations
        if each.kind is EdgeKind.VISIBILITY and not each.source.lone_read
        for start in each.starts
    }
    for node in sorted(written & facts.accesses.keys()):
        access = facts.accesses[node]
        if node in released or access.handle is None or not may_become_a_load(access):
            continue
        local = function.hideable.get(access.value.number) if isinstance(access.value, Local) else None
        if uses := [use for use in function.uses if use.local == local and use.form is Form.SCALAR]:
            protection.operands.extend(uses)
        else:
            protection.releases.append(node)
    return protection


def _rests_on_writes(obligation: Obligation) -> bool:
    return obligation.kind is not EdgeKind.EXECUTION or not obligation.destination.lone_read
