"""How often each node and arc is expected to run in one call."""

from collections import defaultdict
from collections.abc import Mapping

from rmc_lsp.ir.function import ENTRY, Arc, Flow, Function
from rmc_lsp.ir.graphs import Loop, Loops
from rmc_lsp.planner.waiting import waiting_exits

STAY_IN_LOOP = 3 / 4
LIKELY_ODDS = 15
_LEAST_ESCAPE = 1e-9  # keeps the weights finite when a loop's only exit is behind dozens of branches


class Weights:
    def __init__(self, function: Function, successes: Mapping[int, int]) -> None:
        """`successes` has the arcs on which compare-exchanges have succeeded, each with its node."""
        flowing = [[arc for arc in arcs if function.arcs[arc].flow is Flow.NORMAL] for arcs in function.arcs_out]
        successors = [[function.arcs[arc].target for arc in arcs] for arcs in flowing]
        predecessors: list[list[int]] = [[] for _ in flowing]
        for node, targets in enumerate(successors):
            for target in targets:
                predecessors[target].append(node)
        self.loops = Loops(successors, predecessors)
        waits = waiting_exits(function, self.loops, {function.arcs[arc].source for arc in successes})

        chance = [0.0] * len(function.arcs)
        into: list[dict[int, float]] = [defaultdict(float) for _ in flowing]
        for node, arcs in enumerate(flowing):
            loop = self.loops.innermost.get(node)
            usual = [arc in successes for arc in arcs]
            if loop and node in waits and not any(usual):
                usual = [target not in loop.nodes for target in successors[node]]
            shares = _shares([function.arcs[arc] for arc in arcs], usual, loop)
            for arc, share in zip(arcs, shares, strict=True):
                chance[arc] = share
                into[function.arcs[arc].target][node] += share
        for loop in self.loops.all:
            if all(loop.nodes.issuperset(successors[node]) for node in loop.nodes):
                for head in loop.heads:
                    for tail in loop.nodes.intersection(into[head]):
                        into[head][tail] *= STAY_IN_LOOP

        self.of_node = _visits(into, self.loops.order)
        self.of_arc = [self.of_node[arc.source] * share for arc, share in zip(function.arcs, chance, strict=True)]
        self._failing = {node: 1 - chance[arc] for arc, node in successes.items()}

    def of_failure(self, node: int) -> float:
        """Of a compare-exchange."""
        return self.of_node[node] * self._failing.get(node, 1 / (LIKELY_ODDS + 1))


def _shares(arcs: list[Arc], usual: list[bool], loop: Loop | None) -> list[float]:
    """`usual` marks the arcs that are taken when there is no contention."""
    if len(arcs) <= 1:
        return [1.0] * len(arcs)
    stays = [loop is not None and arc.target in loop.nodes for arc in arcs]
    odds: list[float]
    if any(arc.likely for arc in arcs):
        odds = [LIKELY_ODDS if arc.likely else 1 for arc in arcs]
    elif any(arc.likely is False for arc in arcs):
        odds = [1 if arc.likely is False else LIKELY_ODDS for arc in arcs]
    elif any(usual):
        odds = [LIKELY_ODDS if each else 1 for each in usual]
    else:
        staying, leaving = stays.count(True), stays.count(False)
        odds = [STAY_IN_LOOP / staying if stay else (1 - STAY_IN_LOOP) / leaving for stay in stays]
    total = sum(odds)
    return [each / total for each in odds]


def _visits(into: list[dict[int, float]], order: list[int]) -> list[float]:
    """Solves the Markov chain by removing nodes, last first, which adds arcs only to the heads of open loops."""
    out_of: list[set[int]] = [set() for _ in into]
    for node, sources in enumerate(into):
        for source in sources:
            out_of[source].add(node)
    repeats = [1.0] * len(into)
    for node in reversed(order):
        repeats[node] = 1 / max(1 - into[node].pop(node, 0.0), _LEAST_ESCAPE)
        out_of[node].discard(node)
        for source in into[node]:
            out_of[source].discard(node)
        for target in out_of[node]:
            onward = into[target].pop(node) * repeats[node]
            for source, share in into[node].items():
                into[target][source] += share * onward
                out_of[source].add(target)
    visits = [0.0] * len(into)
    for node in order:
        arriving = sum(visits[source] * share for source, share in into[node].items())
        visits[node] = (arriving + (node == ENTRY)) * repeats[node]
    return visits
