"""Builds a control-flow graph one node at a time. Knows nothing of any language."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from rmc_lsp.ir.function import ENTRY, EXIT, Action, Arc, Edge, Flow, Node, Site
from rmc_lsp.ir.handles import Use
from rmc_lsp.ir.instructions import Instruction, Local, Nop, inputs
from rmc_lsp.ir.source import Extent, Span

Where = tuple[Span, Extent]
NOP = Nop()


@dataclass(slots=True, eq=False)
class Exit:
    """An arc that may not have its target yet."""

    source: int
    site: Site | None = None
    flow: Flow = Flow.NORMAL
    when: tuple[int, ...] | None = None
    likely: bool | None = None


@dataclass(slots=True, eq=False)
class OpenAction:
    tag: str
    span: Span
    extent: Extent
    tag_span: Span
    nodes: list[int] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Finished:
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    actions: tuple[Action, ...]
    edges: tuple[Edge, ...]
    uses: tuple[Use, ...]


class Graph:
    """Dead code is built like any other, with no arc into it, and `finish` drops it."""

    def __init__(self, entry: Where, exit: Where) -> None:
        self.exits = [Exit(ENTRY)]  # where control is: these lead to the next node
        self.actions: list[OpenAction] = []
        self.inside: list[OpenAction] = []  # the actions that a new node belongs to
        self.edges: list[Edge] = []
        self.sited: list[Exit] = []  # every arc that was given a site, in order
        self.call: Where | None = None  # while a callee is inlined: the call in the function's own text
        self.evaluated = True  # not in an operand such as `sizeof`'s
        self._nodes = [Node(NOP, *entry), Node(NOP, *exit)]
        self._arcs: list[tuple[Exit, int]] = []
        self._locals = 0

    def __len__(self) -> int:
        return len(self._nodes)

    def instructions(self, nodes: range) -> list[Instruction]:
        return [node.instruction for node in self._nodes[nodes.start : nodes.stop]]

    def local(self, name: str = "") -> Local:
        self._locals += 1
        return Local(self._locals - 1, name)

    def reads(self, local: Local, nodes: range) -> bool:
        return any(local in inputs(self._nodes[node].instruction) for node in nodes)

    def add(self, instruction: Instruction, where: Where) -> int:
        node = len(self._nodes)
        self._nodes.append(Node(instruction, *(self.call or where), inlined=self.call is not None))
        for action in self.inside:
            action.nodes.append(node)
        for exit in self.exits:
            self._arcs.append((exit, node))
        self.exits = [Exit(node)]
        return node

    def point(self, where: Where) -> int:
        return self.add(NOP, where)

    def leave(self) -> list[Exit]:
        """Takes control away, for the caller to send somewhere. What follows is dead."""
        exits, self.exits = self.exits, []
        return exits

    def start_island(self) -> None:
        """Puts control at a node that nothing leads to. Unlike having no control, this still tells a live arm."""
        self.leave()
        self.point((self._nodes[ENTRY].span, self._nodes[ENTRY].extent))

    def connect(self, exits: list[Exit], target: int) -> None:
        self._arcs += [(exit, target) for exit in exits]

    def jump(self, target: int) -> None:
        self.connect(self.leave(), target)

    def link(self, source: int, target: int, flow: Flow) -> None:
        self._arcs.append((Exit(source, flow=flow), target))

    def mark(self, site: Site) -> None:
        """Puts a site where control is now."""
        if not self.exits or self.call is not None:
            return
        if len(self.exits) > 1 or self.exits[0].site is not None:
            self.point((site.span, site.extent))
        self.exits[0].site = site
        self.sited.append(self.exits[0])

    def fork(self, branch: int, site: Site | None, when: tuple[int, ...] | None, likely: bool | None = None) -> Exit:
        if self.call is not None:
            return Exit(branch, None, Flow.NORMAL, when, likely)
        exit = Exit(branch, site, Flow.NORMAL, when, likely)
        self.sited.append(exit)
        return exit

    def open(self, tag: str, tag_span: Span, where: Where) -> None:
        action = OpenAction(tag, *where, tag_span)
        self.actions.append(action)
        self.inside.append(action)
        self.point(where)

    def close(self, where: Where) -> None:
        self.point(where)
        self.inside.pop()

    def finish(self, uses: Iterable[Use] = ()) -> Finished:
        kept = sorted(self._reachable() | {EXIT})
        number = {old: new for new, old in enumerate(kept)}
        arcs = [
            Arc(number[exit.source], number[target], exit.site, exit.flow, exit.when, exit.likely)
            for exit, target in self._arcs
            if exit.source in number and target in number
        ]
        actions = [
            Action(each.tag, frozenset(number[n] for n in each.nodes if n in number), each.span, each.tag_span)
            for each in self.actions
        ]
        edges = [replace(edge, node=None if edge.node is None else number.get(edge.node)) for edge in self.edges]
        if len(kept) < len(self._nodes):
            uses = [_renumbered(use, kept) for use in uses]
        return Finished(tuple(self._nodes[old] for old in kept), tuple(arcs), tuple(actions), tuple(edges), tuple(uses))

    def _reachable(self) -> set[int]:
        successors: list[list[int]] = [[] for _ in self._nodes]
        for exit, target in self._arcs:
            successors[exit.source].append(target)
        seen, waiting = {ENTRY}, [ENTRY]
        while waiting:
            for target in successors[waiting.pop()]:
                if target not in seen:
                    seen.add(target)
                    waiting.append(target)
        return seen


def _renumbered(use: Use, kept: list[int]) -> Use:
    end = use.end_node and bisect_left(kept, use.end_node)
    return Use(use.local, use.form, use.extent, use.in_body, bisect_left(kept, use.first_node), end)
