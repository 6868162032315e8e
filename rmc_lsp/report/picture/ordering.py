"""A function's control flow, with its edges, its barriers and the paths that they cut."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, POST, PRE, Flow
from rmc_lsp.ir.instructions import Branch, Compute, Nop
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.obligations import combined
from rmc_lsp.report.captions import name_of
from rmc_lsp.report.explain import cuts_of
from rmc_lsp.report.picture.layout import lay_out
from rmc_lsp.report.picture.svg import Arrow, Box, Picture, Text, draw
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.report.terminal import split_lines
from rmc_lsp.report.wording import MACROS, number

MAX_BOXES = 400  # past this, laying out takes long and reading is hopeless
_LINES_PER_BOX = 4


class _Hop(NamedTuple):
    """From one vertex that is drawn to the next. A vertex is a node, or `~arc` for the barriers on an arc."""

    source: int
    target: int
    arcs: tuple[int, ...]


def ordering_graph(result: FunctionResult, text_of: Callable[[str], str]) -> Picture:
    function, plan = result.function, result.plan
    cost = f"cost {number(plan.cost)} per call{'' if plan.optimal else ', not proved the cheapest'}"
    caption = [Text(f"{function.name} on {result.request.target.name}: {cost}", "strong")]
    drawing = _Drawing(result, text_of)
    boxes = list(dict.fromkeys(drawing.boxes.values()))
    if len(boxes) > MAX_BOXES:
        return draw([*caption, Text(f"It has {len(boxes)} blocks, and the limit is {MAX_BOXES}.")], [], [], (0, 0))
    arrows = [*drawing.flow(), *drawing.edges()]
    caption.append(Text("Dashed colours are declared edges. Orange is a path that the plan cuts.", "quiet"))
    return draw(caption, boxes, arrows, lay_out(boxes, arrows))


class _Drawing:
    def __init__(self, result: FunctionResult, text_of: Callable[[str], str]) -> None:
        self._function = function = result.function
        self._facts = facts_of(function)
        self._lines = {file: split_lines(text_of(file)) for file in {node.span.file for node in function.nodes}}
        self._choices: dict[int, list[Choice]] = {}
        for choice in result.choices:
            arc, node = choice.placement.arc, choice.placement.node
            self._choices.setdefault(~arc if arc is not None else node or ENTRY, []).append(choice)
        self._tags: dict[int, list[str]] = {}
        for action in function.actions:
            for node in action.nodes:
                self._tags.setdefault(node, []).append(action.tag)
        self._walks = [cut.walk for cut in cuts_of(result, self._facts, combined(self._facts.obligations)) or ()]
        self._cut = {step.arc for walk in self._walks for step in walk}
        self._drawn = {*filter(self._is_drawn, range(len(function.nodes))), *self._choices}
        self._hops = [hop for vertex in sorted(self._drawn) for hop in self._hops_from(vertex)]
        self.boxes = self._boxes()

    def _is_drawn(self, node: int) -> bool:
        function = self._function
        if node in (ENTRY, EXIT) or any(
            edge.scoped and not edge.implicit and edge.node == node for edge in function.edges
        ):
            return True
        if isinstance(function.nodes[node].instruction, Nop | Compute):
            return any(node == min(action.nodes, default=None) for action in function.actions)
        return node in self._tags or self._facts.weights.of_node[node] > 0

    def _hops_from(self, vertex: int) -> Iterator[_Hop]:
        function = self._function
        first = [~vertex] if vertex < 0 else function.arcs_out[vertex]
        pending: list[tuple[int, ...]] = [(arc,) for arc in reversed(first)]
        seen = set()
        while pending:
            arcs = pending.pop()
            arc = function.arcs[arcs[-1]]
            target = ~arcs[-1] if ~arcs[-1] in self._drawn and arcs != (~vertex,) else arc.target
            is_thrown = function.arcs[arcs[0]].flow is Flow.THROW
            if (arcs[0], target) in seen or arc.flow is Flow.UNORDERED:
                continue
            seen.add((arcs[0], target))
            if target not in self._drawn:
                pending += [(*arcs, each) for each in function.arcs_out[target]]
            elif not (is_thrown and target == EXIT) or self._cut.issuperset(arcs):
                yield _Hop(vertex, target, arcs)

    def _boxes(self) -> dict[int, Box]:
        onward = [hop for hop in self._hops if self._function.arcs[hop.arcs[0]].flow is Flow.NORMAL]
        ways_out, ways_in = Counter(hop.source for hop in onward), Counter(hop.target for hop in self._hops)
        follows = {
            hop.target: hop.source
            for hop in onward
            if ways_out[hop.source] == ways_in[hop.target] == 1 and self._belong_together(hop.source, hop.target)
        }
        runs: dict[int, list[int]] = {}
        for vertex in sorted(self._drawn):
            runs[vertex] = runs.get(follows.get(vertex, vertex), [])
            runs[vertex].append(vertex)
        made = {run[0]: self._box(run) for run in {id(run): run for run in runs.values()}.values()}
        return {vertex: made[run[0]] for vertex, run in runs.items()}

    def _belong_together(self, one: int, other: int) -> bool:
        if min(one, other) <= EXIT:
            return False
        nodes = self._function.nodes
        tags = self._tags.get(one), self._tags.get(other)
        if all(tags):
            return tags[0] == tags[1] and not isinstance(nodes[other].instruction, Nop)
        is_dull = not any(each in self._tags or each in self._choices for each in (one, other))
        return is_dull or nodes[one].span[:2] == nodes[other].span[:2]

    def _box(self, run: list[int]) -> Box:
        function = self._function
        choices = [choice for vertex in run for choice in self._choices.get(vertex, ())]
        used = [Text(name, "loud") for name in dict.fromkeys(name_of(choice) for choice in choices)]
        if run[0] < 0:
            return Box(used + [Text(choices[0].note, "quiet")] * bool(choices[0].note), "barrier", choices[0].span)
        if run[0] <= EXIT:
            place = function.name_span if run[0] == ENTRY else function.nodes[EXIT].span
            return Box([Text("entry" if run[0] == ENTRY else "exit", "quiet")], place=place)
        spans = [function.nodes[node].span for node in run]
        code = [
            Text(f"{line}  {''.join(self._lines[file][line - 1 : line]).strip()}")
            for file, line in dict.fromkeys((span.file, span.line) for span in spans)
        ]
        if len(code) > _LINES_PER_BOX:
            code[_LINES_PER_BOX - 2 : -1] = [Text("…", "quiet")]
        tags = dict.fromkeys(tag for node in run for tag in self._tags.get(node, ()))
        return Box([Text(", ".join(tags), "strong")] * bool(tags) + code + used, "action" * bool(tags), spans[0])

    def flow(self) -> Iterator[Arrow]:
        function, seen = self._function, set()
        rank = {node: position for position, node in enumerate(self._facts.weights.loops.order)}
        for hop in sorted(self._hops, key=lambda hop: not self._cut.issuperset(hop.arcs)):
            source, target, arc = self.boxes[hop.source], self.boxes[hop.target], function.arcs[hop.arcs[0]]
            label = "throws" if arc.flow is Flow.THROW else ""
            if hop.source >= 0 and isinstance(function.nodes[hop.source].instruction, Branch):
                label = self._case(hop.source, arc.when)
            goes_back = any(
                rank.get(function.arcs[each].target, len(rank)) <= rank.get(function.arcs[each].source, -1)
                for each in hop.arcs
            )
            if (source is not target or goes_back) and (source, target, label) not in seen:
                seen.add((source, target, label))
                style = "cut " * self._cut.issuperset(hop.arcs) + "dashed" * (arc.flow is Flow.THROW)
                yield Arrow(source, target, style, label, ranks=not goes_back)
        changes = (
            (before.node, step.node) for walk in self._walks for before, step in pairwise(walk) if step.arc is None
        )
        for source_node, target_node in dict.fromkeys(changes):
            if source_node in self.boxes and target_node in self.boxes:
                label = "returns" if target_node != ENTRY else "next call" if source_node == EXIT else "nested call"
                yield Arrow(self.boxes[source_node], self.boxes[target_node], "cut dashed", label, ranks=False)

    def _case(self, branch: int, when: tuple[int, ...] | None) -> str:
        """A switch's values. `!` swaps an `if`'s arms, so theirs would mislead."""
        arcs = [self._function.arcs[arc] for arc in self._function.arcs_out[branch]]
        if {arc.when for arc in arcs} <= {None, (0,)}:
            return ""
        return "default" if when is None else ", ".join(map(str, when[:3])) + ", …" * (len(when) > 3)

    def edges(self) -> Iterator[Arrow]:
        function = self._function
        ends = {PRE: [self.boxes[ENTRY]], POST: [self.boxes[EXIT]]}
        for action in function.actions:
            ends.setdefault(action.tag, []).extend([self.boxes[min(action.nodes)]] if action.nodes else [])
        for edge in function.edges:
            label = MACROS[edge.kind] + "_HERE" * (edge.scoped and not edge.implicit)
            for source in dict.fromkeys(ends.get(edge.source, ())):
                for target in dict.fromkeys(ends.get(edge.destination, ())):
                    yield Arrow(source, target, f"{edge.kind} dashed", label, edge.span, ranks=False)
