"""Tells a branch that decides something from one that an optimiser would remove or turn into a select."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

from rmc_lsp.ir.function import EXIT, Flow, Function
from rmc_lsp.ir.graphs import Dominators
from rmc_lsp.ir.instructions import TRUTH_VALUES, Access, Branch, Compute
from rmc_lsp.planner.dependence.likeness import Spelling
from rmc_lsp.planner.dependence.usage import needed_locals

_LOOKAHEAD = 200  # nodes in an arm; one that is longer is taken to do something


class _Opening(NamedTuple):
    """What an arm does, up to the join or its first writes."""

    writes: frozenset[Hashable]
    before: frozenset[Hashable]
    joins: bool  # some way through it writes nothing


class Branches:
    def __init__(self, function: Function) -> None:
        self._function = function
        self._spelling = Spelling(function)

    def is_real(self, node: int) -> bool:
        """False if the arms are empty, only pick a local's value, or all begin with the same store."""
        branch = self._function.nodes[node].instruction
        if not isinstance(branch, Branch) or self._function.nodes[node].inlined:
            return False
        arcs = [self._function.arcs[arc] for arc in self._function.arcs_out[node]]
        if not any(arc.site for arc in arcs):  # lowering could put nothing there to keep it
            return False
        tested = self._spelling.of(branch.condition)
        cases = {case for arc in arcs for case in arc.when or ()}
        if isinstance(tested, tuple) and tested[0] in TRUTH_VALUES and cases - {0, 1}:  # a case that cannot be
            return False
        arms = [self._opening(arc.target, node, branch) for arc in arcs if arc.flow is Flow.NORMAL]
        # An arm that neither writes nor joins ends in `__builtin_unreachable()`.
        return len({arm if arm.joins else arm.writes for arm in arms if arm.joins or arm.writes}) > 1

    def _opening(self, first: int, node: int, branch: Branch) -> _Opening:
        ends = (self._joins.parent.get(node), node)
        writes: set[Hashable] = set()
        before: set[Hashable] = set()
        pending, seen = [first], set()
        while pending:
            if (here := pending.pop()) in seen:
                continue
            seen.add(here)
            if len(seen) > _LOOKAHEAD:
                return _Opening(frozenset([first]), frozenset(), joins=False)
            if here in ends:
                continue
            instruction = self._function.nodes[here].instruction
            if isinstance(instruction, Access):
                effect = (instruction.kind, instruction.callee, self._spelling.of(instruction.address))
                if instruction.writes:
                    writes.add(effect)
                    continue
                before.add(effect)
            elif isinstance(instruction, Compute) and not branch.select:
                before.add(self._assignment(instruction))
            pending += self._function.successors[here]
        return _Opening(frozenset(writes), frozenset(before - {None}), not seen.isdisjoint(ends))

    def _assignment(self, compute: Compute) -> Hashable:
        if compute.result == self._function.returned:
            return compute.op, *map(self._spelling.of, compute.operands)
        return compute.result if compute.result.name and compute.result.number in self._needed else None

    @cached_property
    def _joins(self) -> Dominators:
        return Dominators(self._function.predecessors, self._function.successors, EXIT)

    @cached_property
    def _needed(self) -> set[int]:
        return needed_locals(self._function, lambda node: True)
