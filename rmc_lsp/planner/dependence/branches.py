"""Tells a branch that decides something from one that an optimiser would remove or turn into a select."""

from collections.abc import Hashable
from functools import cached_property

from rmc_lsp.ir.function import EXIT, Flow, Function
from rmc_lsp.ir.graphs import Dominators
from rmc_lsp.ir.instructions import Access, AccessKind, Branch, Compute, Local, Op, Operand, outputs

_LOOKAHEAD = 200  # nodes in an arm; one that is longer is taken to do something
_NAME_DEPTH = 12


class Branches:
    def __init__(self, function: Function) -> None:
        self._function = function

    def is_real(self, node: int) -> bool:
        """False if the arms are empty, or begin with the same store."""
        branch = self._function.nodes[node].instruction
        if not isinstance(branch, Branch) or self._function.nodes[node].inlined:
            return False
        arcs = [self._function.arcs[arc] for arc in self._function.arcs_out[node]]
        arms = {self._opening(arc.target, node, branch) for arc in arcs if arc.flow is Flow.NORMAL}
        return len(arms) > 1

    def _opening(self, first: int, node: int, branch: Branch) -> frozenset[Hashable]:
        """What an arm does, up to the join or its first writes."""
        join = self._joins.parent.get(node)
        effects: set[Hashable] = set()
        pending, seen = [first], set()
        while pending:
            if (here := pending.pop()) in seen:
                continue
            seen.add(here)
            if len(seen) > _LOOKAHEAD:
                return frozenset([first])
            if here in (join, node):
                effects.add("join")
                continue
            instruction = self._function.nodes[here].instruction
            if isinstance(instruction, Access):
                effects.add((instruction.kind, instruction.callee, self._name(instruction.address)))
                if instruction.writes:
                    continue
            elif isinstance(instruction, Compute) and not branch.select and self._is_variable(instruction.result):
                effects.add((instruction.result, instruction.op, *map(self._name, instruction.operands)))
            pending += self._function.successors[here]
        return frozenset(effects)

    def _is_variable(self, local: Local) -> bool:
        return bool(local.name) or local == self._function.returned

    def _name(self, operand: Operand | None, depth: int = _NAME_DEPTH) -> Hashable:
        """Equal for two operands that are spelt alike."""
        if not isinstance(operand, Local) or operand.name:
            return operand
        made_by = self._definitions.get(operand.number) if depth else None
        if isinstance(made_by, Compute) and made_by.op is Op.COPY:
            return self._name(made_by.operands[0], depth - 1)
        if isinstance(made_by, Compute):
            return (made_by.op, made_by.member, *(self._name(each, depth - 1) for each in made_by.operands))
        if made_by is not None and made_by.kind is AccessKind.READ:
            return (made_by.kind, self._name(made_by.address, depth - 1))
        return None

    @cached_property
    def _joins(self) -> Dominators:
        return Dominators(self._function.predecessors, self._function.successors, EXIT)

    @cached_property
    def _definitions(self) -> dict[int, Compute | Access]:
        instructions = (node.instruction for node in self._function.nodes)
        return {
            out.number: each for each in instructions if isinstance(each, Compute | Access) for out in outputs(each)
        }
