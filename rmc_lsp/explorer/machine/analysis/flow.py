"""A function's control flow: its loops, and the branches that decide whether each block runs."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from rmc_lsp.explorer.machine.reading.instructions import Body

Graph = Mapping[str, Sequence[str]]


class Loop(NamedTuple):
    latches: frozenset[str]  # the blocks that jump back to its head
    blocks: frozenset[str]


def reachable(graph: Graph, starts: Iterable[str], avoiding: str = "") -> set[str]:
    found = set(starts)
    pending = list(found)
    while pending:
        label = pending.pop()
        for following in graph[label] if label != avoiding else ():
            if following not in found:
                found.add(following)
                pending.append(following)
    return found


def reverse(graph: Graph) -> Graph:
    reversed_graph: dict[str, list[str]] = {label: [] for label in graph}
    for label, targets in graph.items():
        for target in targets:
            reversed_graph[target].append(label)
    return reversed_graph


def control_dependences(graph: Graph) -> dict[str, set[str]]:
    """For each block, those whose branch decides whether it runs. One that never leads out may be the last to run."""
    bit = {label: 1 << index for index, label in enumerate(graph)}
    leading_out = reachable(reverse(graph), [label for label, targets in graph.items() if not targets])
    inevitable = {label: -1 if label in leading_out and graph[label] else bit[label] for label in graph}
    unsettled = [label for label in reversed(list(graph)) if inevitable[label] == -1]
    changed = True
    while changed:
        changed = False
        for label in unsettled:
            common = -1
            for target in graph[label]:
                common &= inevitable[target]
            changed |= inevitable[label] != common | bit[label]
            inevitable[label] = common | bit[label]
    deciders: dict[str, set[str]] = {label: set() for label in graph}
    labels = list(graph)
    for label, targets in graph.items():
        for target in targets:
            decided = inevitable[target] & ~(inevitable[label] & ~bit[label])
            while decided:
                deciders[labels[decided.bit_length() - 1]].add(label)
                decided ^= 1 << decided.bit_length() - 1
    return deciders


class Flow:
    """Of the blocks that can be reached."""

    def __init__(self, body: Body) -> None:
        graph = {label: block[-1].targets for label, block in body.blocks.items()}
        self.entry = next(iter(graph))
        live = reachable(graph, [self.entry])
        self.successors: Graph = {label: targets for label, targets in graph.items() if label in live}

    @cached_property
    def predecessors(self) -> Graph:
        return reverse(self.successors)

    @cached_property
    def deciders(self) -> dict[str, set[str]]:
        return control_dependences(self.successors)

    @cached_property
    def loops(self) -> dict[str, Loop]:
        """By their heads. Every cycle passes from a latch to its head, even if a `goto` enters it elsewhere."""
        latches: dict[str, set[str]] = {}
        path = {self.entry: iter(self.successors[self.entry])}
        seen = {self.entry}
        while path:
            label = next(reversed(path))
            target = next(path[label], None)
            if target is None:
                del path[label]
            elif target in path:
                latches.setdefault(target, set()).add(label)
            elif target not in seen:
                seen.add(target)
                path[target] = iter(self.successors[target])
        return {head: self._loop(head, tails) for head, tails in latches.items()}

    def _loop(self, head: str, latches: set[str]) -> Loop:
        blocks = reachable(self.predecessors, latches, avoiding=head) & reachable(self.successors, [head])
        return Loop(frozenset(latches), frozenset(blocks))
