"""A function's control flow, reduced to what is worth drawing and put in the order in which it is read."""

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, Flow
from rmc_lsp.ir.instructions import Compute, Nop
from rmc_lsp.ir.source import Span
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.report.results import Choice, FunctionResult


class Hop(NamedTuple):
    """From one vertex to the next."""

    source: int
    target: int
    arcs: tuple[int, ...]
    goes_back: bool


class Skeleton:
    """A vertex is a node that a reader would look for, or `~arc` for the barriers on an arc."""

    def __init__(self, result: FunctionResult) -> None:
        self._function = function = result.function
        self._weights = facts_of(function).weights
        self._rank = {node: position for position, node in enumerate(self._weights.loops.order)}
        self.choices: dict[int, list[Choice]] = {}
        for choice in result.choices:
            arc, node = choice.placement.arc, choice.placement.node
            self.choices.setdefault(~arc if arc is not None else node or ENTRY, []).append(choice)
        self.tags: dict[int, list[str]] = {}
        for action in function.actions:
            for node in action.nodes:
                self.tags.setdefault(node, []).append(action.tag)
        self._landmarks = {ENTRY, EXIT, *(min(action.nodes) for action in function.actions if action.nodes)}
        self._landmarks |= {edge.node for edge in function.edges if edge.scoped and not edge.implicit and edge.node}
        self._vertices = {*filter(self._is_worth_drawing, range(len(function.nodes))), *self.choices}
        self.hops = [hop for vertex in sorted(self._vertices) for hop in self._hops_from(vertex)]
        self.blocks = self._blocks()

    def span_of(self, vertex: int) -> Span:
        if vertex == ENTRY:
            return self._function.name_span
        return self.choices[vertex][0].span if vertex < 0 else self._function.nodes[vertex].span

    def _is_worth_drawing(self, node: int) -> bool:
        if isinstance(self._function.nodes[node].instruction, Nop | Compute):
            return node in self._landmarks
        return node in self._landmarks or node in self.tags or self._weights.of_node[node] > 0

    def _hops_from(self, vertex: int) -> Iterator[Hop]:
        function = self._function
        first = [~vertex] if vertex < 0 else function.arcs_out[vertex]
        pending: list[tuple[int, ...]] = [(arc,) for arc in reversed(first)]
        seen = set()
        while pending:
            arcs = pending.pop()
            arc = function.arcs[arcs[-1]]
            target = ~arcs[-1] if ~arcs[-1] in self._vertices and arcs != (~vertex,) else arc.target
            if (arcs[0], target) in seen or arc.flow is Flow.UNORDERED:
                continue
            seen.add((arcs[0], target))
            if target in self._vertices:
                # A barrier on the way round a loop belongs to its body, so it is the hop after it that goes back.
                yield Hop(vertex, target, arcs, any(map(self._goes_back, arcs[:-1] if target < 0 else arcs)))
            else:
                pending += [(*arcs, each) for each in function.arcs_out[target]]

    def _goes_back(self, arc: int) -> bool:
        source, target = self._function.arcs[arc].source, self._function.arcs[arc].target
        return self._rank.get(target, len(self._rank)) <= self._rank.get(source, -1)

    def _in_order(self) -> list[int]:
        """As in the source, except that nothing comes before what leads to it."""
        waiting = Counter(hop.target for hop in self.hops if not hop.goes_back)
        following: dict[int, list[int]] = {}
        for hop in self.hops:
            following.setdefault(hop.source, []).extend([] if hop.goes_back else [hop.target])

        def position(vertex: int) -> tuple[bool, bool, Span, int]:
            return vertex != ENTRY, vertex == EXIT, self.span_of(vertex), vertex

        ready, order = sorted(position(vertex) for vertex in self._vertices if not waiting[vertex]), []
        while ready:
            order.append(heappop(ready)[-1])
            for vertex in following.get(order[-1], ()):
                waiting[vertex] -= 1
                if not waiting[vertex]:
                    heappush(ready, position(vertex))
        return order + sorted(self._vertices.difference(order), key=position)  # a cycle that only an exception enters

    def _blocks(self) -> list[list[int]]:
        onward = [hop for hop in self.hops if self._function.arcs[hop.arcs[0]].flow is Flow.NORMAL]
        ways_out, ways_in = Counter(hop.source for hop in onward), Counter(hop.target for hop in self.hops)
        straight = {(hop.source, hop.target) for hop in onward if ways_out[hop.source] == ways_in[hop.target] == 1}
        blocks: list[list[int]] = []
        for vertex in self._in_order():
            if blocks and self._continues(blocks[-1], vertex, (blocks[-1][-1], vertex) in straight):
                blocks[-1].append(vertex)
            else:
                blocks.append([vertex])
        return blocks

    def _continues(self, block: list[int], vertex: int, is_straight: bool) -> bool:
        """A block is a line of code, a straight run within one action, or a straight run of no interest."""
        last = block[-1]
        if min(last, vertex) <= EXIT:
            return False
        if self.span_of(last)[:2] == self.span_of(vertex)[:2]:
            return True
        if vertex in self.tags:
            return is_straight and self.tags[vertex] == self.tags.get(last) and vertex not in self._landmarks
        return is_straight and not any(each in self.tags or each in self.choices for each in (*block, vertex))
