"""All that is known of a function before a target is chosen."""

import operator
from functools import cached_property
from weakref import WeakSet

from rmc_lsp.ir.function import ENTRY, EdgeKind, Function
from rmc_lsp.ir.graphs import Dominators
from rmc_lsp.planner.closure import close_edges
from rmc_lsp.planner.dependence.branches import Branches
from rmc_lsp.planner.dependence.marks import Dependence, limits_that_matter
from rmc_lsp.planner.dependence.usage import certain_rmws, discarded_results
from rmc_lsp.planner.links import close
from rmc_lsp.planner.obligations import ObligationBuilder
from rmc_lsp.planner.outcomes import success_arcs
from rmc_lsp.planner.plan import Placement
from rmc_lsp.planner.weights import Weights
from rmc_lsp.targets.table import RECHECK, Arithmetic, Target

_MOST_KEPT = 64


class Facts:
    """Shared by all functions that are equal, so take positions from your own function and never from this one."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.links = close(function)
        self.dominators = Dominators(function.successors, function.predecessors, ENTRY)
        self.closure = close_edges(function, self.dominators)
        self.builder = ObligationBuilder(function, self.links)
        self.accesses = self.builder.accesses
        self.obligations = self.builder.all(self.closure)
        self.successes = success_arcs(function, self.dominators)
        self._dependences: dict[Arithmetic, Dependence] = {}
        self.discarded = discarded_results(function, Branches(function).is_real)
        self.certain_rmws = certain_rmws(function, self.discarded)

    @cached_property
    def weights(self) -> Weights:
        return Weights(self.function, self.successes)

    def dependence(self, target: Target) -> Dependence:
        """Targets share one unless the function has arithmetic on which they differ."""
        limits = Arithmetic(*map(operator.and_, target.arithmetic, self._arithmetic))
        if limits not in self._dependences:
            followed = [each for each in self.obligations if each.kind is EdgeKind.EXECUTION and not each.from_pre]
            sources = {start for each in followed for start in each.starts}
            ends = {end for each in followed if not each.to_post for end in each.ends}
            self._dependences[limits] = Dependence(self.function, self.weights, self.dominators, sources, ends, limits)
        return self._dependences[limits]

    @cached_property
    def _arithmetic(self) -> Arithmetic:
        return limits_that_matter(self.function)

    def weight(self, placement: Placement) -> float:
        if placement.arc is not None:
            return self.weights.of_arc[placement.arc]
        assert placement.node is not None
        if placement.kind == RECHECK:
            return self.weights.of_failure(placement.node)
        return self.weights.of_node[placement.node]


_kept: dict[Function, Facts] = {}  # the least recently used first
_used: WeakSet[Facts] = WeakSet()


def facts_of(function: Function) -> Facts:
    facts = _kept.pop(function, None) or Facts(function)
    _kept[facts.function] = facts
    _used.add(facts)
    if len(_kept) > _MOST_KEPT:
        del _kept[next(iter(_kept))]
    return facts


def forget_facts() -> None:
    _kept.clear()


def forget_unused_facts() -> None:
    """Keeps those asked for since the last call. Each edit makes a new function, and a large one's take megabytes."""
    for function in [function for function, facts in _kept.items() if facts not in _used]:
        del _kept[function]
    _used.clear()
