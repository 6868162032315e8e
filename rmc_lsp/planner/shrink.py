"""Replaces each single-entry, single-exit region that holds nothing relevant with one link.

Cutting such a region inside costs at least as much as cutting its entry, so no cheaper plan is lost.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, Anchor, Flow, Function
from rmc_lsp.ir.instructions import Access, Fence
from rmc_lsp.planner.dependence.marks import Dependence
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.links import Link, Via

_WASTE_PER_NODE = 8  # steps that may be spent on regions which never close, before only short ones are tried
_SHORT_REGION = 32
_ANCHOR_RANK = {Anchor.BEFORE_STATEMENT: 0, Anchor.BLOCK_END: 1, Anchor.AFTER_STATEMENT: 2, Anchor.BEFORE_EXPRESSION: 3}


def preference(function: Function, arc: int) -> tuple[int, int]:
    """Lower is better, among sites that cost the same: between statements, and then as late as possible."""
    site = function.arcs[arc].site
    assert site is not None
    return _ANCHOR_RANK.get(site.anchor, len(_ANCHOR_RANK)), -arc


class _Stretch(NamedTuple):
    """From one site that every pass through a region takes, to the next."""

    calls: list[int]  # those that may throw or re-enter
    site: int


def shrink(facts: Facts, dependence: Dependence) -> dict[int, list[Link]]:
    """The links out of each node that is left."""
    return _Shrinker(facts, dependence).run()


class _Shrinker:
    def __init__(self, facts: Facts, dependence: Dependence) -> None:
        self._facts = facts
        self._function = facts.function
        self._rank = {node: rank for rank, node in enumerate(facts.weights.loops.order)}
        self._relevant = _relevant_nodes(facts, dependence)
        self._sites = {link.site for links in facts.links for link in links if link.site is not None}
        self._reentry_counts = any(obligation.scope is None for obligation in facts.obligations)
        self._patience = _WASTE_PER_NODE * len(self._function.nodes)
        self._shrunk: dict[int, list[Link]] = {}

    def run(self) -> dict[int, list[Link]]:
        pending = [EXIT, ENTRY]
        while pending:
            if (node := pending.pop()) not in self._shrunk:
                links = [self._skip(link, pending) for link in self._facts.links[node]]
                self._shrunk[node] = links
                pending += [link.target for link in links if link.via is Via.ARC]
        self._shrunk[EXIT] = [link for link in self._shrunk[EXIT] if link.target in self._shrunk]
        return self._shrunk

    def _skip(self, link: Link, pending: list[int]) -> Link:
        if link.site is None:
            return link
        stretches = [_Stretch([], link.site), *self._stretches(link.site)]
        calling = [index for index, stretch in enumerate(stretches) if stretch.calls]
        before_calls = self._across(link, stretches[: calling[0]] if calling else stretches)
        if not calling or not self._acts_as_one_call(stretches):
            return before_calls
        call = stretches[calling[0]].calls[0]
        onward = self._across(Link(EXIT, Via.ARC, stretches[-1].site), stretches[calling[-1] :])
        self._shrunk[call] = [onward, *self._detours(call)]
        pending += [each.target for each in self._shrunk[call]]
        return before_calls._replace(target=call)

    def _across(self, link: Link, stretches: list[_Stretch]) -> Link:
        best = min((stretch.site for stretch in stretches), key=lambda arc: preference(self._function, arc))
        return link._replace(target=self._function.arcs[stretches[-1].site].target, site=best)

    def _acts_as_one_call(self, stretches: list[_Stretch]) -> bool:
        """Whether the calls all lead to the same places, and fencing each costs no less than fencing the region."""
        weights = self._facts.weights
        if len({tuple(link[:2] for link in self._detours(call)) for each in stretches for call in each.calls}) > 1:
            return False
        entry = stretches[0].site
        loop = weights.loops.innermost.get(self._function.arcs[entry].source)
        exposure = sum(
            max((weights.of_node[call] for call in calls if weights.loops.innermost.get(call) is loop), default=0)
            for calls, _ in stretches
        )
        return exposure >= weights.of_arc[entry] * (1 - 1e-9)

    def _detours(self, node: int) -> list[Link]:
        return [
            link
            for link in self._facts.links[node]
            if (self._reentry_counts if link.arc is None else self._function.arcs[link.arc].flow is Flow.THROW)
        ]

    def _stretches(self, entry: int) -> Iterator[_Stretch]:
        """Grows a region from `entry` in topological order, and reports each time that it has just one way out."""
        function = self._function
        first = function.arcs[entry].target
        frontier = [(self._rank[first], first)]
        inside: set[int] = set()
        leaving, entering = {entry}, set[int]()
        calls: list[int] = []
        steps = 0
        while frontier and (self._patience > steps or steps < _SHORT_REGION):
            rank, node = heappop(frontier)
            if node in inside:
                continue
            strangers = set(function.arcs_in[node]) - leaving
            if node in self._relevant or node == function.arcs[entry].source:
                break
            if any(self._rank[function.arcs[arc].source] < rank for arc in strangers):
                break
            steps += 1
            inside.add(node)
            leaving.difference_update(function.arcs_in[node])
            entering |= strangers
            for arc in function.arcs_out[node]:
                target = function.arcs[arc].target
                if target in inside:
                    entering.discard(arc)
                elif function.arcs[arc].flow is not Flow.THROW:
                    leaving.add(arc)
                    heappush(frontier, (self._rank[target], target))
            if node in self._facts.accesses and self._detours(node):
                calls.append(node)
            if not entering and len(leaving) == 1 and leaving <= self._sites:
                yield _Stretch(calls, min(leaving))
                calls, steps = [], 0
        self._patience -= steps


def _relevant_nodes(facts: Facts, dependence: Dependence) -> set[int]:
    relevant = {ENTRY, EXIT, *facts.certain_rmws}
    relevant.update(
        facts.function.arcs[arc].source for arc, cas in facts.successes.items() if facts.accesses[cas].may_acquire
    )
    for obligation in facts.obligations:
        relevant.update(obligation.starts, obligation.ends)
        relevant.update(node for gate in obligation.gates for link in gate for node in link)
        if obligation.scope is not None:
            relevant.add(obligation.scope)
    function = facts.function
    for index, node in enumerate(function.nodes):
        instruction = node.instruction
        may_fence = isinstance(instruction, Fence) or (isinstance(instruction, Access) and instruction.assembly)
        dead_end = all(function.arcs[arc].flow is not Flow.NORMAL for arc in function.arcs_out[index])
        if may_fence or dead_end or dependence.matters(index):
            relevant.add(index)
    return relevant
