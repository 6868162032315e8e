"""What the program uses, and so what an optimiser cannot throw away."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.handles import Form
from rmc_lsp.ir.instructions import (
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Local,
    Op,
    Order,
    Symbol,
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


def unfollowed_values(function: Function) -> list[int]:
    """The nodes in callees that compute a temporary for an unknown call, a store, or nothing that the graph shows."""
    used, stored = {function.returned}, set()
    for step in (node.instruction for node in function.nodes):
        if not (isinstance(step, Access) and step.kind is AccessKind.OPAQUE):
            used.update(inputs(step))
        if isinstance(step, Access) and step.kind is AccessKind.WRITE:
            stored.add(step.value)
    return [
        index
        for index, node in enumerate(function.nodes)
        if node.inlined and isinstance(step := node.instruction, Compute)
        if not step.result.name and (step.result in stored or step.result not in used)
    ]


def table_entries(function: Function) -> set[int]:
    """The addresses that a callee finds by indexing a named array. An optimiser may know what all its entries hold."""
    derived: dict[int, list[int]] = defaultdict(list)
    named, indexed = [], []
    for node in function.nodes:
        if isinstance(step := node.instruction, Compute) and step.op in (Op.COPY, Op.CAST, Op.FIELD, Op.INDEX):
            base, result = step.operands[0], step.result.number
            if isinstance(base, Symbol):
                named.append(result)
            elif isinstance(base, Local):
                derived[base.number].append(result)
            if node.inlined and step.op is Op.INDEX and isinstance(step.operands[1], Local):
                indexed.append(result)
    return reachable(derived, reachable(derived, named).intersection(indexed))


def known_pointers(function: Function) -> set[int]:
    """The locals that an optimiser may take to be aligned and not null, since they or their copies are used so."""
    roots = set(function.pointing)
    fresh = {use.local for use in function.uses if use.form not in (Form.OBJECT, Form.UNCHANGED)}
    fresh -= {use.local for use in function.uses if use.form is Form.OBJECT}  # hidden, it is an object again
    copies: dict[int, list[int]] = defaultdict(list)
    for instruction in (node.instruction for node in function.nodes):
        if isinstance(instruction, Access):
            operands = (instruction.address, *instruction.arguments)
            roots.update(each.number for each in operands if isinstance(each, Local))
        elif isinstance(instruction, Compute) and instruction.operands:
            source, result = instruction.operands[0], instruction.result.number
            if isinstance(source, Local) and instruction.op is Op.INDEX:
                roots.add(source.number)
            elif isinstance(source, Local) and instruction.op in (Op.COPY, Op.CAST) and result not in fresh:
                copies[source.number].append(result)
                copies[result].append(source.number)
    return reachable(copies, roots)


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
