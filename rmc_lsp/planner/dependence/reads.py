"""Which reads through a dependent address pass the dependency on: those that a compiler has to make."""

from collections import defaultdict
from itertools import combinations

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.graphs import Dominators
from rmc_lsp.ir.instructions import ADDRESSED, Access, AccessKind, Order
from rmc_lsp.planner.dependence.likeness import Spelling
from rmc_lsp.planner.dependence.sight import Sight


def may_merge(access: Access) -> bool:
    """Whether it is a plain read that lowering cannot make atomic, so that a compiler may reuse an earlier result."""
    return access.kind is AccessKind.READ and access.order is Order.PLAIN and access.handle is None


def real_reads(function: Function, sight: Sight, dominators: Dominators) -> set[int]:
    """A compiler cannot know what is behind an opaque pointer, unless another access shows it."""
    spelling = Spelling(function)
    accesses = {
        index: access
        for index, node in enumerate(function.nodes)
        if isinstance(access := node.instruction, Access) and access.kind in ADDRESSED
    }
    views = {node: sight.view(node, access.address) for node, access in accesses.items()}
    real = {node for node, view in views.items() if view.roots and not view.in_table and accesses[node].reads}

    stores, by_root = defaultdict(list), defaultdict(list)
    for node, access in accesses.items():
        if access.kind is AccessKind.WRITE:
            stores[spelling.of(access.address)].append(node)
        for root in views[node].roots:
            by_root[root].append(node)
    for node in [node for node in real if accesses[node].kind is AccessKind.READ]:
        if any(dominators.dominates(store, node) for store in stores.get(spelling.of(accesses[node].address), ())):
            real.remove(node)
    for nodes in by_root.values():
        if mergeable := {node for node in nodes if may_merge(accesses[node])} & real:
            members = {node: spelling.members(accesses[node].address) for node in nodes}
            for one, other in combinations(nodes, 2):
                if not any(members[other].get(owner, name) != name for owner, name in members[one].items()):
                    real -= mergeable & {one, other}
    return real
