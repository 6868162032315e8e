"""The arcs that are taken only when a compare-exchange has succeeded."""

from collections import defaultdict

from rmc_lsp.ir.function import Flow, Function
from rmc_lsp.ir.graphs import Dominators
from rmc_lsp.ir.instructions import Access, AccessKind, Branch, Compute, Constant, Local, Op, outputs


def success_arcs(function: Function, dominators: Dominators) -> dict[int, int]:
    """Each such arc, with the node of the compare-exchange whose latest execution it tells of."""
    definitions: dict[int, list[int]] = defaultdict(list)
    for index, node in enumerate(function.nodes):
        for local in outputs(node.instruction):
            definitions[local.number].append(index)

    def tested_by(node: int, operand: object, *, when_true: bool) -> tuple[int, bool] | None:
        """A chain of sole definitions, each of which dominates the next, cannot hold an older value."""
        while isinstance(operand, Local) and len(made := definitions[operand.number]) == 1:
            if made[0] == node or not dominators.dominates(made[0], node):
                return None
            step = function.nodes[node := made[0]].instruction
            if isinstance(step, Access):
                return (node, when_true) if step.kind is AccessKind.CAS and step.result == operand else None
            if not isinstance(step, Compute) or (keeps := _keeps_truth(step)) is None:
                return None
            operand, when_true = step.operands[0], when_true == keeps
        return None

    found = {}
    for index, node in enumerate(function.nodes):
        if isinstance(branch := node.instruction, Branch):
            arcs = [arc for arc in function.arcs_out[index] if function.arcs[arc].flow is Flow.NORMAL]
            by_value = {function.arcs[arc].when: arc for arc in arcs}
            if by_value.keys() == {None, (0,)} and (tested := tested_by(index, branch.condition, when_true=True)):
                found[by_value[None if tested[1] else (0,)]] = tested[0]
    return found


def _keeps_truth(step: Compute) -> bool | None:
    """False if it turns a truth value round, and None if it may do anything else to one."""
    if step.op in (Op.COPY, Op.CAST, Op.NOT):
        return step.op is not Op.NOT
    if step.op in (Op.EQUAL, Op.NOT_EQUAL) and step.operands[1] in (Constant(0), Constant(1)):
        return (step.op is Op.EQUAL) == (step.operands[1] == Constant(1))
    return None
