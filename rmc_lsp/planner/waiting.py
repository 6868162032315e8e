"""Tells a loop that only waits or retries from one that makes progress. A wrong guess can only cost."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from graphlib import CycleError, TopologicalSorter

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.graphs import Loop, Loops
from rmc_lsp.ir.instructions import ADDRESSED, Access, AccessKind, Branch, Compute, Local, Op, inputs, outputs
from rmc_lsp.planner.dependence.likeness import Spelling


def waiting_exits(function: Function, loops: Loops, retries: Collection[int]) -> set[int]:
    """The branches at which a wait ends. `retries` are those on a compare-exchange's success.

    Only a loop's last such exit counts, since the others are for when there is nothing to do.
    """
    spelling = Spelling(function)
    exits: dict[Loop, list[int]] = defaultdict(list)
    for node in reversed(loops.order):
        loop = loops.innermost.get(node)
        is_branch = isinstance(function.nodes[node].instruction, Branch)
        if loop and is_branch and not loop.nodes.issuperset(function.successors[node]):
            exits[loop].append(node)
    tagged = {node for action in function.actions for node in action.nodes}
    found = set()
    for loop, branches in exits.items():
        flow = _DataFlow(function, spelling, loop, tagged)
        found.update([node for node in branches if node in retries or flow.is_awaited(node)][:1])
    return found


class _DataFlow:
    """Within one loop, between its locals and the places in memory that it spells alike."""

    def __init__(self, function: Function, spelling: Spelling, loop: Loop, tagged: set[int]) -> None:
        self._function = function
        self._sources: dict[Hashable, set[Hashable]] = defaultdict(set)
        self._read: set[Hashable] = set()
        self._work: set[Hashable] = set()  # what tagged accesses write
        for node in loop.nodes:
            step = function.nodes[node].instruction
            if isinstance(step, Compute):
                self._sources[step.result].update(inputs(step))
            elif isinstance(step, Access):
                self._add(step, ("place", spelling.of(step.address)), is_tagged=node in tagged)

    def _add(self, access: Access, place: Hashable, *, is_tagged: bool) -> None:
        if is_tagged and access.writes:
            self._work.add(place)
        if access.kind is AccessKind.WRITE and isinstance(access.value, Local):
            self._sources[place].add(access.value)
        if access.kind not in ADDRESSED or access.combine in (Op.ADD, Op.SUBTRACT, Op.INDEX):
            self._sources[place].add(place)  # a counter moves on, and so may a call
        for local in outputs(access):
            self._sources[local] |= {place, access.address}
            self._read.add(local)

    def is_awaited(self, branch: int) -> bool:
        """Whether it tests something read afresh each time round, and nothing that the loop itself moves on."""
        tested = self._feeding(inputs(self._function.nodes[branch].instruction))
        return not tested.isdisjoint(self._read) and self._work <= tested and not self._has_cycle(tested)

    def _feeding(self, values: Collection[Hashable]) -> set[Hashable]:
        found, pending = set(values), list(values)
        while pending:
            fresh = self._sources.get(pending.pop(), set()) - found
            found |= fresh
            pending += fresh
        return found

    def _has_cycle(self, values: set[Hashable]) -> bool:
        try:
            TopologicalSorter({each: self._sources.get(each, ()) for each in values}).prepare()
        except CycleError:
            return True
        return False
