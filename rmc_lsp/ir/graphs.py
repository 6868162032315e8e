"""Dominators and loops, over adjacency lists. Nothing here recurses, since functions can be long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

Adjacency = Sequence[Sequence[int]]


def postorder(successors: Adjacency, roots: Sequence[int], within: set[int] | None = None) -> list[int]:
    seen: set[int] = set()
    order: list[int] = []
    stack: list[tuple[int | None, Iterator[int]]] = [(None, iter(roots))]
    while stack:
        node, rest = stack[-1]
        for child in rest:
            if child not in seen and (within is None or child in within):
                seen.add(child)
                stack.append((child, iter(successors[child])))
                break
        else:
            stack.pop()
            if node is not None:
                order.append(node)
    return order


class Dominators:
    """The dominator tree of what `root` reaches. Swap the two adjacencies for post-dominators."""

    def __init__(self, successors: Adjacency, predecessors: Adjacency, root: int) -> None:
        order = postorder(successors, [root])[::-1]
        self._rank = {node: rank for rank, node in enumerate(order)}
        self.parent = {root: root}
        changed = True
        while changed:
            changed = False
            for node in order[1:]:
                # Deepest first, so that many arcs into one node climb the tree only once.
                known = sorted((p for p in predecessors[node] if p in self.parent), key=self._rank.__getitem__)
                parent = known.pop()
                while known:
                    parent = self.common(parent, known.pop())
                changed |= self.parent.get(node) != parent
                self.parent[node] = parent

        self._size = dict.fromkeys(order, 1)
        for node in reversed(order[1:]):
            self._size[self.parent[node]] += self._size[node]
        self._first, unused = {root: 0}, {root: 1}
        for node in order[1:]:
            self._first[node] = unused[self.parent[node]]
            unused[self.parent[node]] += self._size[node]
            unused[node] = self._first[node] + 1

    def common(self, one: int, other: int) -> int:
        """The nearest node that dominates both."""
        while one != other:
            if self._rank[one] > self._rank[other]:
                one = self.parent[one]
            else:
                other = self.parent[other]
        return one

    def dominates(self, above: int, below: int) -> bool:
        if above not in self._first or below not in self._first:
            return False
        return 0 <= self._first[below] - self._first[above] < self._size[above]


@dataclass(frozen=True, eq=False)
class Loop:
    nodes: set[int]
    heads: set[int]  # more than one if a goto enters its middle


class Loops:
    """The nest of strongly connected components, so loops made with goto count as well."""

    def __init__(self, successors: Adjacency, predecessors: Adjacency) -> None:
        self.innermost: dict[int, Loop] = {}
        self.all: list[Loop] = []
        self.order: list[int] = []  # topological but for arcs that repeat a loop, with each loop in one piece
        forward, backward = [list(nodes) for nodes in successors], [list(nodes) for nodes in predecessors]
        stack = _components(forward, backward, set(range(len(successors))))[::-1]
        while stack:
            nodes = stack.pop()
            first = min(nodes)
            if len(nodes) == 1 and first not in forward[first]:
                self.order.append(first)
                continue
            heads = {node for node in nodes if not nodes.issuperset(predecessors[node])} or {first}
            self.all.append(Loop(nodes, heads))
            self.innermost.update(dict.fromkeys(nodes, self.all[-1]))
            for head in heads:
                for tail in nodes.intersection(backward[head]):
                    forward[tail] = [node for node in forward[tail] if node != head]
                backward[head] = []
            stack += _components(forward, backward, nodes)[::-1]


def _components(successors: Adjacency, predecessors: Adjacency, nodes: set[int]) -> list[set[int]]:
    """In topological order."""
    remaining = set(nodes)
    components = []
    for node in reversed(postorder(successors, sorted(nodes), nodes)):
        if node in remaining:
            alone = remaining.isdisjoint(predecessors[node])
            components.append({node} if alone else set(postorder(predecessors, [node], remaining)))
            remaining -= components[-1]
    return components
