"""What the program uses, and so what an optimiser cannot throw away."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.instructions import (
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Op,
    Order,
    inputs,
    outputs,
)


def reachable(graph: Mapping[int, list[int]], roots: Iterable[int]) -> set[int]:
    pending = list(roots)
    reached = set(pending)
    while pending:
        fresh = set(graph.get(pending.pop(), ())) - reached
        reached |= fresh
        pending += fresh
    return reached


def needed_locals(function: Function, branch_counts: Callable[[int], bool]) -> set[int]:
    """The numbers of the locals that feed an access, a branch or the result."""
    needs: dict[int, list[int]] = defaultdict(list)
    roots = [function.returned.number] if function.returned else []
    for index, node in enumerate(function.nodes):
        used = [local.number for local in inputs(node.instruction)]
        if isinstance(node.instruction, Compute):
            if not (node.instruction.op in (Op.AND, Op.MULTIPLY) and Constant(0) in node.instruction.operands):
                needs[node.instruction.result.number] += used
        elif not isinstance(node.instruction, Branch) or branch_counts(index):
            roots += used
    return reachable(needs, roots)


def discarded_results(function: Function, branch_counts: Callable[[int], bool]) -> set[int]:
    """The RMWs from outside our headers whose result a compiler may drop: nothing uses it, or we cannot keep it."""
    foreign = {index: rmw for index, rmw in _rmws(function).items() if not rmw.result_kept}
    needed = needed_locals(function, branch_counts) if foreign else set()
    return {
        index
        for index, rmw in foreign.items()
        if not any(local.number in needed for local in outputs(rmw))
        or (rmw.kind is AccessKind.RMW and not any(local.number in function.hideable for local in outputs(rmw)))
    }


def certain_rmws(function: Function, discarded: set[int]) -> set[int]:
    """Those that stay one atomic instruction, in place. clang makes a load of `|= 0`, and a store of an exchange."""

    def is_certain(index: int, rmw: Access) -> bool:
        if rmw.order is Order.SEQ_CST or rmw.result_kept:
            return True
        if rmw.handle is None:  # we cannot stop other accesses from moving across it
            return False
        if rmw.kind is AccessKind.CAS:
            return True
        if rmw.combine is None:
            return index not in discarded
        return isinstance(rmw.value, Constant) and rmw.value.value % 256 not in _DEGENERATE.get(rmw.combine, (0,))

    return {index for index, rmw in _rmws(function).items() if rmw.scalar and is_certain(index, rmw)}


_DEGENERATE = {Op.AND: (0, 255), Op.OR: (0, 255)}  # by the operand's low byte, since the width is not known


def _rmws(function: Function) -> dict[int, Access]:
    return {
        index: node.instruction
        for index, node in enumerate(function.nodes)
        if isinstance(node.instruction, Access) and node.instruction.kind in (AccessKind.RMW, AccessKind.CAS)
    }
