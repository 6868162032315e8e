"""What the machine works out about a function before running it."""

from collections import defaultdict
from dataclasses import dataclass

from rmc_lsp.ir.function import EXIT, POST, PRE, Flow, Function
from rmc_lsp.ir.graphs import Loops
from rmc_lsp.ir.instructions import Branch, Compute, inputs, outputs


@dataclass(frozen=True, eq=False)
class Cycle:
    nodes: set[int]
    tests: set[int]  # the branches that can leave it
    counters: set[int]  # the locals that those are computed from


class Code:
    def __init__(self, function: Function) -> None:
        self.function = function
        nodes = range(len(function.nodes))
        self.arcs = [
            [function.arcs[arc] for arc in arcs if function.arcs[arc].flow is Flow.NORMAL] for arcs in function.arcs_out
        ]
        self._successors = [[arc.target for arc in arcs] for arcs in self.arcs]
        self._predecessors: list[list[int]] = [[] for _ in nodes]
        for node in nodes:
            for target in self._successors[node]:
                self._predecessors[target].append(node)
        self.actions = [[at for at, action in enumerate(function.actions) if node in action.nodes] for node in nodes]
        self.declares: dict[int, list[int]] = defaultdict(list)  # at each node, the edges whose place matters
        for index, edge in enumerate(function.edges):
            if edge.node is not None and (edge.scoped or (edge.source, edge.destination) == (PRE, POST)):
                self.declares[edge.node].append(index)
        self.heads: dict[int, Cycle] = {}
        for loop in Loops(self._successors, self._predecessors).all:
            self.heads |= dict.fromkeys(loop.heads, self._cycle(loop.nodes))
        self.live = self._live() if self.heads else []

    def _cycle(self, nodes: set[int]) -> Cycle:
        instructions = {node: self.function.nodes[node].instruction for node in nodes}
        tests = {
            node
            for node in nodes
            if isinstance(instructions[node], Branch) and not nodes.issuperset(self._successors[node])
        }
        counters = {local.number for node in tests for local in inputs(instructions[node])}
        computes = [each for each in instructions.values() if isinstance(each, Compute)]
        while (
            more := {local.number for each in computes if each.result.number in counters for local in inputs(each)}
            - counters
        ):
            counters |= more
        return Cycle(nodes, tests, counters)

    def _live(self) -> list[set[int]]:
        """The locals whose values may still be used, on reaching each node."""
        function = self.function
        live = [{local.number for local in inputs(node.instruction)} for node in function.nodes]
        if function.returned is not None:
            live[EXIT].add(function.returned.number)
        waiting = list(range(len(live)))
        while waiting:
            node = waiting.pop()
            for earlier in self._predecessors[node]:
                written = {local.number for local in outputs(function.nodes[earlier].instruction)}
                if more := live[node] - written - live[earlier]:
                    live[earlier] |= more
                    waiting.append(earlier)
        return live
